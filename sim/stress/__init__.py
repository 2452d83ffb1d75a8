"""A day as it is run: trains lose time, make it up, and wait for their passengers, their vehicle and each other.

`course` lists what each train waits for, `disturbances` draws the time that it loses, and `pace` says when it then
arrives and departs. `engine` runs a day in compiled code, and `processes` states the same day readably, on SimPy.
"""

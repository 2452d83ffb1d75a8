"""Records of the trains that really ran, and the scenario that is fitted to them.

`records` reads the files, `matching` finds each recorded trip in the timetable, `samples` keeps the runs, dwells,
turnarounds and dispatches that say something of a train on its own, and `fitting` turns those into a scenario.
"""

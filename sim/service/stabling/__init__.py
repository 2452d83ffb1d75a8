"""Where the trains sleep, and the empty runs that take them there and back.

`track` finds the way between two platforms, `places` gives each vehicle a place for the night, `paths` times an
empty run between the other trains, and `plan` puts them together.
"""

"""Feeds whose times are rounded: which routes are, and the seconds behind their times."""

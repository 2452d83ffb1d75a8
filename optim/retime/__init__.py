"""SQP over dispatches and the runs and dwells of each period, for operable timetables and for goals."""

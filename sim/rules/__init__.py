"""What a timetable must keep to be runnable and operable."""

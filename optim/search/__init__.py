"""What every method shares: the problem, the options, the clock and the best timetable so far."""

"""When passengers travel: the intervals, days and months of a file, and the days that the user asks for."""

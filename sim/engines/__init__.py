"""The two engines that run a timetable, the model that they share, and their figures."""

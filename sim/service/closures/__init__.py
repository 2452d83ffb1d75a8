"""The timetable of a day with closures.

`cutting` ends and begins trips where trains can turn, `balancing` leaves out the parts that no vehicle can reach,
`buses` bridges the gap, and `day` puts them together.
"""

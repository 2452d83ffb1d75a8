"""The limits of a timetable: stating them, finding the broken ones, and holding trains to keep them."""

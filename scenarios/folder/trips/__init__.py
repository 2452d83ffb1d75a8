"""The tables of what runs: the timetable, its connections and the service plan."""

"""What a scenario holds: its network, timetable, demand and settings."""

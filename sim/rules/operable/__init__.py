"""The rules of an operable timetable: one that a control room can run from a few profiles."""

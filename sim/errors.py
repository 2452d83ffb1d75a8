"""The two failures that a user is meant to see."""


class InputError(ValueError):
    """Bad input. The message says where, what is wrong, and what to do."""


class InfeasibleError(RuntimeError):
    """No runnable timetable was found. The message names the limits that clash."""

"""Scenarios for the methods that give a line new trips."""

from dataclasses import replace

import numpy as np


def with_settings(scenario, **groups):
    """For example `train={"capacity": 10}`."""
    changed = {name: replace(getattr(scenario.settings, name), **values) for name, values in groups.items()}
    return replace(scenario, settings=replace(scenario.settings, **changed))


def dispatches(timetable, line=0):
    first = timetable.first_call[:-1]
    return np.sort(timetable.departure[first[timetable.line[first] == line]])

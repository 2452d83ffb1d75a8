"""The scenario folder: scenario.toml and plain tables."""

from railtide.scenarios.folder.passengers.splits import read_splits
from railtide.scenarios.folder.reading import read_scenario, read_timetable
from railtide.scenarios.folder.writing import scenario_files, splits_csv, timetable_csv

__all__ = ["read_scenario", "read_splits", "read_timetable", "scenario_files", "splits_csv", "timetable_csv"]

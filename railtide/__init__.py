"""Simulate and optimize metro timetables against passenger demand.

Only the names in `__all__` are public. Each is imported on first use, so that `railtide --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_MODULES = {
    "api.load": ("BUNDLED", "init", "load", "read_timetable"),
    "api.simulate": ("audit", "repair", "simulate"),
    "api.check_plan": ("PlanCheck", "check_plan"),
    "sim.service.findings": ("Finding",),
    "api.optimize": ("optimize",),
    "api.tradeoff": ("tradeoff",),
    "api.evaluator": ("Evaluator",),
    "api.resume": ("OnBoard", "State", "Waiting", "Walking", "resume", "state_at"),
    "api.stress": ("Blockage", "Incident", "StressResult", "stress"),
    "api.calibrate": ("Calibration", "calibrate"),
    "api.import_gtfs": ("import_gtfs",),
    "api.import_demand": ("import_demand",),
    "api.import_result": ("Imported",),
    "api.export_gtfs": ("export_gtfs",),
    "results.result": ("Optimized", "Result"),
    "results.tradeoff": ("Tradeoff",),
    "sim.engines.audit": ("Audit",),
    "sim.errors": ("InfeasibleError", "InputError"),
    "sim.data.scenario": ("Scenario",),
    "sim.data.timetable": ("Timetable",),
    "api.plots": (
        "plot_convergence",
        "plot_delays",
        "plot_headways",
        "plot_load",
        "plot_map",
        "plot_power",
        "plot_queues",
        "plot_speed",
        "plot_substations",
        "plot_time_distance",
        "plot_transfer_waits",
    ),
    "api.build": ("build", "save", "vary"),
    "api.drive": ("drive",),
    "results.drive": ("Drive",),
    "api.import_track": ("import_track",),
    "api.editor": ("Editor",),
    "api.input_tables": ("read_table", "write_timetable"),
    "api.inspect_feed": ("inspect_feed",),
    "api.side_by_side": ("side_by_side",),
    "api.compare": ("compare",),
    "results.comparison": ("Comparison",),
}

__all__ = [
    "BUNDLED",
    "Audit",
    "Blockage",
    "Calibration",
    "Comparison",
    "Drive",
    "Editor",
    "Evaluator",
    "Finding",
    "Imported",
    "Incident",
    "InfeasibleError",
    "InputError",
    "OnBoard",
    "Optimized",
    "PlanCheck",
    "Result",
    "Scenario",
    "State",
    "StressResult",
    "Timetable",
    "Tradeoff",
    "Waiting",
    "Walking",
    "audit",
    "build",
    "calibrate",
    "check_plan",
    "compare",
    "drive",
    "export_gtfs",
    "import_demand",
    "import_gtfs",
    "import_track",
    "init",
    "inspect_feed",
    "load",
    "optimize",
    "plot_convergence",
    "plot_delays",
    "plot_headways",
    "plot_load",
    "plot_map",
    "plot_power",
    "plot_queues",
    "plot_speed",
    "plot_substations",
    "plot_time_distance",
    "plot_transfer_waits",
    "read_table",
    "read_timetable",
    "repair",
    "resume",
    "save",
    "side_by_side",
    "simulate",
    "state_at",
    "stress",
    "tradeoff",
    "vary",
    "write_timetable",
]

if TYPE_CHECKING:
    from railtide.api.build import build, save, vary
    from railtide.api.calibrate import Calibration, calibrate
    from railtide.api.check_plan import PlanCheck, check_plan
    from railtide.api.compare import compare
    from railtide.api.drive import drive
    from railtide.api.editor import Editor
    from railtide.api.evaluator import Evaluator
    from railtide.api.export_gtfs import export_gtfs
    from railtide.api.import_demand import import_demand
    from railtide.api.import_gtfs import import_gtfs
    from railtide.api.import_result import Imported
    from railtide.api.import_track import import_track
    from railtide.api.input_tables import read_table, write_timetable
    from railtide.api.inspect_feed import inspect_feed
    from railtide.api.load import BUNDLED, init, load, read_timetable
    from railtide.api.optimize import optimize
    from railtide.api.plots import (
        plot_convergence,
        plot_delays,
        plot_headways,
        plot_load,
        plot_map,
        plot_power,
        plot_queues,
        plot_speed,
        plot_substations,
        plot_time_distance,
        plot_transfer_waits,
    )
    from railtide.api.resume import OnBoard, State, Waiting, Walking, resume, state_at
    from railtide.api.side_by_side import side_by_side
    from railtide.api.simulate import audit, repair, simulate
    from railtide.api.stress import Blockage, Incident, StressResult, stress
    from railtide.api.tradeoff import tradeoff
    from railtide.results.comparison import Comparison
    from railtide.results.drive import Drive
    from railtide.results.result import Optimized, Result
    from railtide.results.tradeoff import Tradeoff
    from railtide.sim.data.scenario import Scenario
    from railtide.sim.data.timetable import Timetable
    from railtide.sim.engines.audit import Audit
    from railtide.sim.errors import InfeasibleError, InputError
    from railtide.sim.service.findings import Finding
else:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)

"""Checking a simulation against passengers counted at stations."""

from railtide.analysis.counts import Counts
from railtide.scenarios.demand.counted import read_counted
from railtide.scenarios.demand.options import DemandArguments, DemandOptions, Files, demand_paths
from railtide.scenarios.demand.stations.unknown import drafting_aliases
from railtide.sim.simulate import Simulation


def compare_counts(run: Simulation, files: Files | None, reading: DemandArguments) -> Counts | None:
    """None without files. `reading` holds the options that say how to read them."""
    options = DemandOptions(**reading)
    if not (paths := demand_paths(files, options, "--counts")):
        return None
    with drafting_aliases(None):
        counted = read_counted(paths, run.scenario, options)
    return Counts.of(run, counted, (*paths, *options.paths))

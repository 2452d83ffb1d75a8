"""The report's charts on matplotlib axes.

Each function draws on `ax`, or on a new pyplot figure of a fitting size, and returns the axes. `line` is an id or a
name; by default, the line that most passengers board. `window` is two times of day, as `"7:30"` or in seconds.
"""

import math

from matplotlib.axes import Axes

from railtide.report.charts import lines
from railtide.report.charts.convergence import convergence_chart
from railtide.report.charts.delays import delay_chart, line_delay_chart
from railtide.report.charts.kinds import Chart
from railtide.report.charts.line_calls import LineCalls, busiest_window, find_line, time_span
from railtide.report.charts.network_map import network_map
from railtide.report.charts.sets import baseline_of
from railtide.report.charts.supply import power_chart, substation_chart
from railtide.report.charts.transfers import transfer_chart
from railtide.report.pictures.drawing import Window, draw, figure_size
from railtide.results.drive import Drive
from railtide.results.result import Optimized, Result
from railtide.results.stress import StressResult
from railtide.scenarios.tables import parse_clock
from railtide.sim.errors import InputError
from railtide.sim.simulate import Simulation
from railtide.sim.traction.supply.books import SupplyBooks

Times = tuple[float | str, float | str]


def plot_time_distance(
    result: Result,
    line: str | None = None,
    *,
    window: Times | None = None,
    baseline: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A line's trips, coloured by load, with skipped stops marked. By default over its two busiest hours."""
    calls, before = _calls(result, line, baseline)
    return _show(lines.time_distance(calls, before), ax, _window(window, busiest_window(calls.run, calls.line)))


def plot_load(result: Result, line: str | None = None, *, window: Times | None = None, ax: Axes | None = None) -> Axes:
    """How full a line's trains are, by segment and time."""
    calls, _ = _calls(result, line)
    return _show(lines.segment_load(calls), ax, _window(window, time_span(calls.run)))


def plot_queues(
    result: Result, line: str | None = None, *, window: Times | None = None, ax: Axes | None = None
) -> Axes:
    """The passengers who wait at a line's platforms, and those left behind, by station and time."""
    calls, _ = _calls(result, line)
    return _show(lines.queues(calls), ax, _window(window, time_span(calls.run)))


def plot_headways(
    result: Result,
    line: str | None = None,
    *,
    window: Times | None = None,
    baseline: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A line's headways against its demand, which gets a second y-axis."""
    calls, before = _calls(result, line, baseline)
    return _show(lines.headways(calls, before), ax, _window(window, time_span(calls.run)))


def plot_transfer_waits(result: Result, *, baseline: bool = True, ax: Axes | None = None) -> Axes:
    """The mean wait at the busiest changes of train."""
    return _show(transfer_chart(_run(result), baseline_of(result._study) if baseline else None), ax)


def plot_map(result: Result, *, ax: Axes | None = None) -> Axes:
    """The network, with each link coloured by its fullest train."""
    if (chart := network_map(_run(result))) is None:
        raise InputError("A map needs the stations' coordinates. Fill in lat and lon in stations.csv.")
    return _show(chart, ax)


def plot_power(result: Result, *, baseline: bool = True, ax: Axes | None = None) -> Axes:
    """The power that the substations supply through the day, and that braking trains burn."""
    return _show(power_chart(*_supplies(result, baseline)), ax, time_span(_run(result)))


def plot_substations(result: Result, *, baseline: bool = True, ax: Axes | None = None) -> Axes:
    """The energy that each substation supplies."""
    return _show(substation_chart(*_supplies(result, baseline)), ax)


def plot_speed(result: Drive, *, ax: Axes | None = None) -> Axes:
    """A run's speed over distance, with the limits, the fastest run and where the train coasts."""
    if not isinstance(result, Drive):
        raise InputError("Only one run has a curve of speed. Pass the result of railtide.drive.")
    return _show(result._report.chart(), ax)


def plot_convergence(result: Optimized, *, ax: Axes | None = None) -> Axes:
    """The best objective over the seconds of a search."""
    if not isinstance(result, Optimized):
        raise InputError("Only a search converges. Pass the result of railtide.optimize.")
    return _show(convergence_chart(result._study), ax)


def plot_delays(result: StressResult, line: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The spread of delay over a stress test's days: by time of day, or with `line`, by station of that line."""
    if not isinstance(result, StressResult):
        raise InputError("Only a stress test has delays. Pass the result of railtide.stress.")
    run = result.undisturbed._run
    chart = delay_chart(result._study) if line is None else line_delay_chart(result._study, find_line(run, line))
    return _show(chart, ax, time_span(run))


def _run(result: Result) -> Simulation:
    if not isinstance(result, Result):
        raise InputError("Pass the result of railtide.simulate or railtide.optimize, or a stress test's .undisturbed.")
    return result._run


def _supplies(result: Result, compare: bool) -> tuple[SupplyBooks, SupplyBooks | None]:
    books = _run(result).supply
    before = baseline_of(result._study) if compare else None
    if books is None:
        raise InputError("This result has no supply. State voltage_v under [supply] in scenario.toml.")
    return books, before.supply if before else None


def _calls(result: Result, line: str | None, compare: bool = False) -> tuple[LineCalls, LineCalls | None]:
    run = _run(result)
    before = baseline_of(result._study) if compare else None
    index = find_line(run, line)
    return LineCalls.of(run, index), LineCalls.of(before, index) if before else None


def _window(given: Times | None, default: Window) -> Window:
    if given is None:
        return default
    times = [parse_clock(t) if isinstance(t, str) else t for t in given] if isinstance(given, tuple | list) else []
    seconds = [time for time in times if time is not None]
    if len(times) != 2 or len(seconds) != 2 or not -math.inf < seconds[0] < seconds[1] < math.inf:
        raise InputError(f'The window is {given!r}. Give a start and a later end, such as ("7:00", "9:30").')
    return float(seconds[0]), float(seconds[1])


def _show(chart: Chart, ax: Axes | None, window: Window = (0.0, 1.0)) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=figure_size(chart), layout="constrained").add_subplot()
    return draw(chart, ax, window)

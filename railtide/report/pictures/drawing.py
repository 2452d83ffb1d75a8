"""Each kind of chart on matplotlib axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.transforms import offset_copy

from railtide.report.charts.kinds import (
    GREY,
    VERMILION,
    Bars,
    Chart,
    Course,
    Curves,
    Diagram,
    Heatmap,
    Map,
    Scatter,
    Series,
)
from railtide.report.pictures.axes import GRID, clock_axis, frame, inches, legend, name_rows, scale_keys
from railtide.report.pictures.fonts import literal
from railtide.sim.arrays import Floats

Window = tuple[float, float]

_DASHED: dict[str, Any] = {"color": GREY, "linestyle": (0, (3, 2))}
_MAP_INCHES = 8.0
_STOP: dict[str, Any] = {"linestyle": "", "marker": "o", "color": "black", "markerfacecolor": "white", "mew": 0.7}


def figure_size(chart: Chart) -> tuple[float, float]:
    """In inches, with room for every name."""
    match chart:
        case Diagram():
            return 10.0, max(5.0, 1.4 + 0.2 * len(chart.stations))
        case Heatmap():
            return 10.0, max(3.5, 1.4 + 0.17 * len(chart.rows))
        case Bars():
            return 10.0, max(2.5, 1.4 + sum(0.19 * len(name.splitlines()) + 0.02 for name in chart.names))
        case Map():
            return 10.0, 1.2 + 10 * chart.height / chart.width
    return 10.0, 4.2


def draw(chart: Chart, ax: Axes, window: Window) -> Axes:
    """`window` is the time of day to show, where the chart has one."""
    frame(ax, chart.title)
    match chart:
        case Diagram():
            _diagram(chart, ax, window)
        case Heatmap():
            _heatmap(chart, ax, window)
        case Curves():
            _curves(chart, ax, window)
        case Scatter():
            _scatter(chart, ax)
        case Bars():
            _bars(chart, ax)
        case Map():
            _map(chart, ax)
    return ax


def _runs(courses: Sequence[Course], km: Floats) -> Floats:
    """[run, corner, (time, km)]: each run with the dwell before it."""
    runs = [np.empty((0, 3, 2))]
    for course in courses:
        at = km[course.first : course.first + len(course.arrival)]
        corners = [(course.arrival[:-1], at[:-1]), (course.departure[:-1], at[:-1]), (course.arrival[1:], at[1:])]
        runs.append(np.array(corners).transpose(2, 0, 1))
    return np.concatenate(runs)


def _diagram(chart: Diagram, ax: Axes, window: Window) -> None:
    runs = _runs(chart.courses, chart.km)
    before = _runs(chart.baseline, chart.km)
    scale = chart.scale
    classes = scale.classes(np.concatenate([np.empty(0), *(course.percent[:-1] for course in chart.courses)]))
    inside = (runs[:, 2, 0] >= window[0]) & (runs[:, 0, 0] <= window[1])
    thin = float(np.clip(np.sqrt(60 * len(chart.km) / max(inside.sum(), 1)), 0.45, 1))
    keys: list[Artist] = []
    for index, (colour, label) in enumerate(zip(scale.colours, scale.labels, strict=True)):
        width = 1.1 + 0.27 * index
        lines = list(runs[inside & (classes == index)])
        ax.add_collection(LineCollection(lines, color=colour, linewidth=width * thin, capstyle="round", label=label))
        keys.append(Line2D([], [], color=colour, linewidth=width, label=label))
    if passes := [(c.departure[i], chart.km[c.first + i]) for c in chart.courses for i in c.passed]:
        keys += ax.plot(*np.transpose(passes), markersize=4.5 * thin, label="passes", **_STOP)
    if len(before):
        before = before[(before[:, 2, 0] >= window[0]) & (before[:, 0, 0] <= window[1])]
        ax.add_collection(LineCollection(list(before), linewidth=0.8 * thin, zorder=1, label="baseline", **_DASHED))
        keys.append(Line2D([], [], linewidth=0.8, label="baseline", **_DASHED))

    ax.hlines(chart.km, 0, 1, transform=ax.get_yaxis_transform(), color=GRID, linewidth=0.8, zorder=0)
    name_rows(ax, chart.label_km.tolist(), chart.stations)
    ax.tick_params(axis="y", pad=16)
    beside = offset_copy(ax.get_yaxis_transform(), ax.get_figure(), x=-14, units="points")  # type: ignore[arg-type]
    for km, label_km in zip(chart.km, chart.label_km, strict=True):
        leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (0, km), (0, label_km), ax.get_yaxis_transform(), beside, leader)
    ax.set_ylim(chart.km[-1] * 1.015, chart.km[-1] * -0.015)
    clock_axis(ax, window)
    legend(ax, keys, scale.title)


def _boxes(left: Floats, right: Floats, top: Floats, bottom: Floats) -> list[Floats]:
    return list(np.array([(left, top), (right, top), (right, bottom), (left, bottom)]).transpose(2, 0, 1))


def _heatmap(chart: Heatmap, ax: Axes, window: Window) -> None:
    row: Floats = np.repeat(np.arange(len(chart.rows), dtype=np.float64), [len(strip.time) for strip in chart.strips])
    time, length, values, marks = (
        np.concatenate([getattr(strip, name) for strip in chart.strips])
        for name in ("time", "length", "values", "marks")
    )
    colours = np.array(chart.scale.colours)[chart.scale.classes(values)].tolist()
    keys = scale_keys(chart.scale)
    cells = _boxes(time - length, time, row - 0.46, row + 0.46)
    ax.add_collection(PolyCollection(cells, facecolors=colours, edgecolors="face", linewidths=0.3))
    if marks.any():
        columns = (time - length, time, row + 0.46 - 0.92 * (0.25 + 0.6 * marks / chart.most_marked), row + 0.46)
        boxes = _boxes(*(column[marks > 0] for column in columns))
        ax.add_collection(PolyCollection(boxes, color=VERMILION, linewidths=0.3, label=chart.mark_label))
        keys.append(Patch(color=VERMILION, label=f"{chart.mark_label} (tallest: {chart.most_marked:,.0f})"))
    name_rows(ax, range(len(chart.rows)), chart.rows)
    ax.set_ylim(len(chart.rows) - 0.5, -0.5)
    clock_axis(ax, window)
    legend(ax, keys, chart.scale.title)


def _series(series: Series, ax: Axes) -> Artist:
    if series.style in ("area", "band"):
        low = 0.0 if series.low is None else series.low
        step: Any = "post" if series.style == "area" else None
        return ax.fill_between(series.x, low, series.y, step=step, color=series.colour, linewidth=0, label=series.label)
    styles: dict[str, dict[str, Any]] = {
        "dots": {"linestyle": "", "marker": "o", "markersize": 3},
        "steps": {"drawstyle": "steps-post"},
        "line": {**_DASHED, "linewidth": 1.1} if series.baseline else {},
    }
    return ax.plot(series.x, series.y, label=series.label, **{"color": series.colour, **styles[series.style]})[0]


def _curves(chart: Curves, ax: Axes, window: Window) -> None:
    right = ax
    if chart.right_label:
        right = ax.twinx()
        right.set_ylabel(chart.right_label)
        right.spines[:].set_visible(False)
        right.tick_params(length=0)
        ax.set_zorder(right.get_zorder() + 1)
        ax.patch.set_visible(False)
    ax.grid(visible=not chart.right_label, axis="both")
    ax.tick_params(grid_color=GRID)
    keys = [_series(series, right if series.right else ax) for series in chart.series]
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    for one in {ax, right}:
        one.yaxis.set_major_formatter(StrMethodFormatter("{x:,.8g}"))
        if chart.from_zero:
            one.set_ylim(0, max(one.dataLim.y1 * 1.08, 1.0))
    if chart.x_label:
        ax.margins(x=0)
    else:
        clock_axis(ax, window)
    legend(ax, keys)


def _scatter(chart: Scatter, ax: Axes) -> None:
    keys: list[Artist] = []
    for points in chart.sets:
        keys += ax.plot(points.x, points.y, marker="o", color=points.colour, label=points.label)
        for x, y, name in zip(points.x, points.y, points.names, strict=True):
            ax.annotate(name, (x, y), (6, 6), textcoords="offset points", fontsize="small")
    ax.axvline(chart.sets[-1].x[-1], linewidth=0.8, zorder=1, **_DASHED)
    ax.axhline(chart.sets[-1].y[-1], linewidth=0.8, zorder=1, **_DASHED)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label, xmargin=0.08, ymargin=0.12)
    ax.grid(color=GRID)
    ax.xaxis.set_major_locator(MaxNLocator(integer=chart.whole_x, steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.8g}"))
    legend(ax, keys)


def _bars(chart: Bars, ax: Axes) -> None:
    sets = [(chart.titles[1], chart.values, chart.colour)]
    if chart.baseline is not None:
        sets.insert(0, (chart.titles[0], chart.baseline, GREY))
    for index, (label, values, colour) in enumerate(sets):
        at = np.arange(len(values)) + 0.38 * (index - (len(sets) - 1) / 2)
        bars = ax.barh(at, values, 0.35 if chart.notes else 0.7, color=chart.colours or colour, label=label)
        if chart.spread is None:
            ax.bar_label(bars, fmt="%.1f", padding=3, fontsize="small")
    if chart.spread is not None:
        rule = ax.hlines(range(len(chart.rows)), *chart.spread, color="black", linewidth=1, label="9 days in 10")
    name_rows(ax, range(len(chart.rows)), chart.names)
    ax.set(xlabel=chart.unit, ylim=(max(len(chart.rows), 1) - 0.5, -0.5), xmargin=0.1)
    if not chart.rows:
        ax.text(0.5, 0.5, chart.nothing, ha="center", transform=ax.transAxes)
    elif chart.spread is not None:
        legend(ax, [Patch(color=chart.colour, label="Mean"), rule])
    elif len(sets) > 1:
        legend(ax, [Patch(color=colour, label=label) for label, _, colour in sets])


def _map(chart: Map, ax: Axes) -> None:
    points = np.array([(place.x, place.y) for place in chart.places])
    colours = np.array(chart.scale.colours)[chart.scale.classes(np.array([link.percent for link in chart.links]))]
    # The names were placed for a map of full width, so they shrink with the axes.
    zoom = float(np.clip(inches(ax) / _MAP_INCHES, 0.6, 1.0))
    lines = [points[list(link.ends)] for link in chart.links]
    widths = [0.75 * zoom * link.width for link in chart.links]
    ax.add_collection(LineCollection(lines, colors=colours.tolist(), linewidths=widths, capstyle="round"))
    text = literal(place.name for place in chart.places)
    for place in chart.places:
        if place.label:
            side = "left" if place.label[0] > place.x else "right"
            ax.text(*place.label, place.name, ha=side, va="center", fontsize=8 * zoom, **text)
            if place.leader:
                ax.plot(*zip((place.x, place.y), place.label, strict=True), color=GREY, linewidth=0.6)
    ax.plot(*points.T, markersize=2.4 if len(points) > 150 else 4, **_STOP)
    ax.set(xlim=(0, chart.width), ylim=(chart.height, 0), aspect="equal")
    ax.set_axis_off()
    legend(ax, scale_keys(chart.scale), chart.scale.title)

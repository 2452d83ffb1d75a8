"""The frame of report.html: one file that holds its style, its script and its charts' data."""

import base64
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from importlib.resources import files
from string import Template
from typing import NamedTuple

import numpy as np

from railtide.report.charts.kinds import GREY, VERMILION, Chart
from railtide.report.charts.line_calls import busiest_time, find_line, line_labels, running_lines, time_span
from railtide.report.markup import Html, escape, joined, section, tag
from railtide.sim.simulate import Simulation

_SCRIPTS = ("frame.js", "charts.js", "controls.js", "tables.js")


def lines_section(note: str = "") -> Html:
    return section("Line by line", tag("p", note) if note else "", Html(_text("controls.html")), id="lines")


class LineCharts(NamedTuple):
    """What the section of `lines_section` shows. By default it opens on the busiest line, in its busiest hour."""

    run: Simulation
    of_line: Callable[[int], list[Chart]]
    tables_of_line: Callable[[int], object] | None = None
    opens: tuple[int, float] | None = None
    """A line and a time."""


def document(
    name: str,
    description: str,
    sections: Sequence[Html],
    charts: Mapping[str, Chart | None],
    lines: LineCharts | None = None,
    span: tuple[float, float] = (0.0, 1.0),
) -> str:
    """`span` is the time of day that the charts show, where there are no `lines` to take it from."""
    data: dict[str, object] = {
        "span": span,
        "lines": [],
        "colours": {"baseline": GREY, "mark": VERMILION},
        "charts": charts,
    }
    blocks = []
    if lines:
        run = lines.run
        labels = line_labels(lines.run.scenario)
        busiest = find_line(lines.run, None)
        first_line, time = lines.opens or (busiest, busiest_time(run, busiest))
        data |= {"span": time_span(run), "line": first_line, "time": time}
        data["lines"] = [{"index": line, "label": labels[line]} for line in running_lines(run)]
        blocks = [_data(f"line-{line}", lines.of_line(line)) for line in running_lines(run)]
        if lines.tables_of_line:
            blocks += [_data(f"tables-{line}", lines.tables_of_line(line)) for line in running_lines(run)]
    script = '"use strict";\n' + "\n".join(map(_text, _SCRIPTS))
    return Template(_text("page.html")).substitute(
        name=escape(name),
        description=escape(description),
        style=_text("page.css"),
        sections=joined(*sections),
        data="\n".join([_data("data", data), *blocks]),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _text(name: str) -> str:
    return files("railtide.report.pages").joinpath(name).read_text(encoding="utf-8")


def _data(name: str, content: object) -> Html:
    """JSON in which no `<` can end the element. Each line has its own, which is parsed only when it is shown."""
    text = json.dumps(content, default=_plain, separators=(",", ":"), allow_nan=False)
    return tag("script", Html(text.replace("<", "\\u003c")), type="application/json", id=name)


def _plain(value: object) -> object:
    if is_dataclass(value):
        kind = {"kind": type(value).__name__} if isinstance(value, Chart) else {}
        return kind | {field.name: getattr(value, field.name) for field in fields(value)}
    array = np.asarray(value, dtype=np.float64)
    if not (finite := np.isfinite(array)).all():
        return np.where(finite, array.round(6).astype(object), np.array(None)).tolist()
    return (array.astype(np.int64) if (array == array.round()).all() else array.round(6)).tolist()

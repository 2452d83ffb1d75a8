"""What the page draws, as JSON. `page/types.d.ts` has the same shapes."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import railtide
from railtide.workbench.work.journal import PUBLISHED
from railtide.workbench.work.project import Project


def status(project: Project) -> dict[str, Any]:
    running = [inquiry for inquiry, _ in list(project.running.values())]
    journal = project.journal
    inquiries = {inquiry.id: inquiry for inquiry in (*running, *journal.inquiries)}
    return {
        "key": project.folder.name,
        "name": project.drafts.opened.scenario.name,
        "variants": [
            {
                "id": variant.id,
                "name": variant.name,
                "head": variant.head,
                "done": [str(step.edit) for step in variant.done],
                "redo": str(variant.undone[-1].edit) if variant.undone else None,
            }
            for variant in journal.variants
        ],
        "inquiries": [inquiry.model_dump() for inquiry in inquiries.values()],
    }


def day(project: Project, variant: str) -> dict[str, Any]:
    """All that is shown at once after an edit."""
    draft = project.draft(variant)
    result = project.drafts.result(draft, supply=False)
    published = project.drafts.published
    return {
        "head": _head(project, variant),
        **_network(result.scenario),
        **_trips(result),
        "figures": _rows(railtide.side_by_side(published.summary, result.summary, brief=True)),
        "supplyPending": draft.has_supply and result.summary.supply_j is None,
        "broken": _broken(result, published),
        "faults": [*draft.skipped, *draft.faults],
        "otherAssumptions": draft.scenario is not project.drafts.opened.scenario,
    }


def details(project: Project, variant: str) -> dict[str, Any]:
    """What takes longer, and follows a moment after."""
    result = project.result(variant)
    return {
        "head": _head(project, variant),
        "figures": _rows(railtide.side_by_side(project.drafts.published.summary, result.summary, brief=True)),
        "power": result.table("power"),
        "publishedPower": project.drafts.published.table("power"),
        "warnings": [*project.draft(variant).warnings, *result.warnings],
        "notes": [*result.notes, *result.scenario.notes],
    }


def all_figures(project: Project) -> dict[str, Any]:
    """Every variant beside the published timetable."""
    variants = [PUBLISHED, *(variant.id for variant in project.journal.variants)]
    rows = railtide.side_by_side(*(project.result(variant).summary for variant in variants))
    return {"names": [project.name_of(variant) for variant in variants], "rows": _rows(rows)}


def _head(project: Project, variant: str) -> str:
    return PUBLISHED if variant == PUBLISHED else project.journal.variant(variant).head


def _rows(rows: Sequence[Any]) -> list[dict[str, Any]]:
    return [row._asdict() for row in rows]


def _packed(values: ArrayLike) -> str:
    """A long array as 32-bit floats, which is many times quicker to write and to read than JSON's numbers."""
    return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def _network(scenario: railtide.Scenario) -> dict[str, Any]:
    return {
        "stepS": scenario.settings.operable.step_s,
        "stations": [{"id": s.id, "name": s.label, "lat": s.lat, "lon": s.lon} for s in scenario.stations],
        "closures": [
            {
                "from": closure.from_station,
                "to": closure.to_station,
                "span": [max(closure.start, scenario.start), min(closure.end, scenario.end)],
            }
            for closure in scenario.closures
        ],
        "lines": [
            {
                "id": line.id,
                "name": line.label,
                "bus": line.bus,
                "stations": scenario.station_of[list(line.platforms)].tolist(),
                "km": scenario.kilometres(index).tolist(),
            }
            for index, line in enumerate(scenario.lines)
        ],
    }


def _trips(result: railtide.Result) -> dict[str, Any]:
    timetable = result.timetable
    first_call = timetable.first_call.tolist()
    columns = {
        "station": result.scenario.station_of[timetable.platform],
        "platform": timetable.platform,
        "arrival": timetable.arrival,
        "departure": timetable.departure,
        "stops": timetable.stops,
        "load": result.by_call.load,
        "capacity": result.by_call.capacity,
        "waiting": result.by_call.waiting,
        "leftBehind": result.by_call.left_behind,
    }
    return {
        "trips": [
            {
                "id": trip.id,
                "line": trip.line,
                "vehicle": trip.vehicle,
                "pinned": trip.fixed_until is not None and not result.scenario.lines[trip.line].bus,
                "first": first,
                "last": end - 1,
            }
            for trip, first, end in zip(timetable.trips, first_call, first_call[1:], strict=False)
        ],
        "calls": {name: _packed(values) for name, values in columns.items()},
    }


def _broken(result: railtide.Result, published: railtide.Result) -> list[dict[str, Any]]:
    """A limit counts as newly broken unless the published timetable breaks it there by as much."""
    before = {(each.kind, each.trip, each.station): each.excess_s for each in published.violations}
    return [
        {
            "text": str(each),
            "trip": each.trip,
            "station": each.station,
            "time": each.time,
            "isNew": round(each.excess_s - before.get((each.kind, each.trip, each.station), -1.0), 2) > 0,
        }
        for each in result.violations
    ]

"""Telling the user what was understood of a table, and what to type where that is not enough."""

from collections.abc import Sequence

from railtide.scenarios.demand.layouts.hints import Hints, listing
from railtide.scenarios.demand.layouts.layout import TableLayout
from railtide.scenarios.demand.layouts.roles import COUNT_ROLES, STATION_ROLES, Sample, kind_of
from railtide.scenarios.tables import Grid
from railtide.sim.errors import InputError

_ACROSS = {"month_of_year": "months", "day_type": "types of day"}
_LAYOUTS = (
    "A list needs origin, destination, passengers and time; counts need station, time, entries and exits; taps need "
    "card, time, station and direction. A matrix has stations along its top and down its side."
)


def understood(layout: TableLayout) -> str:
    """The roles that were found, as `--columns` would state them."""
    parts = [
        f"{'passengers' if role == 'count' else role}={listing([sample.name])}"
        for role, samples in layout.roles.items()
        for sample in (samples if len(samples) == 1 or samples[0].stated else samples[: role not in COUNT_ROLES])
        if role not in ("spare", "calendar")
    ]
    if layout.across:
        ends = dict.fromkeys(listing([layout.header[layout.values[end]]]) for end in (0, -1))
        parts.append(f"{_ACROSS.get(layout.across, f'{layout.across}s')} in the titles {' to '.join(ends)}")
    return ", ".join(parts) or "no column"


def refusal(grid: Grid, layout: TableLayout, problem: str, remedy: str) -> InputError:
    return grid.error(layout.index + 1, f"{problem}\nUnderstood: {understood(layout)}.\n{remedy}")


def no_table(grid: Grid, seen: Sequence[TableLayout], hints: Hints) -> InputError:
    if not seen:
        return InputError(f"{grid.name} has no table. {_LAYOUTS}")
    widest = max(sum(map(bool, layout.header)) for layout in seen)
    best = next(layout for layout in seen if sum(map(bool, layout.header)) >= 0.7 * widest)
    titles = listing(filter(None, best.header))
    return refusal(
        grid,
        best,
        f"the columns {titles} do not show where passengers enter and leave.",
        f"Say what they are, as in {hints.option(*_proposal(best))}, after checking each. {_LAYOUTS}",
    )


def _proposal(layout: TableLayout) -> list[tuple[str, str]]:
    """The likeliest roles for the stations and the passengers. A table with no header has positions for titles."""
    untitled = any(
        one.title
        and (one.kind == kind_of(one.title) in ("date", "time") or (one.known and one.hints.is_station(one.title)))
        for one in layout.samples
    )
    placed = {sample.position: role for role, samples in layout.roles.items() for sample in samples}

    def name(sample: Sample) -> str:
        return f"#{sample.position + 1}" if untitled else sample.name

    free = [sample for sample in layout.samples if sample.cells and not sample.stated]
    places = [sample for sample in free if placed.get(sample.position) in STATION_ROLES]
    stated = {one.role for one in layout.samples[0].hints.columns}
    if len(places) + len(stated & set(STATION_ROLES)) < 2:
        words = [sample for sample in free if sample.kind == "text" and sample.position not in placed]
        words = [one for one in words if one.known or not any(place.known for place in places)]
        places = sorted([*places, *words][:2], key=lambda sample: sample.position)
    places.sort(key=lambda sample: {"origin": 0, "destination": 2}.get(placed.get(sample.position, ""), 1))
    ends = [role for role in ("origin", "destination") if role not in stated]
    roles = ["station"] if len(places) == 1 and len(ends) == 2 else ends
    pairs = list(zip(roles, map(name, places[:1] + places[1:][-1:]), strict=False))
    pairs = pairs or [(role, "TITLE") for role in ends]
    spare = layout.roles.get("spare", [])
    has_taps = any(not cell.endswith(":00") and cell.count(":") == 2 for one in free for cell in one.cells)
    if has_taps and roles == ["station"] and "card" not in layout.roles:
        pairs += [("card", name(one)) for one in free if placed.get(one.position) in (None, "spare")][:1]
    elif spare and not layout.roles.keys() & {*COUNT_ROLES, "card"}:
        hours = [one for one in spare[:-1] if all(cell.isdecimal() and int(cell) <= 28 for cell in one.cells)]
        pairs += [("time", name(one)) for one in hours if len(spare) == 2 and "time" not in layout.roles]
        pairs.append(("passengers", name(spare[-1])))
    return pairs

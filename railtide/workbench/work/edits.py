"""The edits that a planner can make. Each turns one draft into the next, by a call of the public API."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

import railtide
from railtide.workbench.work.draft import Draft, Row

TableName = Literal["platforms", "stations", "tariff", "closures", "crowds"]


def _trips(trips: list[str]) -> str:
    return f"trip {trips[0]}" if len(trips) == 1 else f"{len(trips):,} trips"


def _shift(seconds: float) -> str:
    return f"{abs(seconds):g} s {'earlier' if seconds < 0 else 'later'}"


class _Edit(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def apply(self, draft: Draft, kept: Path) -> Draft:
        """`kept` is a file of this edit's own, for a timetable that would be slow to make again."""
        raise NotImplementedError


class _TripEdit(_Edit):
    trips: Annotated[list[str], Field(min_length=1)]

    def change(self, editor: railtide.Editor) -> object:
        raise NotImplementedError

    def apply(self, draft: Draft, kept: Path) -> Draft:
        editor = draft.editor()
        self.change(editor)
        return draft.with_trips(editor.timetable)


class Move(_TripEdit):
    kind: Literal["move"]
    seconds: float

    def change(self, editor: railtide.Editor) -> None:
        editor.move(self.trips, self.seconds)

    def __str__(self) -> str:
        return f"Move {_trips(self.trips)} {_shift(self.seconds)}"


class SetDwell(_TripEdit):
    kind: Literal["dwell"]
    station: str
    seconds: float

    def change(self, editor: railtide.Editor) -> None:
        for trip in self.trips:
            editor.set_dwell(trip, self.station, self.seconds)

    def __str__(self) -> str:
        return f"Dwell {self.seconds:g} s at {self.station} on {_trips(self.trips)}"


class Add(_TripEdit):
    kind: Literal["add"]
    seconds: float

    def change(self, editor: railtide.Editor) -> None:
        editor.add(self.trips, self.seconds)

    def __str__(self) -> str:
        return f"Add a copy of {_trips(self.trips)}, {_shift(self.seconds)}"


class Cancel(_TripEdit):
    kind: Literal["cancel"]

    def change(self, editor: railtide.Editor) -> None:
        editor.cancel(self.trips)

    def __str__(self) -> str:
        return f"Cancel {_trips(self.trips)}"


class TurnShort(_TripEdit):
    kind: Literal["turn"]
    station: str

    def change(self, editor: railtide.Editor) -> None:
        for trip in self.trips:
            editor.turn_short(trip, self.station)

    def __str__(self) -> str:
        return f"Turn {_trips(self.trips)} short at {self.station}"


class Pin(_TripEdit):
    kind: Literal["pin"]
    pinned: bool

    def change(self, editor: railtide.Editor) -> None:
        editor.pin(self.trips, self.pinned)

    def __str__(self) -> str:
        return f"{'Pin' if self.pinned else 'Unpin'} {_trips(self.trips)}"


class ChainVehicles(_Edit):
    kind: Literal["chain"]

    def apply(self, draft: Draft, kept: Path) -> Draft:
        editor = draft.editor()
        editor.chain_vehicles()
        return draft.with_trips(editor.timetable)

    def __str__(self) -> str:
        return "Chain the vehicles anew"


class Mend(_Edit):
    kind: Literal["mend"]

    def apply(self, draft: Draft, kept: Path) -> Draft:
        if not kept.exists():
            railtide.write_timetable(kept, draft.scenario, _mended(draft))
        return draft.with_trips(railtide.read_timetable(kept, draft.scenario))

    def __str__(self) -> str:
        return "Mend the broken limits"


def _mended(draft: Draft) -> railtide.Timetable:
    """No holding gives back the published gaps and order once a trip is cancelled or has passed another.

    The other limits are then mended alone, and these stay listed as broken.
    """
    try:
        return railtide.repair(draft.variant)
    except railtide.InfeasibleError:
        return railtide.repair(railtide.vary(draft.variant, settings={"limits.keep_published": False}))


class TakeResult(_Edit):
    """A search has left its timetable in the edit's file."""

    kind: Literal["result"]
    title: str

    def apply(self, draft: Draft, kept: Path) -> Draft:
        return draft.with_trips(railtide.read_timetable(kept, draft.scenario))

    def __str__(self) -> str:
        return f"Search: {self.title}"


class SetPlan(_Edit):
    kind: Literal["plan"]
    rows: list[Row]

    def apply(self, draft: Draft, kept: Path) -> Draft:
        """A plan that cannot run is kept, with its faults. If it makes no trips, those from before stay."""
        try:
            checked = railtide.check_plan(draft.ordinary.scenario, self.rows)
        except railtide.InputError as error:
            return replace(draft, plan=self.rows, faults=(str(error),), warnings=())
        if checked.timetable.trips:
            closures = railtide.read_table(draft.variant, "closures").rows if draft.variant.closures else None
            draft = draft.ordinary.with_trips(checked.timetable)
            draft = draft.varied(closures=closures) if closures else draft
        return replace(draft, plan=self.rows, faults=tuple(map(str, checked.findings)), warnings=checked.warnings)

    def __str__(self) -> str:
        return "Change the service plan"


class SetSettings(_Edit):
    kind: Literal["settings"]
    values: dict[str, bool | str | list[str] | None]

    def apply(self, draft: Draft, kept: Path) -> Draft:
        return draft.varied(settings={name: _typed(value) for name, value in self.values.items()})

    def __str__(self) -> str:
        stated = (f"{name} to {'its default' if value is None else value}" for name, value in self.values.items())
        return f"Set {', '.join(stated)}"


def _typed(value: object) -> object:
    """Text that spells a number becomes one. Anything else is left for `vary` to take or to refuse."""
    for number in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return number(str(value))
    return value


class SetTable(_Edit):
    kind: Literal["table"]
    name: TableName
    rows: list[Row]

    def apply(self, draft: Draft, kept: Path) -> Draft:
        return draft.varied(**{self.name: self.rows or None})

    def __str__(self) -> str:
        return f"Change the table of {self.name}"


Edit = Annotated[
    Move
    | SetDwell
    | Add
    | Cancel
    | TurnShort
    | Pin
    | ChainVehicles
    | Mend
    | TakeResult
    | SetPlan
    | SetSettings
    | SetTable,
    Field(discriminator="kind"),
]

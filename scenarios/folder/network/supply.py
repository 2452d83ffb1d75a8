"""Reading substations.csv and tariff.csv."""

from collections.abc import Sequence

import numpy as np

from railtide.scenarios.folder.input.bare_times import Span
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.sim.clock import clock
from railtide.sim.data.network import Segment
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.settings import Settings
from railtide.sim.data.supply import Substation, TariffPeriod
from railtide.sim.errors import InputError


def read_substations(
    rows: CheckedTable, places: Places, segments: Sequence[Segment], settings: Settings
) -> tuple[Substation, ...]:
    _warn_without_supply(rows, settings)
    stations = places.stations_in(rows["station"]).tolist()
    towards = [None if station < 0 else station for station in places.stations_in(rows["towards"], -1).tolist()]
    position_m = rows.numbers("position_m", 0.0).tolist()
    length_m = {}
    for segment in segments:
        here, there = places.station_of[[segment.from_platform, segment.to_platform]].tolist()
        length_m[here, there] = length_m[there, here] = segment.distance_m
    for index, (station, other, metres) in enumerate(zip(stations, towards, position_m, strict=True)):
        name = places.stations[station].label
        beside = ", ".join(places.stations[there].label for here, there in length_m if here == station)
        if not beside:
            raise rows.error(index, f"no track reaches {name}. Name a station of the network, or remove the row.")
        if (other is not None or metres) and (station, other) not in length_m:
            raise rows.error(index, f"towards must be a station next to {name}. Write one of: {beside}.")
        if other is not None and metres > length_m[station, other]:
            raise rows.error(
                index,
                f"position_m is {metres:g}, but {places.stations[other].label} is only {length_m[station, other]:g} m "
                f"from {name}. Count from the last station before the substation.",
            )
    return tuple(map(Substation, stations, towards, position_m, rows["name"].cells, rows.stated("source_ohm")))


def read_tariff(rows: CheckedTable, day: Span, settings: Settings) -> tuple[TariffPeriod, ...]:
    """`day` is when the trains run."""
    _warn_without_supply(rows, settings)
    rows.refuse_bare_clocks((DAY_S / 4, DAY_S))
    start, end = rows.numbers("start"), rows.numbers("end")
    periods = tuple(
        map(TariffPeriod, start.tolist(), end.tolist(), rows.stated("per_kwh"), rows.stated("co2_kg_per_kwh"))
    )
    lengths_s = np.array([period.length_s for period in periods])
    for index, other in np.argwhere((start[:, None] - start) % DAY_S < lengths_s).tolist():
        if index != other:
            raise rows.error(index, f"these hours overlap those of row {rows.table.rows[other]}. Change one of them.")
    moments = np.append(day[0], day[0] + (end - day[0]) % DAY_S)
    for rate in ("per_kwh", "co2_kg_per_kwh"):
        stated = np.array([getattr(period, rate) is not None for period in periods], dtype=np.bool_)
        if stated.any() and getattr(settings.prices, rate) is None:
            covered = (stated & ((moments[:, None] - start) % DAY_S < lengths_s)).any(axis=1)
            for moment in np.sort(moments[~covered & (moments < day[1])])[:1]:
                raise InputError(
                    f"{rows.name}: trains run at {clock(moment)}, when no row gives {rate}. Add a row, or state "
                    f"{rate} under [prices] for the other hours."
                )
    return periods


def _warn_without_supply(rows: CheckedTable, settings: Settings) -> None:
    if settings.supply.voltage_v is None and len(rows):
        rows.warnings.append(f"{rows.name} has no effect until scenario.toml states voltage_v under [supply].")

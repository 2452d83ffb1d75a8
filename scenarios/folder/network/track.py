"""Reading track.csv: speed limits and gradients by position."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.links import doubt_gradients, rows_by_track
from railtide.scenarios.folder.network.places import Places
from railtide.sim.data.network import Segment, TrackSection
from railtide.sim.data.settings import Train

_FASTEST_USUAL_M_S = 40


def with_track(segments: Sequence[Segment], rows: CheckedTable, places: Places, train: Train) -> tuple[Segment, ...]:
    position_m = rows.numbers("position_m").tolist()
    sections = list(map(TrackSection, position_m, rows.stated("speed_limit_m_s"), rows.stated("gradient")))
    _doubt(rows, train)
    by_ends = {(segment.from_platform, segment.to_platform): segment for segment in segments}
    for ends, (indexes, backwards) in rows_by_track(rows, places).items():
        between = " and ".join(places.station_at(platform).label for platform in ends)
        if ends not in by_ends:
            raise rows.error(indexes[0], f"no segment joins {between}. Give the track from each station to the next.")
        length_m = by_ends[ends].distance_m
        rising = sorted(indexes, key=position_m.__getitem__)
        for before, index in pairwise(rising):
            if position_m[before] == position_m[index]:
                raise rows.error(index, f"row {rows.table.rows[before]} has the same position. Change or remove one.")
        if position_m[rising[-1]] > length_m:
            raise rows.error(
                rising[-1],
                f"position_m is {position_m[rising[-1]]:g}, but the track between {between} is {length_m:g} m long. "
                'Count from the station in "from", or correct the distance in segments.csv.',
            )
        track = [sections[index] for index in rising]
        by_ends[ends] = replace(by_ends[ends], track=mirrored(track, length_m) if backwards else tuple(track))
    return tuple(by_ends.values())


def mirrored(track: Sequence[TrackSection], length_m: float) -> tuple[TrackSection, ...]:
    """The same track as a train in the opposite direction meets it."""
    whole = [TrackSection(0.0), *track]
    ends_m = [*(section.position_m for section in track), length_m]
    return tuple(
        TrackSection(length_m - end_m, section.speed_limit_m_s, section.gradient and -section.gradient)
        for section, end_m in zip(whole[::-1], ends_m[::-1], strict=True)
        if end_m > section.position_m
    )


def _doubt(rows: CheckedTable, train: Train) -> None:
    doubt_gradients(rows)
    limits = rows.numbers("speed_limit_m_s", 0.0)
    stated = np.flatnonzero((limits > 0) & np.isfinite(limits))
    if stated.size and np.median(limits[stated]) > max(_FASTEST_USUAL_M_S, 2 * train.max_speed_m_s):
        first = int(stated[0])
        rows.warn(
            first, f'the speed limit is {limits[first]:g} m/s. If it is in km/h, call the column "speed limit (km/h)".'
        )
    if train.power_w is None and len(rows):
        rows.warnings.append(f"{rows.name} has no effect until scenario.toml states power_w under [train].")

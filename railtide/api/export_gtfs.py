"""A timetable out, as a GTFS feed."""

import logging
from pathlib import Path

from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.scenarios.gtfs.export.into import whole_feed
from railtide.scenarios.gtfs.export.standalone import standalone_feed
from railtide.scenarios.output import check_file, write_file

_log = logging.getLogger("railtide")


def export_gtfs(
    scenario: ScenarioLike, out: str | Path, timetable: TimetableLike = None, *, into: str | Path | None = None
) -> None:
    """Write a timetable, by default the scenario's own, as a zipped feed in whole seconds.

    `into` is the feed that the scenario was imported from. With it, `out` is a copy of that whole feed in which the
    timetable takes the place of the imported trips, on the imported date alone.
    """
    given = [Path(path) for path in (scenario, timetable, into) if isinstance(path, str | Path)]
    check_file(Path(out), given)
    inputs = resolve(scenario, timetable)
    if into is None:
        content = standalone_feed(inputs.scenario, inputs.timetable)
        notes = list[str]()
    else:
        content, notes = whole_feed(inputs.scenario, inputs.timetable, Path(into))
    write_file(Path(out), content, [*given, *inputs.paths])
    for note in notes:
        _log.info(note)

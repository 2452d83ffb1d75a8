"""The feed's shapes, kept with many points to a row, so that a scenario does not load more slowly for them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.read.feed import Feed

_POINT = ("shape_pt_sequence", "shape_pt_lat", "shape_pt_lon", "shape_dist_traveled")
_POINTS_TO_A_ROW = 400
"""A spreadsheet's cell holds 32,767 characters."""


def packed(feed: Feed, wanted: Collection[str]) -> list[Record]:
    """Rows of `shape_id` and `points`. Spaces part the points, and slashes the values of each."""
    points = defaultdict(list)
    for row in feed.rows("shapes", "shape_id", optional=True) if wanted else ():
        if row["shape_id"] in wanted:
            sequence, *numbers = (row[column].replace(",", ".").replace(" ", "") for column in _POINT)
            points[row["shape_id"]].append("/".join([sequence.removesuffix(".0"), *numbers]))
    return [
        {"shape_id": shape, "points": " ".join(listed[start : start + _POINTS_TO_A_ROW])}
        for shape, listed in points.items()
        for start in range(0, len(listed), _POINTS_TO_A_ROW)
    ]


def unpacked(rows: Iterable[Mapping[str, str]], wanted: Collection[str]) -> list[Record]:
    """The rows of shapes.txt."""
    return [
        {"shape_id": row["shape_id"], **dict(zip(_POINT, point.split("/"), strict=False))}
        for row in rows
        if row.get("shape_id") in wanted
        for point in row.get("points", "").split()
    ]

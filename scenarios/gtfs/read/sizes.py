"""The largest feed that is read. Each limit is checked before the work that it guards."""

from railtide.sim.errors import InputError

MAX_UNPACKED_BYTES = 2_000_000_000
MAX_CALLS = 2_000_000
MAX_STATIONS = 3_000
MAX_FREQUENCY_TRIPS = 200_000
MAX_ESTIMATED_TIMES = 400_000
"""Distinct rounded times whose seconds are estimated. With more, they are used as they stand."""
MAX_TIME_S = 7 * 86_400


def refuse_above(limit: int, count: int, what: str, where: str) -> None:
    if count > limit:
        raise InputError(
            f"{where}: the chosen service has more than {limit:,} {what}, which is the most that railtide imports. "
            "Choose a part of it with --routes, --modes or --window."
        )

"""The trade-off curve beside one search, a timetable on days that it was not made for, and BART with wider gaps."""

import json

import railtide
from benchmarks.days import changes
from benchmarks.inputs import DATA, SCRATCH, imported
from benchmarks.timing import Rows, command

MADE_ON = "2025-08-04..2025-08-05"
SCORED_ON = ("2025-08-06", "2025-08-07", "2025-08-08")


def curve() -> Rows:
    process = command("tradeoff", imported("Bengaluru"), "--json")
    found = json.loads(process.output)
    alone = command("optimize", imported("Bengaluru"), "--json")
    yield "Five points", f"{process.seconds:.0f} s", f"{process.seconds / alone.seconds:.1f} single runs"
    for number, point in enumerate(found["points"], 1):
        yield f"Point {number}", *changes(point, found["published"], found["baseline"])


def other_days() -> Rows:
    folder = DATA / "bengaluru"
    reading = {"aliases": folder / "aliases.csv", "skip_unknown": True, "exit_times": True}

    def with_demand(days: str) -> railtide.Scenario:
        file = folder / "od-2025-08-02-to-10.parquet"
        return railtide.import_demand(imported("Bengaluru"), file, demand_date=days, **reading).scenario

    made = railtide.optimize(with_demand(MADE_ON))
    yield f"Made on {MADE_ON}", *changes(made.summary.to_dict(), made.published.summary.to_dict())
    for day in SCORED_ON:
        scenario = with_demand(day)
        after, before = railtide.simulate(scenario, made.timetable), railtide.simulate(scenario)
        short = (sum(each.kind == "min_dwell" for each in run.violations) for run in (before, after))
        yield day, *changes(after.summary.to_dict(), before.summary.to_dict()), "short dwells {} to {}".format(*short)


def wider_gaps() -> Rows:
    for minutes in (16, 21):
        folder = SCRATCH / f"BART with gaps of {minutes} minutes"
        railtide.save(railtide.vary(imported("BART"), settings={"limits.max_gap_s": 60 * minutes}), folder)
        after = json.loads(command("optimize", folder, "--json").output)
        yield folder.name, *changes(after, after["published"], after["baseline"])


def rows() -> Rows:
    yield from curve()
    yield from other_days()
    yield from wider_gaps()

"""What planning the service gains on real days: ordinary, with more vehicles or demand, with a crowd, and shut."""

import json
from pathlib import Path

import railtide
from benchmarks.days import changes
from benchmarks.inputs import SCRATCH, imported
from benchmarks.timing import Rows, command

SMALLER_TRAINS = {"train.capacity": 1700}
TURNING = "IDN", "MAGR"


def outcome(folder: Path, *options: object) -> tuple[str, ...]:
    out = SCRATCH / " ".join(map(str, ("service", folder.name, *options)))
    process = command("optimize", folder, "--method", "service", *options, "--workers", 2, "--out", out, "--json")
    after = json.loads(process.output)
    before = after["published"]

    def both(figure: str) -> str:
        was, now = (each["passengers"].get(figure, each.get(figure)) for each in (before, after))
        return f"{figure} {was:,.0f} to {now:,.0f}"

    return (
        f"{folder.name}, `{' '.join(map(str, options))}`",
        *changes(after, before),
        f"traction {after['energy_j'] / before['energy_j'] - 1:+.1%}",
        *map(both, ("waiting", "left_behind", "vehicles", "train_hours")),
        f"{after['violations']} broken limits",
        f"{process.seconds:.0f} s in all",
    )


def varied(name: str, **tables: object) -> Path:
    railtide.save(railtide.vary(imported("Bengaluru"), **tables), SCRATCH / name)
    return SCRATCH / name


def shut() -> Path:
    stations = railtide.read_table(imported("Bengaluru"), "stations").rows
    turning = [row | {"turning_trains": 2} if row["station"] in TURNING else row for row in stations]
    closure = {"from": TURNING[0], "to": TURNING[1], "bus_capacity": 80, "bus_run_s": 900}
    return varied("Shut, with a bus", stations=turning, closures=[closure])


def with_smaller_trains(timetable: Path) -> tuple[str, ...]:
    smaller = railtide.vary(imported("Bengaluru"), settings=SMALLER_TRAINS)
    after, before = (railtide.simulate(smaller, each).summary.to_dict() for each in (timetable, None))
    return "The same plan, if trains hold 15% less", *changes(after, before)


def rows() -> Rows:
    ordinary = imported("Bengaluru")
    yield outcome(ordinary, "--time-limit", 60)
    yield with_smaller_trains(SCRATCH / "service Bengaluru --time-limit 60" / "timetable.csv")
    yield outcome(ordinary, "--evaluations", 400)
    yield outcome(ordinary, "--vehicles", 58, "--evaluations", 200)
    yield outcome(ordinary, "--demand-scale", 1.25, "--evaluations", 200)
    more_hours = "--vehicles", 58, "--train-hours", 720, "--evaluations", 200
    yield outcome(varied("A crowd at 22:00", crowds=[("CBPK", "", "22:00", "23:00", 30_000)]), *more_hours)
    yield outcome(varied("A crowd at 23:45", crowds=[("CBPK", "", "23:45", "24:30", 25_000)]), *more_hours)
    yield outcome(shut(), "--evaluations", 200)

"""Whatever a table holds, the import explains its fault or gives a sound demand whose account adds up."""

import random

import numpy as np

from railtide.sim.errors import InputError
from support.demand import read_text

STATIONS, COUNTS, CLOCKS = ["A", "B", "Dock", "C"], ["0", "1", "2.5", "40"], ["7:00", "7:30", "0:15", "23:59:59"]
STAMPS = ["2025-03-03 07:01", "2025-03-03 08:00", "2025-03-04 00:10"]
COLUMNS = {
    **dict.fromkeys(["origin", "destination", "station", "From/To", ""], STATIONS),
    **dict.fromkeys(["trips", "entries", "exits", "A", "B", "Total", "7", "8", "7:00-8:00", "card", "x"], COUNTS),
    **dict.fromkeys(["time", "start", "end", "exit time"], CLOCKS),
    **dict.fromkeys(["entry time", "timestamp"], STAMPS),
    "hour": ["0", "7", "8"],
    "period": ["7-8", "23:00-00:00"],
    "date": ["2025-03-03"],
    "day": ["Monday"],
    "type": ["in", "out"],
}
CORES = [
    ["origin", "destination"],
    ["station", "type"],
    ["station", "card", "time"],
    ["station", "entries"],
    ["From/To", "A", "B"],
    [],
]
STRAY = ["", "", "Total", "-1", "1e300", "?", "25:61", "Nowhere", "in", "²", "A", "7:00", "0000-00-00"]


def random_table(rng):
    titles = rng.choice(CORES) + rng.sample(sorted(COLUMNS), rng.randint(0, 4))
    if rng.random() < 0.5:
        rng.shuffle(titles)
    table = [titles] + [[rng.choice(COLUMNS[title]) for title in titles] for _ in range(rng.randint(0, 4))]
    stray = rng.choice([0, 0, 0.1])
    return "\n".join(",".join(rng.choice(STRAY) if rng.random() < stray else cell for cell in row) for row in table)


def test_random_tables(tmp_path):
    rng, accepted = random.Random(1), 0
    for _ in range(500):
        try:
            demand = read_text(tmp_path, random_table(rng), skip_unknown=True).demand
        except InputError:
            continue
        accepted += 1
        assert np.all((demand.rate > 0) & (demand.start < demand.end) & (demand.origin != demand.destination))
        assert np.all(np.isfinite([demand.rate, demand.start, demand.end]))
    assert accepted > 60

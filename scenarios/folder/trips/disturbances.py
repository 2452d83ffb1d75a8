"""Reading the time that trains lose, by place and time."""

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.sim.data.disturbances import KINDS, Disturbance
from railtide.sim.spelling import did_you_mean, fold


def read_disturbances(rows: CheckedTable, places: Places) -> tuple[Disturbance, ...]:
    kinds = [fold(cell) for cell in rows["kind"].texts()]
    rows.refuse(
        [kind not in KINDS for kind in kinds],
        lambda index: f'kind is "{kinds[index]}".{did_you_mean(kinds[index], KINDS)} Write one of {", ".join(KINDS)}.',
    )
    least_s = rows.numbers("least_s", 0.0)
    mean_s = rows.numbers("mean_s")
    rows.refuse(
        mean_s < least_s,
        lambda index: f"mean_s ({mean_s[index]:g}) is below least_s ({least_s[index]:g}). Correct one of them.",
    )
    spread_s = rows.numbers("spread_s")
    spread_s = np.where(np.isnan(spread_s), 2 * (mean_s - least_s), spread_s)
    ends = [places.platforms_in(rows[name], -1).tolist() for name in ("from", "to")]
    platforms = ([None if platform < 0 else platform for platform in end] for end in ends)
    numbers = (column.tolist() for column in (least_s, mean_s, spread_s, *rows.interval()))
    return tuple(map(Disturbance, kinds, *platforms, *numbers))

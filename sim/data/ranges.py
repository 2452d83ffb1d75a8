"""The numbers that a setting, a column or an option may hold, and the check of one against its range."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from railtide.sim.arrays import Bools, Floats
from railtide.sim.errors import InputError

DAY_S = 86_400


@dataclass(frozen=True)
class Range:
    """From `least` to `most`, both included. As text it reads "a number from 0 to 1"."""

    least: float
    most: float
    whole: bool = False
    above: bool = False
    """Whether `least` itself is excluded."""
    unlimited: bool = False
    """Whether infinity is allowed too."""

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        lower = f"above {_figure(self.least)}, up" if self.above else f"from {_figure(self.least)}"
        return f"{kind} {lower} to {_figure(self.most)}{', or inf' if self.unlimited else ''}"

    def __contains__(self, value: object) -> bool:
        if isinstance(value, Integral):  # It may be too large for a float.
            return self.least + self.above <= int(value) <= self.most
        return isinstance(value, Real) and not self.whole and bool(self.holds(np.array(float(value))))

    def holds(self, values: Floats) -> Bools:
        """Return which values lie in the range. NaN never does."""
        inside = (values > self.least if self.above else values >= self.least) & (values <= self.most)
        if self.whole:
            inside &= values == np.floor(values)
        return np.asarray(inside | (self.unlimited & (values == math.inf)))

    def check(self, name: str, value: object) -> None:
        """Raise InputError unless `value` is None or a number in the range."""
        if value is not None and value not in self:
            raise InputError(f"{name} is {shown(value)}. Give {self}.")


def shown(value: object) -> str:
    """Return a value as a message quotes it."""
    text = str(value) if len(str(value)) <= 40 else f"{str(value)[:40]}..."
    return f'the text "{text}"' if isinstance(value, str) else text.lower() if isinstance(value, bool) else text


def _figure(number: float) -> str:
    plain = np.format_float_positional(number, trim="-")
    return plain if len(plain.lstrip("-")) <= 7 else f"{number:.6g}".replace("e+0", "e").replace("e+", "e")


TIME = Range(-31 * DAY_S, 31 * DAY_S)
"""An instant, in seconds from the midnight that begins the service day."""
DURATION = Range(0, DAY_S)
LONGEST = Range(0, 1e9, unlimited=True)
"""An upper limit in seconds. A large number has always served for "no limit"."""
SHARE = Range(0, 1)
CAPACITY = Range(1, 1e9)
PASSENGERS = Range(0, 1e9)
PRICE = Range(0, 1e9)
EMISSION = Range(0, 10)
SOURCE_OHM = Range(1e-5, 100)
COUNT = Range(0, 100_000, whole=True)

OPTIONS = {
    "--capacity": CAPACITY,
    "--demand-scale": Range(0.001, 100),
    "--seed": Range(0, 1e40, whole=True),
    "--workers": Range(1, max(64, os.cpu_count() or 1), whole=True),
    "--time-limit": Range(0, 31 * DAY_S, above=True),
    "--starts": Range(1, 1e6, whole=True),
    "--evaluations": Range(1, 1e9, whole=True),
    "--neighbourhood": COUNT,
    "--rolling": Range(1, 31 * DAY_S),
    "--headway-margin": Range(0, 3600),
    "--dwell-margin": Range(0, 3600),
    "--turnaround-margin": Range(0, 3600),
    "--max-shift": Range(0, 1440, unlimited=True),
    "--vehicles": Range(1, 100_000, whole=True),
    "--train-hours": Range(0, 1e6, above=True),
    "--points": Range(2, 100, whole=True),
    "--runs": Range(1, 100_000, whole=True),
    "--noise": Range(0, 100),
    "--seconds": Range(0, DAY_S, above=True),
    "--load": Range(0, 100_000),
    "--hold": DURATION,
}


def check_options(**values: object) -> None:
    """Check options of the commands, given as the API's keywords: `time_limit` is `--time-limit`. None passes."""
    for keyword, value in values.items():
        flag = f"--{keyword.replace('_', '-')}"
        OPTIONS[flag].check(flag, value)

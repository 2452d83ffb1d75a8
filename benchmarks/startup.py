"""`railtide simulate network` as a whole process, the first time and later."""

from statistics import median

from benchmarks.inputs import SCRATCH
from benchmarks.timing import Rows, command, shown


def rows() -> Rows:
    caches = [str(SCRATCH / f"cache-{number}") for number in range(3)]
    first = [command("simulate", "network", NUMBA_CACHE_DIR=cache).seconds for cache in caches]
    later = [command("simulate", "network", NUMBA_CACHE_DIR=caches[0]).seconds for _ in range(7)]
    yield "`railtide simulate network`, the first time", shown(median(first))
    yield "`railtide simulate network`, later", shown(median(later))
    yield "`railtide --help`", shown(median(command("--help").seconds for _ in range(7)))

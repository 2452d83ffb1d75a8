"""The folder that a run's processes share, and the profiles of Hypothesis.

The profile `ci` is seeded and the default. `--hypothesis-profile long` draws anew and shrinks failures.
"""

import gc
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

pytest.register_assert_rewrite("support")

# As in the command line: the libraries make a million lasting objects, and searching them for garbage is slow.
gc.set_threshold(100_000)

# The first example may have to compile the kernel. Shrinking a whole scenario takes minutes.
_UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow], "print_blob": True}
_UNSHRUNK = (Phase.explicit, Phase.generate)
settings.register_profile("ci", max_examples=100, derandomize=True, database=None, phases=_UNSHRUNK, **_UNTIMED)
settings.register_profile("long", max_examples=3000, derandomize=False, phases=tuple(Phase), **_UNTIMED)
settings.load_profile("ci")


@pytest.fixture(scope="session", autouse=True)
def _shared_folder(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "shared"
    folder.mkdir(exist_ok=True)
    os.environ["RAILTIDE_TESTS_SHARED"] = str(folder)

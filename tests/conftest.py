"""Hypothesis profiles. `ci` is seeded and the default. `--hypothesis-profile long` draws anew and shrinks failures."""

import pytest
from hypothesis import HealthCheck, Phase, settings

pytest.register_assert_rewrite("support")

# The first example may have to compile the kernel. Shrinking a whole scenario takes minutes.
_UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow], "print_blob": True}
_UNSHRUNK = (Phase.explicit, Phase.generate)
settings.register_profile("ci", max_examples=100, derandomize=True, database=None, phases=_UNSHRUNK, **_UNTIMED)
settings.register_profile("long", max_examples=3000, derandomize=False, phases=tuple(Phase), **_UNTIMED)
settings.load_profile("ci")

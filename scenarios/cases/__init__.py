"""The bundled scenarios. Each module's `build` states one from its paper's figures and our assumptions."""

from importlib import import_module

from railtide.sim.data.scenario import Scenario

_BUILDERS = {
    "network": ("network", ()),
    "yizhuang": ("yizhuang", ()),
    "skip-stop": ("skip_stop", ()),
    "dispatch-3": ("dispatch", (3,)),
    "dispatch-4": ("dispatch", (4,)),
    "intercity": ("intercity", ()),
    "city": ("city", ()),
}
NAMES = tuple(_BUILDERS)


def bundled(name: str) -> Scenario:
    module, arguments = _BUILDERS[name]
    scenario: Scenario = import_module(f"{__name__}.{module}").build(*arguments)
    return scenario

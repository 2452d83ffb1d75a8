from functools import cache

import pytest

import railtide
from support.folders import minimal_folder

AWKWARD = {
    "stations": 'station,name,lat,lon\n=A,<b>&,1,1\nB,=1+1,1.01,1.01\nC,"</script><i>$x^$ 三宮",1.02,1\n',
    "segments": "from,to,distance_m\n=A,B,1200\nB,C,900\n",
    "timetable": """trip,line,station,arrival,departure,stops
@1,../<u>,=A,,6:00,1
@1,../<u>,B,6:02,6:02:30,1
@1,../<u>,C,6:04,,1
+2,../<u>,=A,,6:05,1
+2,../<u>,B,6:06:30,6:06:30,0
+2,../<u>,C,6:07:30,,1
3,../<u>,=A,,6:10,1
3,../<u>,B,6:12,6:12:05,1
3,../<u>,C,6:13:35,,1
""",
    "demand": "origin,destination,start,end,passengers\n=A,C,5:50,6:00,2000\nB,C,6:00,6:10,60\n",
    "toml": 'format = 1\nname = "<b>& $name"\nnotes = ["<i>note"]\n',
}


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A synthetic line whose names look like markup and formulas. Its first train is full and its second passes B."""
    return railtide.simulate(minimal_folder(tmp_path_factory.mktemp("awkward"), **AWKWARD))


@pytest.fixture(scope="session")
def results():
    """By name, each made once."""
    makers = {
        "city": lambda: railtide.simulate("city"),
        "supplied": lambda: railtide.simulate(railtide.vary("network", settings={"supply.voltage_v": 790})),
        "drive": lambda: railtide.drive("network", "1", "2", seconds=140),
        "optimized": lambda: railtide.optimize("network", "sqp", starts=1),
        "stress": lambda: railtide.stress("network", compare=railtide.repair("network"), runs=4),
        "calm": lambda: railtide.stress("dispatch-3", runs=1, noise=0),
        "dispatch": lambda: railtide.optimize("dispatch-4"),
        "phase": lambda: railtide.optimize("intercity"),
        "tradeoff": lambda: railtide.tradeoff("network", points=3),
        "comparison": lambda: railtide.compare("network", made("optimized")),
    }
    made = cache(lambda name: makers[name]())
    return made

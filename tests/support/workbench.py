"""A small synthetic line to edit, and a workbench to serve it."""

import threading
from contextlib import contextmanager

import railtide
from railtide.workbench.web.server import Server
from railtide.workbench.work.questions import Retime

STATIONS = "Alder", "<b>Birch</b>", "=Cedar", "Damson"


def shuttle():
    """Four stations, two of whose names look like markup and a formula, with a train each way every ten minutes."""
    ids = "ABCD"
    return railtide.build(
        settings={"name": "<i>Shuttle</i>", "train.capacity": 200},
        stations={"station": list(ids), "name": STATIONS, "lat": [0, 0.01, 0.02, 0.03], "lon": [0, 0.004, 0, 0.005]},
        lines={"line": ["north"] * 4 + ["south"] * 4, "station": [*ids, *ids[::-1]]},
        service=[("north", "A", "D", "7:00", "9:00", 600), ("south", "D", "A", "7:00", "9:00", 600)],
        demand=[("A", "D", "7:00", "8:30", 1200), ("B", "C", "7:00", "8:30", 450), ("D", "B", "7:00", "8:30", 900)],
    )


class EndlessRetime(Retime):
    """A search of the shuttle settles in a second or two. With so many starts, only a stop ends it."""

    def options(self):
        return super().options() | {"starts": 100_000}


@contextmanager
def serving(folder, scenario=None):
    server = Server(scenario, folder, 0)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()

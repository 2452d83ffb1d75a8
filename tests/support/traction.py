"""A typical six-car train and its supply, and synthetic networks to run it on."""

from dataclasses import replace

from railtide.sim.data.settings import Settings, Supply, Train
from support.paper_cases import A, C, paper_case, trip

TRAIN = Train(acceleration_m_s2=1.0, braking_m_s2=0.9, power_w=2.9e6)
SUPPLY = Supply(voltage_v=790.0, max_voltage_v=900.0)


def supplied(trips, train=TRAIN, supply=SUPPLY, demand=(), **fields):
    """`paper_case` with a supply."""
    return paper_case(trips, demand, settings=Settings(train=train, supply=supply), **fields)


def shuttle(**settings):
    """Two hours of trains each way between five stations, with `settings` for the supply."""
    courses = {"east": "A1 B1 C1 D1 E1", "west": "E2 D2 C2 B2 A2"}
    trips = [
        trip(f"{way}{number}", course, 300 + 260 * number + 37 * (number * len(course) * ord(way[0]) % 3), run_s=85.0)
        for way, course in courses.items()
        for number in range(26)
    ]
    return supplied(trips, supply=replace(SUPPLY, **settings), demand=[(A, C, 0, 7000, 2.0)], end=9000.0)

"""Passengers' ways through imported networks. Runs take 120 s and dwells 30 s."""

from dataclasses import replace

import numpy as np
import pytest

import railtide
from support.feeds import both_ways, every, imported, trip

TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"


@pytest.fixture(params=["kernel", "events"])
def ride(request, tmp_path):
    def simulated(services, riders, **tables):
        return railtide.simulate(imported(tmp_path, services, riders=riders, **tables), engine=request.param)

    return simulated


def seconds_each(result):
    """Waiting, riding and walking, of passengers who all arrive."""
    spent, passengers = result.summary.time_s, result.summary.passengers
    assert passengers.finished == pytest.approx(passengers.total)
    return [round(seconds / passengers.total, 6) for seconds in (spent.wait, spent.ride, spent.transfer)]


TRUNK = every(10, "ABCD") + every(10, "ABCX", "7:05", route="S")


def test_on_shared_track_the_first_train_of_any_line_is_taken(ride):
    assert seconds_each(ride(TRUNK, "A,C,7:00,7:30,60")) == [150, 270, 0]


def test_a_train_that_is_of_no_use_is_let_go(ride):
    assert seconds_each(ride(TRUNK, "A,D,7:00,7:30,60")) == [300, 420, 0]


@pytest.mark.parametrize("services", [every(5, "BXDYB"), every(10, "BXDYB", block_id="1")], ids=["chained", "block"])
def test_a_passenger_rides_through_the_start_of_a_loop(ride, services):
    wait, riding, walking = seconds_each(ride(services, "Y,X,7:07,7:07:30,10"))
    assert (wait, riding, walking) == (15, 270, 0)


def test_a_loop_given_by_frequencies(ride):
    periods = "trip_id,start_time,end_time,headway_secs\nt,7:00:00,8:00:00,240\n"
    wait, riding, walking = seconds_each(ride([trip("t", "BXDYB", "0:01")], "Y,X,7:07,7:07:30,10", frequencies=periods))
    assert (wait + riding, walking) == (15 + 390, 0)


def test_nobody_waits_for_a_line_that_has_stopped_running(ride):
    services = (
        every(10, "ABCX", last="7:20")
        + every(10, "ABCD", "7:05", "9:00", "S")
        + every(10, "YCX", last="9:00", route="T")
    )
    result = ride(services, "A,X,8:00,8:05,10")
    assert seconds_each(result) == [150 + 180, 270 + 120, 0]
    assert result.unserved == ()


def test_nobody_waits_on_a_platform_that_has_closed(ride):
    services = every(10, "AXE", last="7:20") + every(5, "ABCDE", last="9:00", route="S")
    assert ride(services, "A,E,7:00,8:00,600").summary.passengers.finished == pytest.approx(600)


def test_a_short_turn_is_left_for_the_train_that_goes_all_the_way(ride):
    assert seconds_each(ride(every(10, "ABCDE") + every(10, "ABC", "7:05", route="S"), "A,E,7:00,7:30,60")) == [
        300,
        570,
        0,
    ]


def test_nobody_boards_or_alights_where_the_feed_forbids_it(ride):
    closed = trip("closed", "ABCD", "7:05", calls={1: {"pickup_type": 1}, 2: {"drop_off_type": 1}})
    result = ride([closed, trip("open", "ABCD", "7:15")], "B,D,7:02:30,7:07:30,5\nA,C,7:00,7:05,5")
    assert seconds_each(result) == [750, 270, 0]


def test_a_minimum_transfer_time_misses_a_connection(ride):
    services = [trip("in", "ABC", "7:00"), *every(10, "XCY", "7:05", route="S")]
    quick = ride(services, "A,Y,6:59,7:00,10")
    slow = ride(services, "A,Y,6:59,7:00,10", transfers=f"{TRANSFERS}C,C,2,240")
    assert sum(seconds_each(slow)) - sum(seconds_each(quick)) == 600


def test_those_who_cannot_arrive_are_counted_with_the_reason(ride):
    services = both_ways() + every(10, "XCY", route="S")
    result = ride(services, "A,Y,7:00,7:10,7\nA,D,7:50,8:20,30", transfers=f"{TRANSFERS}C,C,3,")
    assert result.unserved == (
        ("Stop A", "Stop D", pytest.approx(20), "enters after the last connection"),
        ("Stop A", "Stop Y", pytest.approx(7), "no route"),
    )
    passengers = result.summary.passengers
    assert (passengers.finished, passengers.waiting, passengers.unroutable) == pytest.approx((10, 20, 7))


def test_routes_are_found_anew_when_the_stops_change(tmp_path):
    scenario = imported(tmp_path, every(10, "ABCD"), riders="A,B,6:55,7:00,10")
    own = scenario.timetable
    passing = replace(own, stops=np.arange(len(own.stops)) != 1)
    waits = [seconds_each(railtide.simulate(scenario, one))[0] for one in (own, passing, own.retimed(own.times + 5))]
    assert waits == [150, 750, 155]

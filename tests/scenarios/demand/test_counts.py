import numpy as np
import pytest

from railtide.sim.errors import InputError
from support.demand import metro, read_text, rows, totals

# With two stations, the entries leave nothing to estimate.
TWO = metro(routes=[[0, 1]])
EXPECTED = [("AB", 7, 8, 10), ("AB", 8, 9, 6), ("BA", 7, 8, 4), ("BA", 8, 9, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "station,hour,entries,exits\nA,7,10,3\nB,7,4,9\nA,8,6,3\nB,8,2,7",
        "Stop,Time,In,Out,Total\nA,7:00,10,3,13\nB,7:00,4,9,13\nA,8:00,6,3,9\nB,8:00,2,7,9",
        "station,hour,boardings\nA,7,10\nB,7,4\nA,8,6\nB,8,2",
        "station,hour,type,count\nA,7,entry,10\nB,7,entry,4\nA,8,entry,6\nB,8,entry,2\nA,8,exit,6\nB,8,exit,16",
        "Station,Entry/Exit,A,B\n07:00 - 07:59,Entry,10,4\n07:00 - 07:59,Exit,3,9\n08:00 - 08:59,Entry,6,2",
        "hour,direction,A,B,Total\n7,in,10,4,14\n7,out,3,9,12\n8,in,6,2,8\nTotal,in,16,6,22",
        "역명,구분,07시-08시,08시-09시\nA,승차,10,6\nA,하차,3,3\nB,승차,4,2\nB,하차,9,7",
        ",A,,B,\nTime,Entry,Exit,Entry,Exit\n7:00,10,3,4,9\n8:00,6,3,2,7",
        "hour,A entries,A exits,B entries,B exits\n7,10,3,4,9\n8,6,3,2,7",
    ],
)
def test_layouts_of_counts(tmp_path, text):
    result = read_text(tmp_path, text, TWO)
    assert (rows(result), result.read) == (EXPECTED, 22)
    assert "an estimate" in " ".join(result.notes)


def test_entries_are_exact_and_exits_are_met_in_proportion(tmp_path):
    entries, exits = np.array([[90, 10, 20, 40], [30, 30, 0, 70]]), np.array([[10, 40, 30, 20], [30, 50, 60, 25]])
    lines = [f"{s},{7 + t},{entries[t, n]},{exits[t, n]}" for t in range(2) for n, s in enumerate("ABCD")]
    demand = read_text(tmp_path, "\n".join(["station,hour,entries,exits", *lines])).demand
    for t in range(2):
        entered = np.bincount(demand.origin, demand.passengers((7 + t) * 3600, (8 + t) * 3600))
        assert entered == pytest.approx(entries[t], abs=1e-9)
    left = np.bincount(demand.destination, demand.passengers())
    assert left == pytest.approx(exits.sum(axis=0) * entries.sum() / exits.sum(), rel=1e-6)
    assert not np.any(demand.origin == demand.destination)


def test_morning_entries_go_where_the_morning_exits_are(tmp_path):
    result = read_text(tmp_path, "station,hour,entries,exits\nA,7,50,0\nB,7,0,50\nA,17,50,0\nD,17,0,50")
    assert rows(result) == [("AB", 7, 8, 50), ("AD", 17, 18, 50)]


def test_nobody_is_sent_to_an_unconnected_line(tmp_path):
    text = "station,entries,exits\nA,10,1\nB,20,1\nC,1,500\nD,2,500"
    assert totals(read_text(tmp_path, text, metro(routes=[[0, 1], [2, 3]]))) == {"AB": 10, "BA": 20, "CD": 1, "DC": 2}
    assert read_text(tmp_path, text, TWO).dropped == {"entering where no train leaves": 3}


def test_entries_survive_exits_that_cannot_be_met(tmp_path):
    assert read_text(tmp_path, "station,hour,entries,exits\nA,7,100,100\nB,7,0,0").kept == pytest.approx(100)


def test_unknown_stations_of_a_wide_table_are_listed(tmp_path):
    with pytest.raises(InputError, match=r'(?s)"North".*"South".*--aliases'):
        read_text(tmp_path, "hour,type,North,South\n7,Entry,10,4\n7,Exit,3,9")


def test_exits_alone_are_refused(tmp_path):
    with pytest.raises(InputError, match="no entries"):
        read_text(tmp_path, "station,hour,exits\nA,7,10\nB,7,4")

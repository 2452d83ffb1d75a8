"""A folder of the first format whose vehicle begins a trip far from where it ended the last."""

import railtide
from support.folders import minimal_folder

TIMETABLE = """trip,line,station,arrival,departure,vehicle
1,north,A,,5:53,V1
1,north,B,6:01:50,,V1
3,north,A,,6:04,V1
3,north,B,6:12:50,,V1
"""


def test_it_is_optimized_and_repaired_with_a_further_vehicle(tmp_path, caplog):
    demand = "origin,destination,start,end,passengers\nA,B,5:50,6:00,120\n"
    folder = minimal_folder(tmp_path, timetable=TIMETABLE, segments="from,to,distance_m\nA,B,11000\n", demand=demand)
    (folder / "scenario.toml").write_text("format = 1\n")
    assert "empty_run" in {violation.kind for violation in railtide.simulate(folder).violations}
    result = railtide.optimize(folder, starts=1)
    assert (result.summary.vehicles, result.violations) == (2, ())
    assert any("a further vehicle" in remark for remark in result.remarks)
    assert [trip.vehicle for trip in railtide.repair(folder).trips] == ["V1", "V1-2"]
    assert "a further vehicle" in caplog.text

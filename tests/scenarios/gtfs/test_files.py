"""Feeds as they are packed and saved, faulty ones, and those that are too large."""

import pytest

from railtide import InputError, import_gtfs
from railtide.scenarios.gtfs.read import sizes
from support.feeds import DATE, both_ways, feed_files, imported, schedule, stop, stops, trip, write_feed, zipped
from support.folders import assert_same

ONE = [trip("t", "ABC", "7:00")]
FILES = feed_files(both_ways(), stops=stops(stop("B", 1, 0, "Mühle"), without="B"))
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def saved(change):
    return {name: change(text) for name, text in FILES.items()}


HABITS = {
    "nested": {f"city/gtfs/{name}": text for name, text in FILES.items()},
    "mac": FILES | {f"__MACOSX/._{name}": b"\0\5\26\7" for name in FILES},
    "capitals": {name.upper(): text for name, text in FILES.items()},
    "mark": saved(lambda text: text.encode("utf-8-sig")),
    "utf-16": saved(lambda text: text.encode("utf-16")),
    "code page": saved(lambda text: text.encode("cp1252")),
    "windows and empty rows": saved(lambda text: text.replace("\n", "\r\n\r\n")),
    "spaces": saved(lambda text: text.replace(",", " , ")),
    "quotes": saved(lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())),
    "semicolons": saved(lambda text: text.replace(",", ";").replace("0.0", "0,0")),
    "empty extras": FILES | {"frequencies.txt": "", "transfers.txt": "\n", "calendar_dates.txt": ""},
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_feed_reads_the_same_however_it_was_saved(tmp_path, habit):
    wanted = import_gtfs(zipped(tmp_path / "feed.zip", FILES), DATE).scenario
    assert_same(import_gtfs(zipped(tmp_path / "feed.zip", HABITS[habit]), DATE).scenario, wanted)


def test_a_folder_reads_as_its_zip_does(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    found = import_gtfs(tmp_path, DATE).scenario
    assert schedule(found) == schedule(imported(tmp_path, both_ways()))


def with_call(**columns):
    return {"stop_times": trip("t", "ABC", "7:00", calls={1: columns})[1]}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None}, r"stops\.txt is missing"),
        ({"calendar": None}, "calendar.txt and calendar_dates.txt are both missing"),
        ({"stop_times": None, "trips": None}, "there is no stop_times.txt or trips.txt in it"),
        ({"trips": "route_id,trip_id\nR,t\n"}, r"trips\.txt, row 1: the header lacks service_id"),
        ({"trips": [ONE[0][0] | {"route_id": "Q"}]}, r'trips\.txt, row 2: routes\.txt has no route "Q"'),
        ({"trips": [ONE[0][0] | {"service_id": "x"}]}, "run on no date. Check that the service_id"),
        ({"trips": [ONE[0][0] | {"trip_id": "u"}]}, "none of the trips of 2025-03-05 has two stops"),
        (with_call(stop_id="Q"), r'stop_times\.txt, row 3: stops\.txt has no stop "Q". Add it'),
        (with_call(arrival_time="soon"), r'row 3: arrival_time is "soon". Write a time such as'),
        (with_call(arrival_time="6:50:00"), 'row 3: trip "t" runs backwards in time, from 7:00:00 to 6:50:00'),
        (with_call(stop_sequence=0), 'row 3: trip "t" has stop_sequence 0 in row 2 too'),
        ({"stops": stops(stop("B", 1, 0, stop_lat="95"), without="B")}, r'stops\.txt, row 9: stop_lat is "95"'),
        ({"frequencies": f"{FREQUENCIES}t,7:00:00,8:00:00,0"}, r'frequencies\.txt, row 2: headway_secs is "0"'),
        ({"frequencies": f"{FREQUENCIES}t,23:00:00,1:00:00,60"}, "row 2: end_time .* after midnight, 25:00:00"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, ONE, **tables)


def test_files_that_are_no_feed(tmp_path):
    whole = write_feed(tmp_path, ONE).read_bytes()
    (tmp_path / "cut.zip").write_bytes(whole[: len(whole) // 2])
    zipped(tmp_path / "outer.zip", {"rail.zip": whole})
    zipped(tmp_path / "two.zip", {f"{part}/{name}": text for part in "ab" for name, text in FILES.items()})
    for name, message in {
        "absent.zip": "no such file or folder",
        "cut.zip": "cannot be opened as a zip file",
        "outer.zip": "It holds rail.zip",
        "two.zip": r"several feeds \(a, b\)",
    }.items():
        with pytest.raises(InputError, match=message):
            import_gtfs(tmp_path / name, DATE)


@pytest.mark.parametrize(
    ("limit", "size", "message"),
    [
        ("MAX_UNPACKED_BYTES", sum(len(text.encode()) for text in FILES.values()), "its tables unpack to"),
        ("MAX_CALLS", 56, "more than 55 calls"),
        ("MAX_STATIONS", 4, "more than 3 stations"),
    ],
)
def test_each_limit_of_size_is_kept_to_the_unit(tmp_path, monkeypatch, limit, size, message):
    feed = zipped(tmp_path / "feed.zip", FILES)
    monkeypatch.setattr(sizes, limit, size)
    assert import_gtfs(feed, DATE).to_dict()["calls"] == 56
    monkeypatch.setattr(sizes, limit, size - 1)
    with pytest.raises(InputError, match=message):
        import_gtfs(feed, DATE)


@pytest.mark.parametrize(
    ("path", "end", "message"),
    [("ABC", "160:00:00", "200,000 trips by frequency"), ("ABCDE" * 9, "20:00:00", "0 calls")],
)
def test_frequencies_that_expand_too_far_are_refused(tmp_path, path, end, message):
    with pytest.raises(InputError, match=f"{message}.* --routes, --modes or --window"):
        imported(tmp_path, [trip("t", path, "7:00")], frequencies=f"{FREQUENCIES}t,0:00:00,{end},1")

"""The workbench in headless Chromium. The tests share one server, and each has a scenario folder of its own."""

import shutil
import time
import zipfile
from xml.etree import ElementTree

import pytest

import railtide
from railtide.workbench.work import project
from railtide.workbench.work.worker import Worker
from support.browser import chromium
from support.feeds import both_ways, write_feed
from support.workbench import STATIONS, EndlessRetime, serving, shuttle

PATIENCE_S = 60
STATE = "async (name) => (await import('./core/state.js')).state[name]"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    root = tmp_path_factory.mktemp("workbench")
    railtide.save(shuttle(), root / "shuttle")
    with chromium() as browser, serving(root) as server:
        yield browser.new_context(viewport={"width": 1366, "height": 768}), server


class Tab:
    """The test fails if the page has a fault, or asks for anything but its own server."""

    def __init__(self, context, address, trouble):
        self.page = context.new_page()
        self.page.set_default_timeout(1000 * PATIENCE_S)
        self.page.on("pageerror", lambda error: trouble.append(error))
        self.page.on("console", lambda message: "status of 400" in message.text or trouble.append(message.text))
        self.page.on("request", lambda request: "//127.0.0.1:" in request.url or trouble.append(request.url))
        self.page.goto(address)

    def settle(self):
        self.page.wait_for_selector("#busy:empty", state="attached")

    def paint(self):
        self.page.evaluate("() => new Promise(requestAnimationFrame)")

    def hold(self, path):
        """Keep the next request to this path from the server. The list that is returned will have it."""
        held = []
        self.page.route(f"**/api/{path}", lambda route: held.append(route), times=1)
        return held

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(20)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        self.settle()

    def open(self, panel):
        self.page.click(f"#tab-{panel}")

    def enter(self, control, text):
        control.fill(text)
        control.press("Enter")
        self.settle()

    def state(self, name):
        return self.page.evaluate(STATE, name)

    def figure(self, label):
        return self.page.locator(f'.tile[title^="{label}"] strong').inner_text()

    @property
    def edits(self):
        return next(each["done"] for each in self.state("status")["variants"] if each["id"] == self.state("variant"))

    def choose(self):
        """Choose a train by the keys, at the second station."""
        self.page.locator("#diagram canvas").focus()
        self.press("ArrowDown", "ArrowDown", "ArrowRight")
        return self.state("trips")[0]

    def point(self):
        """Where the chosen time meets the chosen station on the diagram, which the keys put on the chosen train."""
        self.paint()
        return self.page.evaluate("""async () => {
          const { state, currentCorridor } = await import("./core/state.js");
          const { diagramFrame } = await import("./diagram/diagram.js");
          const canvas = document.querySelector("#diagram canvas");
          const frame = diagramFrame(canvas, state.day);
          const { x, y } = canvas.getBoundingClientRect();
          return [x + frame.x(state.time), y + frame.y(currentCorridor(state.day).places.get(state.station)[0])];
        }""")


@pytest.fixture
def tabs(shared, request):
    """Opens tabs on a fresh copy of the shuttle."""
    context, server = shared
    trouble = []
    root = server.bench.folders.root
    server.bench.open(shutil.copytree(root / "shuttle", root / request.node.name))

    def new_tab(address=server.address):
        tab = Tab(context, address, trouble)
        tab.page.wait_for_selector(".tile")
        return tab

    yield new_tab
    for page in context.pages:
        page.close()
    assert not trouble


@pytest.fixture
def tab(tabs):
    return tabs()


def hours(scenario):
    return f"{railtide.simulate(scenario).summary.passenger_time_s / 3600:,.1f}"


def test_a_dragged_train_is_scored_marked_mended_and_undone(tab):
    published = tab.figure("Passenger time")
    trip = tab.choose()
    x, y = tab.point()
    tab.press("Escape")
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 70, y, steps=3)
    seconds = tab.state("draggedS")
    tab.page.mouse.up()
    tab.settle()
    editor = railtide.Editor(shuttle())
    editor.move(trip, seconds)
    assert tab.edits == [f"Move trip {trip} {seconds} s later"]
    assert tab.figure("Passenger time") == hours(editor.variant) != published

    tab.open("limits")
    assert tab.page.locator(".limits li").count() == int(tab.figure("Broken limits")) > 0
    tab.click("Mend")
    assert tab.page.locator(".limits li", has_text="too short").count() == 0
    tab.press("Control+z", "Control+z")
    assert (tab.figure("Passenger time"), tab.edits) == (published, [])
    tab.press("Control+y")
    assert tab.figure("Passenger time") == hours(editor.variant)


def test_every_edit_of_a_trip_works_from_the_keyboard(tab):
    trip = tab.choose()
    tab.press("e", "d", "5", "5", "Enter", "t", "p", "l")
    assert "is pinned" in tab.page.inner_text("#message")
    tab.press("p", "a", "Delete")
    assert [text.split()[0] for text in tab.edits] == ["Move", "Dwell", "Turn", "Pin", "Unpin", "Add", "Cancel"]
    assert tab.edits[1].startswith("Dwell 55 s")
    assert tab.edits[-1] == f"Cancel trip {trip}+1"


def test_the_figures_are_stale_from_the_first_key_to_the_last_answer(tab):
    tab.choose()
    poll = tab.hold("status")
    tab.wait_until(lambda: poll)
    tab.page.keyboard.press("l")
    tab.page.keyboard.press("p")
    assert tab.page.inner_text("#busy") == "Scoring…"
    assert tab.page.locator("#figures.stale").count() == 1
    poll[0].continue_()
    tab.settle()
    assert [text.split()[0] for text in tab.edits] == ["Move", "Pin"]
    assert tab.page.locator("#figures.stale").count() == 0


def test_a_name_that_waits_for_its_turn_is_sent_as_it_was_typed(tabs):
    first = tabs()
    second = tabs(first.page.url)
    second.open("variants")
    poll = second.hold("status")
    second.wait_until(lambda: poll)
    second.page.get_by_label("Name").fill("One less")
    second.page.keyboard.press("Enter")
    first.choose()
    first.press("Delete")
    poll[0].continue_()
    second.settle()
    assert [variant["name"] for variant in second.state("status")["variants"]] == ["One less"]


def test_a_table_takes_no_row_before_it_has_come(tab):
    tariff = tab.hold("variants/*/tables/tariff")
    tab.open("tariff")
    tab.wait_until(lambda: tariff)
    assert tab.page.get_by_role("button", name="Add a row").count() == 0
    tariff[0].continue_()
    tab.click("Add a row")
    assert tab.page.get_by_label("per_kwh, row 1", exact=True).is_visible()


def test_what_is_chosen_in_one_view_is_chosen_in_all_and_names_stay_text(tab):
    tab.page.locator("#panel-map table button", has_text="Birch").click()
    tab.open("working")
    assert tab.page.inner_text(".working tr.chosen th") == STATIONS[1]
    tab.click("north-P005")
    assert tab.page.inner_text(".trip-bar .name").startswith("north-P005")
    assert tab.page.inner_text(".trip-bar .station") == f"Dwell at {STATIONS[1]}"
    tab.open("vehicles")
    tab.page.locator(".duties canvas").click(position={"x": 70, "y": 33})
    assert tab.state("trips")[0].endswith("P001")
    for panel in ("power", "places", "tariff", "variants", "keys"):
        tab.open(panel)
    assert tab.page.inner_text("h1") == "<i>Shuttle</i>"
    assert tab.page.locator("b", has_text="Birch").count() == tab.page.locator("i", has_text="Shuttle").count() == 0


def test_panning_zooming_and_the_lasso(tab):
    box = tab.page.locator("#diagram canvas").bounding_box()
    x, y = box["x"] + 300, box["y"] + 8
    tab.page.mouse.move(x, y)
    first = tab.state("window")
    tab.paint()
    tab.page.mouse.wheel(0, -300)
    tab.wait_until(lambda: tab.state("window") != first)
    zoomed = tab.state("window")
    assert first[0] < zoomed[0] < zoomed[1] < first[1]
    tab.wait_until(lambda: f"to={zoomed[1]:.0f}" in tab.page.url)
    tab.paint()
    tab.page.mouse.down()
    tab.page.mouse.move(x - 100, y, steps=2)
    tab.page.mouse.up()
    assert tab.state("window")[0] > zoomed[0]
    tab.page.keyboard.down("Shift")
    tab.page.mouse.down()
    tab.page.mouse.move(x + 300, y + 300, steps=2)
    tab.page.mouse.up()
    tab.page.keyboard.up("Shift")
    chosen = len(tab.state("trips"))
    tab.press("l")
    assert tab.edits == [f"Move {chosen} trips 30 s later"]


def test_a_plan_that_cannot_run_stays_with_what_is_wrong(tab):
    tab.open("plan")
    headway = tab.page.get_by_label("headway_s, row 1")
    tab.enter(headway, "300")
    assert len(tab.state("day")["trips"]) == 36
    tab.enter(headway, "40")
    assert tab.page.locator("tr.faulty").count() == 1
    tab.enter(tab.page.get_by_label("to, row 2"), "Aldre")
    tab.page.wait_for_url(lambda url: "panel=plan" in url)
    tab.page.reload()
    assert tab.page.get_by_label("to, row 2").input_value() == "Aldre"
    assert 'row 2: no station is called "Aldre"' in tab.page.inner_text(".grid-faults")
    assert tab.page.locator("tr.faulty").get_attribute("aria-rowindex") == "2"


def test_settings_are_scored_and_a_bad_one_is_refused_beside_its_field(tab):
    tab.open("settings")
    capacity = tab.page.locator('[name="train.capacity"]')
    tab.enter(capacity, "many")
    assert 'train.capacity is the text "many"' in tab.page.inner_text(".setting:has([aria-invalid]) .fault")
    tab.enter(capacity, "120")
    assert tab.figure("Passenger time") == hours(railtide.vary(shuttle(), settings={"train.capacity": 120}))
    assert tab.page.locator("#panel-settings .fault").count() == 0


def test_a_second_tab_follows_the_first(tabs):
    first = tabs()
    second = tabs(first.page.url)
    first.choose()
    first.press("Delete")
    second.page.locator('.tile[title^="Train-hours"] b').wait_for()
    assert second.figure("Train-hours") == first.figure("Train-hours")


def test_a_search_is_stopped_and_its_best_becomes_a_variant_while_editing_goes_on(tab, monkeypatch):
    monkeypatch.setattr(project, "Worker", lambda question, *rest: Worker(EndlessRetime(**dict(question)), *rest))
    tab.open("ask")
    tab.page.get_by_label("Time limit").fill("soon")
    tab.click("Start")
    assert tab.page.locator("[name=time_limit]").get_attribute("aria-invalid") == "true"
    tab.page.get_by_label("Time limit").fill("900")
    tab.click("Start")
    tab.choose()
    tab.press("l")
    tab.page.get_by_text("Best so far").wait_for()
    tab.click("Stop and keep")
    assert len(tab.edits) == 1
    tab.click("Show it")
    assert tab.edits == ["Search: Least energy"]
    assert "It was stopped" in tab.page.inner_text("#panel-ask .card")
    assert tab.figure("Broken limits") == "0"


def test_variants_are_named_compared_saved_and_exported(tab, tmp_path):
    tab.open("variants")
    tab.click("Copy this one")
    tab.enter(tab.page.get_by_label("Name"), "<u>One less</u>")
    tab.choose()
    tab.press("Delete")
    tab.open("compare")
    report = tab.page.frame_locator("iframe")
    assert "<u>One less</u>" in report.locator("header").inner_text()
    report.locator("#winners svg").wait_for()
    assert tab.page.locator("#panel-compare thead th").all_inner_texts() == [
        "Published",
        "Variant 1",
        "<u>One less</u>",
    ]

    tab.open("export")
    tab.click("Save as a folder")
    assert hours(tab.page.inner_text(".saved code")) == tab.figure("Passenger time")
    files = []
    for name in ("GTFS feed", "Working timetable", "Diagram for print"):
        with tab.page.expect_download() as download:
            tab.click(name)
        files.append(tmp_path / download.value.suggested_filename)
        download.value.save_as(files[-1])
    assert len(zipfile.ZipFile(files[0]).read("trips.txt").splitlines()) == 1 + 23
    assert "xl/worksheets/sheet2.xml" in zipfile.ZipFile(files[1]).namelist()
    assert STATIONS[1] in ElementTree.parse(files[2]).getroot().itertext()


def test_an_import_asks_its_questions_on_the_page(tab, tmp_path):
    write_feed(tmp_path, both_ways())
    (tmp_path / "riders.csv").write_text("origin,destination,period,passengers\nStop A,Terminus,Rush,90\n")
    tab.click("Open…")
    tab.page.get_by_label("GTFS feed").set_input_files(tmp_path / "riders.csv")
    assert tab.page.inner_text(".drops .fault").startswith("riders.csv: cannot be opened as a zip file")
    tab.page.get_by_label("GTFS feed").set_input_files(tmp_path / "feed.zip")
    tab.page.get_by_label("Ridership", exact=True).set_input_files(tmp_path / "riders.csv")
    tab.page.locator("[name=date]").fill("2025-03-08")
    tab.click("Import")
    assert "no service on Saturday" in tab.page.inner_text(".field:has([name=date]) + .fault")
    tab.page.locator("[name=date]").fill("2025-03-05")
    tab.click("Import")
    assert "Rush" in tab.page.inner_text(".field:has([name=periods]) + .fault")
    tab.page.locator("[name=periods]").fill("Rush=7:00-8:00")
    tab.click("Import")
    tab.page.get_by_label("Terminus").fill("Stop D")
    tab.click("Import")
    assert "kept 90 passengers" in tab.page.inner_text(".outcome")
    tab.click("Open it")
    assert tab.page.inner_text("h1") == "Made-up Metro 2025-03-05"
    assert float(tab.figure("Passenger time")) > 0


def test_a_closure_and_an_event_are_typed_in_and_the_closure_is_lifted(tab):
    closure = {"from": "B", "to": "C", "start": "7:30", "end": "8:00", "bus_capacity": "60"}
    crowd = {"origin": "Alder", "destination": "", "start": "8:00", "end": "8:20", "passengers": "300"}
    tab.open("special")
    for place, row in enumerate((closure, crowd)):
        table = tab.page.locator(".table-editor").nth(place)
        table.get_by_role("button", name="Add a row").click()
        for name, text in row.items():
            table.get_by_label(f"{name}, row 1").fill(text)
        tab.press("Enter")
    assert tab.figure("Passenger time") == hours(railtide.vary(shuttle(), closures=[closure], crowds=[crowd]))
    tab.click("Remove row 1")
    assert tab.figure("Passenger time") == hours(railtide.vary(shuttle(), crowds=[crowd]))

"""report.html in headless Chromium."""

from dataclasses import replace

import pytest

import railtide
from railtide.sim.data.demand import Demand
from support.browser import chromium
from support.data import data_path
from support.real import bart, bengaluru

CLASHING_TEXT = """() => [...document.querySelectorAll("figure > svg")].flatMap((svg) => {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].filter((text) => text.textContent)
    .map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.abs(a.top + a.bottom - b.top - b.bottom) / 2 < 0.6 * a.height;
  return texts.filter(([, box], index) => box.left < frame.left - 1 || box.right > frame.right + 1
    || texts.slice(0, index).some(([, other]) => meet(box, other))).map(([text]) => text);
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's page. The test fails if the page logs anything or asks for anything but itself."""
    page, trouble, address = browser.new_page(viewport={"width": 1280, "height": 800}), [], tmp_path / "report.html"
    page.set_default_timeout(120_000)
    page.context.set_offline(True)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url == address.as_uri() or trouble.append(request.url))

    def show(result):
        result.save(tmp_path)
        page.goto(address.as_uri())
        return page

    yield show
    page.close()
    assert not trouble


def titles(page):
    return [title.partition(":")[0] for title in page.locator("figcaption h3").all_text_contents()]


def assert_readable(page):
    assert page.evaluate(CLASHING_TEXT) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not any(word in page.inner_html("main") for word in ("NaN", "undefined", "Infinity", ">nan"))


LINE = ["Trains", "Load by segment", "Queues", "Headways and demand"]
SPREAD = "The change in passenger time"


@pytest.mark.parametrize(
    ("name", "charts"),
    [
        ("city", ["Power through the day", "Energy by substation", *LINE, "The network by load", "Transfer waits"]),
        ("optimized", [SPREAD, *LINE, "Transfer waits", "Convergence"]),
        ("stress", ["Delay through the day", "Delay by station", *LINE, "Transfer waits"]),
        ("calm", ["Delay through the day", "Delay by station", *LINE]),
        ("dispatch", [SPREAD, *LINE, "Convergence"]),
        ("phase", [SPREAD, *LINE, "Convergence"]),
        ("tradeoff", ["Passenger time against traction energy"]),
        ("comparison", [SPREAD, "The fullest train through the day", "The fullest links"]),
    ],
)
def test_each_kind_of_result_has_its_charts_on_screen_and_in_print(show, results, name, charts):
    page = show(results(name))
    assert titles(page) == charts
    assert_readable(page)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})
    assert page.locator("#controls").is_hidden()
    assert_readable(page)


def test_the_answer_comes_first_with_before_and_after(show, results):
    result = results("optimized")
    page = show(result)
    assert page.locator("main > section").evaluate_all("all => all.map(one => one.id)")[:5] == [
        "answer",
        "sources",
        "sensitivity",
        "winners",
        "assumptions",
    ]
    card = page.locator(".cards div", has_text="Traction energy").inner_text()
    before, after = (f"{one.summary.energy_j / 3.6e6:,.0f}" for one in (result.published, result))
    assert f"\n{after}\n" in card and card.endswith(f"was {before}")
    assert page.locator("#worst tbody tr").count() == 10
    assert page.locator("#limits tbody tr").count() == 1 < len(result.published.violations)
    assert page.locator("path.baseline").count() == 1
    page.uncheck("#compare")
    assert page.locator("path.baseline").count() == 0


def test_the_controls_choose_line_and_window(show, results):
    page = show(results("city"))

    def ticks(chart):
        return page.locator("#line-charts figure").nth(chart).locator("text.soft").all_text_contents()

    page.select_option("#line", label="Circle clockwise")
    assert page.locator("#line-charts h3").first.inner_text() == "Trains: Circle clockwise"
    page.select_option("#length", label="1 hour")
    page.fill("#start", str(12 * 3600))
    assert page.inner_text("#window") == "12:00–13:00" and ticks(0)[0] == "12:00" != ticks(1)[0]
    page.click("#later")
    assert ticks(0)[0] == "12:30"
    page.click("#earlier")
    page.locator("#line-charts figure > svg").nth(1).click(position={"x": 850, "y": 60})
    assert page.inner_text("#window") > "19"
    page.check("#zoom")
    assert ticks(1) == ticks(0)
    page.locator("#line-charts figure > svg").nth(1).hover(position={"x": 500, "y": 60})
    assert "% of capacity" in page.inner_text("#tip")
    link = page.locator("#worst a").first
    link.click()
    assert page.input_value("#line") == link.get_attribute("data-line")
    page.select_option("#line", "all")
    assert titles(page).count("Trains") == 8


def test_names_stay_text(show, awkward):
    page = show(awkward)
    assert page.inner_text("h1") == "<b>& $name" and "<i>note" in page.inner_text("#assumptions")
    for summary in page.locator("#operator summary").all():
        summary.click()
    assert "@1" in page.locator("#working th").nth(1).inner_text()
    assert page.locator("b, i, u").count() == 0
    diagram = page.locator("#line-charts figure").first
    assert {"<b>&", "=1+1", "</script><i>$x^$ 三宮"} <= set(diagram.locator("text").all_text_contents())
    assert "passes without stopping" in diagram.inner_text()
    assert diagram.locator("svg svg .stop").get_attribute("d").count("M") == 1


def test_the_operators_tables_follow_the_chosen_line(show, results):
    result = results("optimized")
    page = show(result)
    page.click("#working summary")
    page.click("#profiles summary")
    for index, line in enumerate(result.scenario.lines):
        page.select_option("#table-line", str(index))
        trips = page.locator("#working th").all_text_contents()[1:]
        assert sorted(trips) == sorted(trip.id for trip in result.timetable.trips if trip.line == index)
        assert page.locator("#profiles tbody tr").count() == len(line.platforms) - 1
    assert page.locator("#profiles .was").count() > 0
    assert_readable(page)


def test_each_point_of_a_curve_links_to_its_own_report(show, results, tmp_path):
    links = show(results("tradeoff")).locator("#points a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    assert len(links) == len(results("tradeoff").points) and all((tmp_path / link).is_file() for link in links)


def test_a_scenario_without_passengers(show, awkward):
    page = show(railtide.simulate(replace(awkward.scenario, demand=Demand.from_rows([]))))
    assert "no passengers" in page.inner_text("#answer") and "Nobody waits" in page.inner_text("#worst")
    assert_readable(page)


def kobe():
    return railtide.import_gtfs(data_path("feeds/kobe.zip"), "2006-12-13").scenario


@pytest.mark.parametrize(("city", "name"), [(bengaluru, "Cubbon Park"), (bart, "Embarcadero"), (kobe, "三宮")])
def test_a_real_day_is_small_and_readable(show, tmp_path, city, name):
    page = show(railtide.simulate(city()))
    assert (tmp_path / "report.html").stat().st_size < 10e6
    page.select_option("#line", "all")
    assert name in page.locator("#line-charts text").all_text_contents()
    assert_readable(page)

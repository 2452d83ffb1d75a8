import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import railtide
from railtide.report.charts.kinds import LOAD
from support.folders import minimal_folder

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def labelled(artists, label):
    return next(artist for artist in artists if artist.get_label() == label)


@pytest.mark.parametrize("name", [name for name in railtide.__all__ if name.startswith("plot_")])
def test_each_plot_fits_its_own_figure_and_draws_on_given_axes(name, results):
    special = {"plot_delays": "stress", "plot_convergence": "optimized", "plot_speed": "drive"}
    result = results((special | dict.fromkeys(("plot_power", "plot_substations"), "supplied")).get(name, "city"))
    figure = getattr(railtide, name)(result).figure
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert (drawn.min >= 0).all() and (drawn.max <= figure.get_size_inches()).all()
    ax = Figure().add_subplot()
    assert getattr(railtide, name)(result, ax=ax) is ax and ax.has_data() and len(pyplot.get_fignums()) == 1


def test_the_diagram_shows_loads_passes_and_names_as_written(awkward):
    ax = railtide.plot_time_distance(awkward, "../<u>", window=("5:55", 6.25 * 3600))
    assert ax.get_xlim() == (21300, 22500)
    full = labelled(ax.collections, "full").get_segments()
    assert [run[1:].tolist() for run in full] == [[[21600, 0], [21720, 1.2]], [[21750, 1.2], [21840, 2.1]]]
    assert labelled(ax.lines, "passes").get_xydata().tolist() == [[21990, 1.2]]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == [one.name for one in awkward.scenario.stations]
    ax.figure.savefig(io.BytesIO())


def test_the_baseline_can_be_left_out(results):
    for baseline in (True, False):
        ax = railtide.plot_time_distance(results("optimized"), baseline=baseline)
        assert ("baseline" in [lines.get_label() for lines in ax.collections]) == baseline


def test_headways_and_demand_are_the_scenarios():
    ax = railtide.plot_headways(railtide.simulate("dispatch-3"))
    assert labelled(ax.lines, "Headway").get_ydata()[1:].tolist() == [10] * 4
    assert ax.figure.axes[1].dataLim.y1 == 120


def test_queues_mark_those_left_behind(awkward):
    legend = [text.get_text() for text in railtide.plot_queues(awkward).get_legend().get_texts()]
    assert legend[-1] == "left behind (tallest: 500)"


def test_a_transfer_wait_worked_out_by_hand(tmp_path):
    """They arrive at 6:02 and reach the other platform from 6:03 to 6:04. Its train leaves at 6:10."""
    rows = "1,a,A,,6:00\n1,a,B,6:02,\n2,b,B,,6:10\n2,b,C,6:12,\n"
    folder = minimal_folder(tmp_path, timetable="trip,line,station,arrival,departure\n" + rows)
    ax = railtide.plot_transfer_waits(railtide.simulate(folder))
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([6.5])
    assert ax.get_yticklabels()[0].get_text() == "Birch: 120 passengers\nLine a → Line b"


def test_delays_and_convergence_show_the_results_figures(results):
    stress, optimized = results("stress"), results("optimized")
    means = [row["delay_s_mean"] for row in stress.table("periods")]
    assert labelled(railtide.plot_delays(stress).lines, "Mean").get_ydata().tolist() == means
    worst = max(bar.get_width() for line in "12" for bar in railtide.plot_delays(stress, line).patches)
    assert worst == stress.table("platforms")[0]["delay_s_mean"]
    best = labelled(railtide.plot_convergence(optimized).lines, "Best so far")
    assert best.get_ydata()[-1] == optimized.summary.objective


def test_load_colours_stay_apart_for_colour_blind_readers():
    """The blues differ in lightness alone, and "full" differs from each in blue against yellow, or in red."""
    colours = np.array([to_rgb(colour) for colour in LOAD.colours])
    lightness = (colours**2.2 @ [0.2126, 0.7152, 0.0722]) ** (1 / 3)
    assert (np.diff(lightness[:-1]) < -0.12).all()
    assert (colours[:-1, 2] - colours[-1, 2] > 0.3).all() and (colours[-1, 0] - colours[:-1, 0] > 0.15).all()


def test_bad_requests_are_explained(results):
    optimized = results("optimized")
    for message, plot in {
        'no line "3"': lambda: railtide.plot_load(optimized, "3"),
        "a later end": lambda: railtide.plot_load(optimized, window=("9:00", "8:00")),
        "The window is": lambda: railtide.plot_load(optimized, window=("soon", 5)),
        "coordinates": lambda: railtide.plot_map(optimized),
        "railtide.stress": lambda: railtide.plot_delays(optimized),
        "Only a search": lambda: railtide.plot_convergence(optimized.baseline),
        "undisturbed": lambda: railtide.plot_queues(results("stress")),
    }.items():
        with pytest.raises(railtide.InputError, match=message):
            plot()
    assert not pyplot.get_fignums()


def test_plots_are_saved_under_safe_names(awkward, results, tmp_path):
    awkward.save(tmp_path, "svg")
    names = ["01-u-headways", "01-u-load", "01-u-queues", "01-u-time-distance", "map"]
    assert sorted(path.name for path in (tmp_path / "plots").iterdir()) == [f"{name}.svg" for name in names]
    assert ElementTree.parse(tmp_path / "plots" / "map.svg").getroot().tag.endswith("svg")
    results("calm").save(tmp_path, "png")
    assert (tmp_path / "plots" / "delays.png").read_bytes().startswith(b"\x89PNG")
    assert not list(tmp_path.glob("plots/*.svg")) and not pyplot.get_fignums()
    with pytest.raises(railtide.InputError, match="png or svg"):
        awkward.save(tmp_path / "other", "gif")
    assert not (tmp_path / "other").exists()

"""Plots as PNG or SVG files. This needs no display, and leaves pyplot's figures alone."""

import io
import logging
import warnings
from collections.abc import Mapping

from matplotlib import rc_context
from matplotlib.figure import Figure

from railtide.report.charts.kinds import Chart
from railtide.report.pictures.drawing import Window, draw, figure_size

_log = logging.getLogger(__name__)


def plot_files(charts: Mapping[str, tuple[Chart, Window]], suffix: str) -> dict[str, bytes]:
    with warnings.catch_warnings(record=True) as caught, rc_context({"svg.hashsalt": "railtide"}):
        warnings.simplefilter("always")
        files = {f"plots/{name}.{suffix}": _saved(chart, window, suffix) for name, (chart, window) in charts.items()}
    messages = {"missing from font" in str(warning.message): str(warning.message) for warning in caught}
    for lacks_letters, message in messages.items():
        _log.warning(
            "No font that matplotlib knows has all the letters of the names, so the plots show boxes for some. "
            "Install one, such as Noto Sans for that script, and delete matplotlib's font cache."
            if lacks_letters
            else message
        )
    return files


def _saved(chart: Chart, window: Window, suffix: str) -> bytes:
    figure = Figure(figure_size(chart), layout="constrained")
    buffer = io.BytesIO()
    draw(chart, figure.add_subplot(), window)
    figure.savefig(buffer, format=suffix, dpi=150, metadata={"Date": None} if suffix == "svg" else None)
    return buffer.getvalue()

"""From an edit in the workbench to its new figures on the page, beside the command that scores the same day."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

from benchmarks.inputs import imported
from benchmarks.timing import Rows, beside, command, seconds_of, shown

EDITS = 5
OFFLINE = "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"
PAINTED = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  while (document.getElementById("busy").textContent) await frame();
  await frame();
}"""
PAN_ACROSS_THE_DAY = """async () => {
  const { state } = await import("./core/state.js");
  const { panTo } = await import("./core/choosing.js");
  const canvas = document.querySelector("#diagram canvas");
  const frames = [];
  panTo(0);
  while (state.window[1] < state.day.span[1]) {
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: 30 }));
    frames.push(await new Promise(requestAnimationFrame));
  }
  return frames.slice(1).map((time, index) => (time - frames[index]) / 1000);
}"""


@contextmanager
def workbench(scenario: Path) -> Iterator[Page]:
    """The page at a laptop's size, drawn without a graphics card."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        serve = [sys.executable, "-m", "railtide", "serve", scenario, "--no-open", "--folder", folder]
        with subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=["--disable-gpu", *OFFLINE]
                )
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(300_000)
                page.goto(server.stdout.readline().strip())
                page.wait_for_selector(".tile")
                yield page
            finally:
                server.terminate()


def _scored(page: Page, key: str) -> float:
    """Seconds from a key to the painted figures. The slower figures of the edit before are waited for first."""
    while not page.evaluate("async () => !!(await import('./core/state.js')).state.details"):
        page.wait_for_timeout(100)
    return seconds_of(lambda: (page.keyboard.press(key), page.evaluate(PAINTED)))


def _moves(page: Page, edits: int) -> float:
    page.locator("#diagram canvas").focus()
    page.keyboard.press("ArrowRight")
    return median(_scored(page, "l") for _ in range(edits))


def _plans(page: Page, edits: int) -> float:
    page.click("#tab-plan")
    headway = page.get_by_label("headway_s, row 1", exact=True)
    seconds = []
    for _ in range(edits):
        headway.fill(str(float(headway.input_value()) + 30))
        seconds.append(_scored(page, "Enter"))
    return median(seconds)


def city_rows(city: str, scenario: Path, edits: int = EDITS) -> Rows:
    peer = "`railtide simulate`", command("simulate", scenario).seconds
    with workbench(scenario) as page:
        yield beside(f"{city}: a moved trip", _moves(page, edits), *peer)
        frames = sorted(page.evaluate(PAN_ACROSS_THE_DAY))
        rate = len(frames) / sum(frames)
        yield (
            f"{city}: panning across the day",
            f"{rate:.0f} frames a second",
            f"the slowest {shown(frames[-1])}",
            "",
            "",
        )
        yield beside(f"{city}: a changed plan", _plans(page, edits), *peer)


def rows() -> Rows:
    for city in ("Bengaluru", "New York"):
        yield from city_rows(city, imported(city))

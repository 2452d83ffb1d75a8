"""The manual's commands and code run as written, page by page, and its references are complete."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import railtide
from railtide.cli import app
from support.data import ROOT, data_path

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SETTING_UP = re.compile(r"^(make|pip|git|cd) .*", re.MULTILINE)
"""These lines install railtide or run this suite. `test_install.py` covers the installing."""


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    if re.search(r"\$D\b", page.read_text("utf-8")):
        environment["D"] = str(data_path("bengaluru"))
    shell, python = (
        "\n".join(code for language, code in blocks(page) if language == each) for each in ("sh", "python")
    )
    for command in (["bash", "-euc", SETTING_UP.sub("", shell)], [sys.executable, "-c", python]):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_every_option_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    commands = typer.main.get_command(app).commands.values()
    options = {name for command in commands for option in command.params for name in option.opts if name[:2] == "--"}
    assert len(options) > 30
    assert {name for name in options if not re.search(rf"{name}(?![\w-])", manual)} == set()


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    assert [name for name in railtide.__all__ if not re.search(rf"`{name}\b", page)] == []

"""The manual's commands and code run as written, page by page, and its references are complete."""

import re

import pytest
import typer

import railtide
from railtide.cli import app
from support.data import ROOT
from support.examples import blocks, run_examples, runs, unrun_examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if any(map(runs, blocks(page)))], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_is_in_a_block_that_does_not_run(page):
    assert unrun_examples(page) == []


@pytest.mark.parametrize(
    "text",
    [
        "```text\nrailtide simulate network\n```",
        "```console\n$ railtide simulate network\n```",
        "```py\nimport railtide\n```",
        "~~~\nrailtide simulate network\n~~~",
        "Type:\n\n    railtide simulate network\n",
        "```sh\ncd mine && railtide simulate .\n```",
    ],
)
def test_an_example_that_would_not_run_is_found(text, tmp_path):
    (tmp_path / "page.md").write_text(text, "utf-8")
    assert len(unrun_examples(tmp_path / "page.md")) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    paths = re.findall(r"`((?:railtide|sim|optim|scenarios|tests|benchmarks)/[\w/.]*)`", page.read_text("utf-8"))
    assert [path for path in paths if not (ROOT / path).exists()] == []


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

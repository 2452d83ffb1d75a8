"""Runs the examples of a page of the manual, in order, in this process and in the current folder.

| A block that begins | Is |
| --- | --- |
| ```sh | Run line by line. `$D` is the folder of Bengaluru's data |
| ```python | Run. All blocks of a page share their variables |
| ```csv title="demand.csv" | Written to that file, whatever its language |

A page that uses the folder `blr` without making it begins with a copy of the walkthrough's.
"""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import typer

from railtide.cli import app, main
from support.data import data_path
from support.real import bengaluru_folder

SETTING_UP = re.compile(r"(make|pip|git|cd|pytest|ruff|mypy|lint-imports|playwright|python -m venv|\.) ")
"""These commands install railtide or check it. `test_install.py` covers the installing."""


class Block(NamedTuple):
    language: str
    file: str
    text: str


def blocks(page):
    pattern = r'^ *```(\w*)(?: title="([^"\n]+)")?[^\n]*\n(.*?)^ *```'
    return [Block(*found) for found in re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)]


def commands(block):
    """The commands of a block of shell, but for those that set up."""
    lines = block.text.replace("\\\n", " ").splitlines()
    return [line for line in lines if line.strip() and not SETTING_UP.match(line)]


def runs(block):
    return block.language == "python" or (block.language == "sh" and bool(commands(block)))


def unrun_examples(page):
    """The page's lines that look like a use of railtide, and that `run_examples` would pass over."""
    names = "|".join(typer.main.get_command(app).commands)
    use = re.compile(rf"(^\s*|\$ |[;&|] )railtide ({names}) |^\s*import railtide|^\s*(\w+ = )?railtide\.\w+\(")
    lines = page.read_text("utf-8").replace("\\\n", " ").splitlines()
    for block in filter(runs, blocks(page)):
        for line in commands(block) if block.language == "sh" else block.text.splitlines():
            if use.search(line):
                lines.remove(line)
    return [line for line in lines if use.search(line) and not line.startswith("|")]


def run_examples(page, monkeypatch):
    code = "\n".join(block.text for block in blocks(page) if runs(block))
    if re.search(r"\$D\b|environ\[.D.\]", code):
        monkeypatch.setenv("D", str(data_path("bengaluru")))
    if re.search(r"\bblr\b", code) and not re.search(r"--out blr\s", code):
        shutil.copytree(bengaluru_folder(), "blr")
    if "railtide serve" in code:
        _end_servers_at_once(monkeypatch)
    variables = {"__name__": "example"}
    for block in blocks(page):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, "utf-8")
        elif block.language == "python":
            exec(compile(block.text, str(page), "exec"), variables)
        elif block.language == "sh":
            for command in commands(block):
                _run_command(command)


def _end_servers_at_once(monkeypatch):
    from railtide.workbench.web.server import Server

    run = Server.run
    monkeypatch.setattr(Server, "run", lambda server: (server.stop(), run(server)))
    monkeypatch.setattr("webbrowser.open", print)


def _run_command(command):
    program, *arguments = map(os.path.expandvars, shlex.split(command, comments=True))
    if program != "railtide":
        subprocess.run(["bash", "-euc", command], check=True)
        return
    try:
        main(arguments)
    except SystemExit as ended:
        assert ended.code == 0, command

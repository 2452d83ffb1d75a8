"""The state of one server: its folders, and the scenario that is open."""

from pathlib import Path

import railtide
from railtide.workbench.work.folders import Folders
from railtide.workbench.work.project import Project


class Bench:
    def __init__(self, folders: Folders) -> None:
        self.folders = folders
        self.opened: Project | None = None

    @property
    def project(self) -> Project:
        if self.opened is None:
            raise railtide.InputError("No scenario is open. Open one first.")
        return self.opened

    def open(self, source: str | Path) -> None:
        """Open a bundled scenario by its name, or a folder, with the work that was done on it before."""
        if self.opened and self.opened.running:
            raise railtide.InputError("A question is still being answered. Wait for it or stop it, then open another.")
        scenario = railtide.load(source)
        if isinstance(source, str) and Path(source, "scenario.toml").is_file():  # It comes before a bundled one.
            source = Path(source).resolve()
        self.opened = Project(scenario, self.folders.of_scenario(source))

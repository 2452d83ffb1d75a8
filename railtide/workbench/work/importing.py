"""A scenario from files that were dropped on the page."""

import csv
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel

import railtide
from railtide.workbench.work.folders import Folders, file_name, new_id

UPLOAD_LIMIT_MB = 500
_UPLOAD = re.compile(r"[0-9a-f]{12}/\w[\w.-]*")
_DRAFT = re.compile(r"\nA draft of the alias table, .* is in (.*)\n.*")
"""How an import ends its message about unknown stations."""


class UnknownNamesError(railtide.InputError):
    """The demand names stations that the network lacks. Each guess is such a name, and a station or a blank."""

    def __init__(self, message: str, guesses: list[list[str]]) -> None:
        super().__init__(message)
        self.guesses = guesses


def new_upload(name: str) -> str:
    """A place among the uploads that keeps the file's name, since messages show it and readers go by its ending."""
    return f"{new_id()}/{'.'.join(map(file_name, name.split('.')[-3:]))}"


def upload_path(folders: Folders, upload: str) -> Path:
    if not _UPLOAD.fullmatch(upload):
        raise railtide.InputError("That file was not uploaded. Drop it on the page again.")
    return folders.work / "uploads" / upload


def without_upload_folders(message: str, folders: Folders) -> str:
    """The planner knows an uploaded file by its name alone."""
    return re.sub(re.escape(str(folders.work / "uploads")) + r"[/\\][0-9a-f]{12}[/\\]", "", message)


class FeedImport(BaseModel):
    """The options of `import_gtfs`. Files are named by their uploads."""

    feed: str
    date: str
    routes: list[str] = []
    window: str | None = None
    capacity: float | None = None
    demand: list[str] = []
    aliases: str | None = None
    matches: list[tuple[str, str]] = []
    """Names in the demand, each with its station. They take the place of `aliases`, whose rows they include."""
    skip_unknown: bool = False
    exit_times: bool = False
    columns: str | None = None
    periods: str | None = None
    demand_date: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    rows: str | None = None
    flat_profile: bool = False

    def run(self, folders: Folders) -> tuple[Path, railtide.Imported]:
        """Return the new scenario's folder, and the account of the import."""
        feed = upload_path(folders, self.feed)
        out = folders.unused("imported", f"{feed.stem} {self.date}")
        options: dict[str, Any] = self.model_dump(exclude={"feed", "matches", "flat_profile"})
        options["demand"] = [upload_path(folders, upload) for upload in self.demand] or None
        options["aliases"] = self._alias_table(folders, feed.parent)
        out.parent.mkdir(exist_ok=True)
        try:
            return out, railtide.import_gtfs(feed, out=out, profile="flat" if self.flat_profile else None, **options)
        except railtide.InputError as error:
            if draft := _DRAFT.search(str(error)):
                raise UnknownNamesError(str(error)[: draft.start()], _guesses(Path(draft[1]), out.parent)) from None
            raise

    def _alias_table(self, folders: Folders, folder: Path) -> Path | None:
        if not (matches := [pair for pair in self.matches if pair[1].strip()]):
            return upload_path(folders, self.aliases) if self.aliases else None
        path = folder / "matched-names.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(matches)
        return path


def _guesses(draft: Path, folder: Path) -> list[list[str]]:
    """The rows of the draft that an import has left in `folder`, which is then removed."""
    if draft.parent != folder:
        return []
    with draft.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))[1:]
    draft.unlink()
    return rows

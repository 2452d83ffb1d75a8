"""Where the workbench may read and write."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import railtide

WORK = "railtide-work"
_LONGEST_NAME = 60
_DEEPEST = 3
"""Scenarios are listed down to so many levels of folders."""


class Folders:
    """Scenarios are opened from under `root`, and everything is written under `work`."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise railtide.InputError(f"--folder: {root} is not a folder. Name the one that holds your scenarios.")
        self.root = root.resolve()
        self.work = self.root / WORK

    def scenarios(self) -> list[str]:
        """The scenario folders, each by its path from the root."""
        found = []
        for name, inner, files in os.walk(self.root):
            folder = Path(name).relative_to(self.root)
            if "scenario.toml" in files:
                found.append(folder.as_posix())
            inner[:] = [each for each in inner if not each.startswith(".") and len(folder.parts) < _DEEPEST]
        return sorted(found)

    def scenario(self, name: str) -> Path:
        """The folder at this path, which must lie under the root even when links are followed."""
        folder = Path(os.path.realpath(self.root / name.replace("\0", "")))
        if not folder.is_relative_to(self.root):
            raise railtide.InputError(
                f"{name} is outside {self.root}, the only folder that the workbench reads. "
                "Move it there, or start railtide serve with its path."
            )
        return folder

    def of_scenario(self, source: str | Path) -> Path:
        """Where the variants of a bundled scenario or of a folder are kept."""
        if isinstance(source, str):
            return self.work / "variants" / source
        place = source.relative_to(self.root) if source.is_relative_to(self.root) else source
        digest = hashlib.sha256(os.fsencode(place)).hexdigest()[:8]
        return self.work / "variants" / f"{file_name(source.name)}-{digest}"

    def unused(self, kind: str, name: str) -> Path:
        """A folder called `name` among those of this kind, with a number if that is taken."""
        first = self.work / kind / file_name(name)
        numbered = (first.with_name(f"{first.name}-{number}") for number in count(2))
        return next(path for path in numbered if not path.exists()) if first.exists() else first


def file_name(text: str) -> str:
    """A name that is safe on any file system."""
    name = "-".join(re.findall(r"[^\W_]+", text[:_LONGEST_NAME])) or "unnamed"
    return f"{name}-1" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name, re.IGNORECASE) else name


def new_id() -> str:
    return uuid.uuid4().hex[:12]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{new_id()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise railtide.InputError(
            f"{path} cannot be written: {error.strerror}. Make room, or start railtide serve with another --folder."
        ) from None
    finally:
        if partial.exists():
            partial.unlink()

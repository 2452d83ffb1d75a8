"""Writing results without destroying anything.

A hidden manifest holds the hash of each file that railtide wrote. Only a file that still has that hash is ever replaced
or removed, and never an input. Ctrl-C and SIGTERM wait until a write has ended.
"""

import errno
import hashlib
import json
import os
import re
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from railtide.sim.errors import InputError

MANIFEST = ".railtide.json"
_SCENARIO = "scenario.toml"
_USUAL_NAMES = ("timetable.csv", "summary.json", "report.html")
_REMEDIES: dict[int | None, str] = {
    errno.ENOSPC: "Make room, or choose an --out on another disk.",
    errno.EROFS: "Choose an --out on another disk.",
    errno.ENAMETOOLONG: "Choose a shorter --out.",
}

Files = Mapping[str, str | bytes]
Hashes = dict[str, list[str]]


def check_folder(path: Path, inputs: Iterable[Path] = (), names: Collection[str] | None = None) -> None:
    """Raise the InputError that `write_folder` would, before long work. Nothing is left behind.

    `names` are the files to come, with `*` for what is not yet known, as in `point-*/report.html`. They also tell
    results, which may not go into a scenario's folder, from a scenario.
    """
    inputs = list(inputs)
    with _reporting(path):
        if any(_same(path, source) for source in inputs):
            raise InputError(f"{path} is an input of this command. Choose another --out.")
        if names is not None and _SCENARIO not in names and (path / _SCENARIO).exists():
            raise InputError(
                f"{path} holds a scenario, whose own timetable.csv results would replace. "
                f"Choose another --out, such as {path / 'results'}."
            )
        _check(path, _matching(path, _USUAL_NAMES if names is None else names), path / MANIFEST, inputs)


def write_folder(path: Path, files: Files, inputs: Iterable[Path] = ()) -> None:
    """Write `files`, by relative name, and remove those of an earlier run. Other files are left alone."""
    with _interrupts_deferred():
        check_folder(path, inputs, files.keys())
        with _reporting(path):
            _write(path, files, path / MANIFEST)


def write_results(
    path: Path, essential: Callable[[], Files], further: Callable[[], Files], inputs: Iterable[Path] = ()
) -> None:
    """`write_folder` in two steps, so that an interrupt or a fault while the `further` files are made loses only those.

    The first step cannot be interrupted. It also removes an earlier run's report, which would describe other results.
    """
    inputs = list(inputs)
    with _interrupts_deferred():
        files = essential()
        write_folder(path, files, inputs)
    write_folder(path, {**files, **further()}, inputs)


def spare_folder(path: Path) -> Path:
    """An unused name beside `path`, for the results of a search during which `path` has become unusable."""
    path = path.resolve()
    names = (path.parent / f"{path.name}-{number}" for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


def check_file(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise the InputError that `write_file` would, before long work."""
    with _reporting(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give --out the name of a file.")
        _check(path.parent, [path.name], _manifest_beside(path), list(inputs))


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write one file, with a hidden manifest beside it by which a later run knows it."""
    check_file(path, inputs)
    with _interrupts_deferred(), _reporting(path):
        _write(path.parent, {path.name: content}, _manifest_beside(path))


def was_edited(path: Path) -> bool | None:
    """Whether a file of a folder is not as railtide wrote it. None if no manifest tells, as in a partial copy."""
    with suppress(OSError):
        for folder in path.resolve().parents[:2]:  # The points of a curve are listed in the folder above them.
            written = _read_manifest(folder / MANIFEST)
            name = path.resolve().relative_to(folder).as_posix()
            if any(Path(other).parent == Path(name).parent for other in written):
                return _hash(path.read_bytes()) not in written.get(name, ())
    return None


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Note Ctrl-C and SIGTERM, and act on them afterwards. Only the main thread is ever interrupted."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    try:
        with ExitStack() as restore:
            for number in (signal.SIGINT, signal.SIGTERM):
                if (handler := signal.getsignal(number)) is not None:  # None is a handler that Python cannot put back.
                    restore.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: received.append(number))
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder that is removed afterwards.

    `tempfile` has two faults on Windows. Its folders are private, and a file moved out of one stays so. And where it
    may not write, it tries two thousand million other names.
    """
    scratch = folder / f".railtide-{uuid.uuid4().hex[:12]}"
    try:
        scratch.mkdir()
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _manifest_beside(path: Path) -> Path:
    return path.with_name(f".{path.name}{MANIFEST}")


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno, "Close any program that has it open, or choose another --out.")
        raise InputError(f"{path} cannot be written: {error.strerror}. {remedy}") from None


def _same(path: Path, other: Path) -> bool:
    return path.exists() and other.exists() and path.samefile(other)


def _nearest_folder(path: Path) -> Path:
    nearest = next(place for place in (path, *path.parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, where a folder is needed. Move it, or choose another --out.")
    return nearest


def _matching(folder: Path, names: Collection[str]) -> list[str]:
    """`names`, with each pattern replaced by one file to come and by the existing files that it matches."""
    found = [path for name in names if "*" in name for path in sorted(folder.glob(name))]
    to_come = [re.sub(r"(\[0-9\])?\*", "1", name) for name in names]
    return [*to_come, *(path.relative_to(folder).as_posix() for path in found)]


def _check(folder: Path, names: Collection[str], manifest: Path, inputs: list[Path]) -> None:
    nearest = _nearest_folder(folder)
    with _interrupts_deferred(), _scratch_in(nearest) as scratch:
        # A name that the file system refuses is found only by trying it.
        for part in folder.relative_to(nearest).parts:
            if part != "..":
                (scratch / part).mkdir(exist_ok=True)
    written = _read_manifest(manifest)
    tried = {nearest}
    for name in [*names, *written]:
        if not _stays_inside(name):
            raise ValueError(f"{name!r} is not a name inside the output folder")
        target = folder / name
        if (inner := _nearest_folder(target.parent)) not in tried:
            with _interrupts_deferred(), _scratch_in(inner):
                tried.add(inner)
        if not os.path.lexists(target):
            continue
        if any(_same(target, source) for source in inputs):
            raise InputError(f"{target} is an input of this command, and would be lost. Choose another --out.")
        if name not in written:
            raise InputError(f"{target} exists, and railtide did not write it. Move it, or choose another --out.")
        if target.is_symlink() or not target.is_file() or _hash(target.read_bytes()) not in written[name]:
            raise InputError(f"{target} was changed after railtide wrote it. Move it, or choose another --out.")
        if os.name == "nt":  # Windows cannot replace a file that is read-only, or open in a spreadsheet.
            with _reporting(target):
                target.open("r+b").close()


def _stays_inside(name: str) -> bool:
    return bool(Path(name).parts) and not Path(name).anchor and ".." not in Path(name).parts


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_manifest(manifest: Path) -> Hashes:
    """Return the hashes that each file may have. A missing or damaged manifest vouches for nothing."""
    try:
        listed = json.loads(manifest.read_bytes())["sha256"]
        return {name: list(hashes) for name, hashes in listed.items() if _stays_inside(name)}
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _write(folder: Path, files: Files, manifest: Path) -> None:
    """Stage every file first, so that a full disk replaces nothing, then move each into place."""
    contents = {name: data.encode(errors="replace") if isinstance(data, str) else data for name, data in files.items()}
    old, new = _read_manifest(manifest), {name: [_hash(content)] for name, content in contents.items()}
    with _scratch_in(_nearest_folder(folder)) as scratch:
        staged = {name: scratch / str(number) for number, name in enumerate(contents)}
        for name, content in contents.items():
            staged[name].write_bytes(content)
        folder.mkdir(parents=True, exist_ok=True)
        # Until the last move, either version of a file is railtide's, so an interrupted run can be repeated.
        _write_manifest(manifest, {name: old.get(name, []) + new.get(name, []) for name in old | new}, scratch)
        for name, source in staged.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            source.replace(folder / name)
        for name in old.keys() - new.keys():
            _remove(folder, name)
        _write_manifest(manifest, new, scratch)


def _write_manifest(manifest: Path, hashes: Hashes, scratch: Path) -> None:
    (scratch / MANIFEST).write_text(json.dumps({"sha256": hashes}, indent=1) + "\n", encoding="utf-8")
    (scratch / MANIFEST).replace(manifest)


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # A sub-folder goes only once it is empty.
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()

"""Machine code on disk, in place of numba's own cache.

numba's key covers only the file that defines a function. It would go on running old code after a change to a function
or constant in another file. Here each file is named FUNCTION-CODE-VARIANT.jit: CODE is the function's `fingerprint`,
and VARIANT stands for the argument types, the processor and the versions of Python and the libraries.
"""

import logging
import os
import pickle
import sys
import time
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from railtide.sim.compiled.fingerprint import fingerprint

UNUSED_S = 30 * 86_400
"""A file that nothing has loaded for this long is deleted, such as that of a function which no longer exists."""

log = logging.getLogger("railtide")


class _Serializer(CompileResultCacheImpl):  # type: ignore[misc]
    """numba's `reduce` and `rebuild`, without its search for a folder."""

    def __init__(self) -> None:
        pass


class DiskCache(NullCache):  # type: ignore[misc]
    """The cache of one compiled function. numba calls `load_overload`, and after a miss `save_overload`."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        function = dispatcher.py_func
        self._name = f"{function.__module__}.{function.__name__}".removeprefix("railtide.")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for path in (folder / name for folder in _folders()):
            try:
                stored = pickle.loads(path.read_bytes())
            except Exception:  # Absent, unreadable or damaged: unpickling can raise anything.
                continue
            with suppress(OSError):
                os.utime(path)
            return _Serializer().rebuild(context, stored)
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        folder = _writable_folder()
        if folder is None or result.library.has_dynamic_globals:  # Such code holds addresses in this process.
            return
        path = folder / self._file_name(signature, result.codegen)
        partial = folder / f"{uuid.uuid4().hex}.jit"
        try:
            partial.write_bytes(dumps(_Serializer().reduce(result)))
            partial.replace(path)
        except OSError as error:
            if not path.exists():  # On Windows, another process may have saved it and be reading it.
                log.warning(f"Compiled code could not be cached in {folder}: {error.strerror}.")
        finally:
            with suppress(OSError):
                partial.unlink()
        _delete_outdated(path)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        variant = signature, codegen.magic_tuple(), versions, numba.config.BOUNDSCHECK
        return f"{self._name}-{fingerprint(self._dispatcher)}-{fingerprint(variant)}.jit"


@cache
def _folders() -> tuple[Path, ...]:
    """Where the cache may be, best first. Each install has its own, so that two versions do not delete each other's."""
    here = Path(__file__).parent
    own = f"railtide-{fingerprint(str(here))}"
    if numba.config.CACHE_DIR:
        return (Path(numba.config.CACHE_DIR, own),)
    return here / "__pycache__", Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, own)


@cache
def _writable_folder() -> Path | None:
    # Not with `tempfile`, which on Windows takes a refusal for a name in use, and tries two thousand million others.
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / f"{uuid.uuid4().hex}.jit"
            probe.touch(exist_ok=False)
            probe.unlink()
            return folder
    return None


@cache
def _announce_compiling() -> None:
    """Say, once, why there is a wait."""
    if _writable_folder():
        log.info("Compiling for this machine. Later runs use the cache.")
    else:
        log.warning(
            f"Compiling without a cache, because {' and '.join(map(str, _folders()))} cannot be written. "
            "Set NUMBA_CACHE_DIR to a folder that can, and later runs will start sooner."
        )


def _delete_outdated(saved: Path) -> None:
    """Delete other versions of the function just saved, files long unused, and what numba's own cache left here."""
    function, code, _ = saved.name.split("-")
    for path in saved.parent.glob("*.jit"):
        replaced = path.name.startswith(f"{function}-") and not path.name.startswith(f"{function}-{code}-")
        with suppress(OSError):
            if replaced or path.stat().st_mtime < time.time() - UNUSED_S:
                path.unlink()
    packages = [module for name, module in list(sys.modules.items()) if name.startswith("railtide.")]
    for folder in (folder for package in packages for folder in getattr(package, "__path__", ())):
        for path in Path(folder).glob("__pycache__/*.nb[ic]"):
            with suppress(OSError):
                path.unlink()

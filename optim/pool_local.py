"""Worker processes on this machine, by loky, which needs no `__main__` guard in the user's script."""

import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor
from loky.process_executor import ShutdownExecutorError

from railtide.optim.pool_executor import ExecutorPool, Function, forget_all, has_received, receive, run_task

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)


def _begin(module: str, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    import_module(module)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(1.0)
    os._exit(1)


class _Beginning:
    """Unpickling this calls `_begin`. As plain bytes it reaches a new worker before that imports railtide, so the
    parent need not wait for one worker's imports before it starts the next."""

    def __init__(self, module: str) -> None:
        self._arguments = module, os.getpid()

    def __reduce__(self) -> tuple[Any, ...]:
        return _begin, self._arguments


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started in here inherit the mask, so Ctrl-C cannot reach them even while they start."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class _Crew:
    """Workers start with the first task, and again after one has died or a running task was cancelled."""

    def __init__(self, size: int, module: str = __name__) -> None:
        self.size, self._beginning = size, pickle.dumps(_Beginning(module))
        self._executor: ProcessPoolExecutor | None = None

    def submit(self, *call: Any) -> Future[Any]:
        if self._executor is None:
            self._executor = ProcessPoolExecutor(
                self.size, initializer=pickle.loads, initargs=(self._beginning,), env=_ONE_THREAD
            )
        future: Future[Any] = Future()
        try:
            with _interrupts_held():
                future = self._executor.submit(*call)
        except (BrokenExecutor, BrokenPipeError):
            self.close()
            future.set_exception(BrokenExecutor())
        return future

    def close(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)


_standing: ContextVar[_Crew | None] = ContextVar("standing", default=None)


@contextmanager
def standing_by(workers: int, module: str) -> Iterator[None]:
    """Start workers now and have them import `module`. They serve each pool that is opened inside, one at a time."""
    crew = _Crew(workers, module)
    token = _standing.set(crew)
    try:
        crew.submit(os.getpid)
        yield
    finally:
        _standing.reset(token)
        crew.close()


def _run(key: str, parcel: Path, function: Function, task: Any) -> Any:
    if not has_received(key):
        forget_all()
        receive(key, parcel.read_bytes())
    return run_task(key, function, task)


class LocalPool(ExecutorPool):
    """Each worker reads the shared object once, from a private temporary file."""

    def __init__(self, parcel: bytes, workers: int) -> None:
        super().__init__()
        self._crew = _standing.get() or _Crew(workers)
        self.size = self._crew.size
        self._folder = tempfile.TemporaryDirectory(prefix="railtide-", ignore_cleanup_errors=True)
        self._parcel = Path(self._folder.name, "shared")
        self._parcel.write_bytes(parcel)

    def submit(self, function: Function, task: Any) -> Future[Any]:
        return self._crew.submit(_run, self.key, self._parcel, function, task)

    def lost(self, future: Future[Any]) -> bool:
        return isinstance(future.exception(), BrokenExecutor | ShutdownExecutorError)

    def check(self) -> None:
        """loky notices a dead worker by itself."""

    def cancel(self, futures: list[Future[Any]]) -> None:
        if futures:
            self._crew.close()

    def close(self) -> None:
        if self._crew is not _standing.get():
            self._crew.close()
        self._folder.cleanup()

"""Worker processes on this machine, by loky, which needs no `__main__` guard in the user's script."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

from loky import ProcessPoolExecutor
from loky.process_executor import ShutdownExecutorError

from railtide.optim.pool_executor import ExecutorPool, Function, receive, run_task

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)


def _begin(key: str, parcel: bytes, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    receive(key, parcel)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(1.0)
    os._exit(1)


class _Beginning:
    """Unpickling this calls `_begin`. As plain bytes it reaches a new worker before that imports railtide, so the
    parent need not wait for one worker's imports before it starts the next."""

    def __init__(self, key: str, parcel: bytes) -> None:
        self._arguments = key, parcel, os.getpid()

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


class LocalPool(ExecutorPool):
    """Workers start with the first task, and again after one has died or a running task was cancelled."""

    def __init__(self, parcel: bytes, workers: int) -> None:
        super().__init__()
        self.size = workers
        self._beginning = pickle.dumps(_Beginning(self.key, parcel))
        self._executor: ProcessPoolExecutor | None = None

    def submit(self, function: Function, task: Any) -> Future[Any]:
        if self._executor is None:
            self._executor = ProcessPoolExecutor(
                self.size, initializer=pickle.loads, initargs=(self._beginning,), env=_ONE_THREAD
            )
        future: Future[Any] = Future()
        try:
            with _interrupts_held():
                future = self._executor.submit(run_task, self.key, function, task)
        except (BrokenExecutor, BrokenPipeError):
            self.close()
            future.set_exception(BrokenExecutor())
        return future

    def lost(self, future: Future[Any]) -> bool:
        return isinstance(future.exception(), BrokenExecutor | ShutdownExecutorError)

    def check(self) -> None:
        """loky notices a dead worker by itself."""

    def cancel(self, futures: list[Future[Any]]) -> None:
        if futures:
            self.close()

    def close(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)

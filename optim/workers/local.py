"""Worker processes on this machine.

Each worker has a pipe of its own, and a thread in this process that sends it one task at a time. When either side dies,
the other reads the end of the pipe. So a lost task is noticed at once, and no worker outlives its parent.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import Any

from loky.backend import get_context

from railtide.optim.workers.executor import ExecutorPool, Function

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)
_INTERRUPTS = {signal.SIGINT, signal.SIGTERM}


def can_fork() -> bool:
    """A fork has the libraries and the compiled code at once, where a new interpreter takes seconds to load them.

    It is safe only on Linux, and while no other thread could be holding a lock.
    """
    return sys.platform == "linux" and threading.active_count() == 1


class LocalPool(ExecutorPool):
    """A forked worker inherits the shared object. Any other is sent it once, ahead of its first task."""

    def __init__(self, shared: object, workers: int) -> None:
        self.shared = shared
        self._processes = _standing.get() or _Processes(workers)
        self.size = self._processes.size

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(self.shared)

    def submit(self, function: Function, task: Any) -> Future[Any]:
        return self._processes.submit(self, pickle.dumps((function, task)))

    def lost(self, future: Future[Any]) -> bool:
        return future.cancelled() or isinstance(future.exception(), BrokenExecutor)

    def check(self) -> None:
        """A worker's death ends its task, so there is always a result to come."""

    def cancel(self, futures: list[Future[Any]]) -> None:
        if futures:
            self._processes.close()

    def close(self) -> None:
        if self._processes is not _standing.get():
            self._processes.close()


@dataclass
class _Worker:
    process: Any
    pipe: Connection
    pool: LocalPool | None
    """Whose shared object it has."""
    started: bool = False

    def receive(self) -> bytes:
        if self.pipe not in wait([self.pipe, self.process.sentinel]):
            raise EOFError
        return self.pipe.recv_bytes()


class _Processes:
    """Workers start with the first task, and again after one has died or a running task was cancelled."""

    def __init__(self, size: int, module: str = __name__) -> None:
        self.size = size
        self._module = module
        self._workers: list[_Worker] = []
        self._threads: ThreadPoolExecutor | None = None

    def start(self, pool: LocalPool | None = None) -> ThreadPoolExecutor:
        self._broken = False
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        forked = pool if can_fork() else None
        if not forked and os.name == "posix":
            resource_tracker.ensure_running()  # Starting it later would lift the mask on interrupts.
        with _interrupts_held():
            for _ in range(self.size):
                ours, theirs = multiprocessing.Pipe()
                if forked:
                    inherited = [ours, *(worker.pipe for worker in self._workers)]
                    arguments = theirs, self._module, forked.shared, inherited
                    process = multiprocessing.get_context("fork").Process(target=_serve, args=arguments)
                else:  # Unlike multiprocessing, loky does not run the user's script again.
                    process = get_context("loky").Process(target=_serve, args=(theirs, self._module), env=_ONE_THREAD)
                process.daemon = True
                with closing(theirs):
                    process.start()
                self._workers.append(_Worker(process, ours, forked))
                self._idle.put(self._workers[-1])
        self._threads = ThreadPoolExecutor(self.size, "railtide-worker")
        return self._threads

    def submit(self, pool: LocalPool, message: bytes) -> Future[Any]:
        if self._threads and self._broken:
            self.close()
        threads = self._threads or self.start(pool)
        shared = pool.pickled if any(worker.pool is not pool for worker in self._workers) else b""
        with _interrupts_held():  # A new thread inherits the mask, which leaves the signals to the main thread.
            return threads.submit(self._run, pool, shared, message)

    def _run(self, pool: LocalPool, shared: bytes, message: bytes) -> Any:
        worker = self._idle.get()
        try:
            if not worker.started:
                worker.started = bool(worker.receive())
            worker.pipe.send((b"" if worker.pool is pool else shared, message))
            worker.pool = pool
            reply = worker.receive()
        except (EOFError, OSError):
            self._broken = True
            raise BrokenExecutor from None
        finally:
            self._idle.put(worker)
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        with _interrupts_held():
            for worker in self._workers:
                with suppress(ProcessLookupError, PermissionError):
                    if worker.process.is_alive():
                        os.kill(worker.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            if self._threads:
                self._threads.shutdown(cancel_futures=True)
            for worker in self._workers:
                worker.process.join()
                worker.pipe.close()
            self._workers = []
            self._threads = None


_standing: ContextVar[_Processes | None] = ContextVar("standing", default=None)


@contextmanager
def standing_by(workers: int, module: str) -> Iterator[None]:
    """Unless they can be forked, start workers now and have them import `module`, while this process prepares.

    They serve each pool that is opened inside, one at a time.
    """
    if can_fork():
        yield
        return
    with closing(_Processes(workers, module)) as processes:
        token = _standing.set(processes)
        try:
            processes.start()
            yield
        finally:
            _standing.reset(token)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started in here inherit the mask, so Ctrl-C cannot reach them even while they start."""
    if os.name != "posix":
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(pipe: Connection, module: str, shared: object = None, inherited: list[Connection] | None = None) -> None:
    """A worker's whole life. Each message has a function and its task, after the shared object if that is new."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if os.name == "posix":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _INTERRUPTS)
    for parents_end in inherited or ():
        parents_end.close()
    inbox: SimpleQueue[tuple[bytes, bytes]] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, inbox), daemon=True).start()
    import_module(module)
    gc.freeze()
    reply = b"started"
    while True:
        try:
            pipe.send_bytes(reply)
        except OSError:
            os._exit(1)
        try:
            new, call = inbox.get()
            shared = pickle.loads(new) if new else shared
            function, task = pickle.loads(call)
            reply = pickle.dumps((function(shared, task), None))
        except Exception as error:
            reply = _failure(error)


def _listen(pipe: Connection, inbox: SimpleQueue[tuple[bytes, bytes]]) -> None:
    """Keeps reading during a task too, so as to end the worker as soon as the parent has gone."""
    with suppress(EOFError, OSError):
        while True:
            inbox.put(pipe.recv())
    os._exit(1)


def _failure(error: Exception) -> bytes:
    """Pickling drops a traceback, and not every exception survives it."""
    where = "In a worker:\n" + "".join(traceback.format_exception(error))
    error.add_note(where)
    with suppress(Exception):
        pickle.loads(reply := pickle.dumps((None, error)))
        return reply
    return pickle.dumps((None, RuntimeError(where)))

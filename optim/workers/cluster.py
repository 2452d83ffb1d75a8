"""The workers of a running Dask scheduler."""

import asyncio
import logging
import pickle
import threading
import time
import uuid
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin
from threadpoolctl import threadpool_limits

from railtide.optim.workers.executor import ExecutorPool, Function
from railtide.sim.errors import InputError

CONNECT_S = 3.0
FIRST_WORKER_S = 3.0
REPLACEMENT_S = 30.0
"""How long a cluster that has lost every worker gets to start another."""
_LOGS = logging.getLogger("tornado.application"), logging.getLogger("distributed.client")

_shared: dict[str, tuple[bytes, dict[int, Any]]] = {}
"""In a worker, by pool: the pickled shared object, and each thread's copy of it."""


def _run_task(key: str, function: Function, task: Any) -> Any:
    pickled, copies = _shared[key]
    thread = threading.get_ident()
    if thread not in copies:
        copies[thread] = pickle.loads(pickled)
        threadpool_limits(1)
    return function(copies[thread], task)


class _NoCancellations(logging.Filter):
    """Dask logs a traceback when a task is cancelled just as its result comes, or a reconnection is given up."""

    def filter(self, record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return not isinstance(error, CancelledError | asyncio.CancelledError | InvalidStateError)


class _SharedObject(WorkerPlugin):  # type: ignore[misc]
    """The scheduler sends this once to each worker, also to one that joins later."""

    def __init__(self, key: str, pickled: bytes) -> None:
        self.key = key
        self.pickled = pickled

    def setup(self, worker: object) -> None:
        _shared[self.key] = self.pickled, {}

    def teardown(self, worker: object) -> None:
        _shared.pop(self.key, None)


class _Client(Client):  # type: ignore[misc]
    def start(self, **options: Any) -> None:
        """Left to the garbage collector, a client that failed to connect can block the next one as it starts."""
        try:
            super().start(**options)
        except BaseException:
            self.close()
            raise


def _connect(address: str) -> Client:
    if not address.strip():
        raise InputError("--cluster is empty. Give the scheduler's address, such as tcp://127.0.0.1:8786.")
    try:
        return _Client(address, timeout=CONNECT_S, set_as_default=False)
    except OSError:
        raise InputError(
            f'--cluster: no Dask scheduler answers at "{address}". '
            "Check the address that `dask scheduler` printed, or use --workers for this machine's cores."
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f'--cluster: cannot use "{address}" ({error}). Give the scheduler\'s address, such as tcp://127.0.0.1:8786.'
        ) from None


class ClusterPool(ExecutorPool):
    """Dask cannot interrupt a task: one that is running when it is cancelled ends unseen on its worker."""

    def __init__(self, pickled: bytes, address: str) -> None:
        self.key = f"railtide-{uuid.uuid4().hex}"
        self._address = address
        self._client = _connect(address)
        self._executor = self._client.get_executor(pure=False)
        self._filter = _NoCancellations()
        for log in _LOGS:
            log.addFilter(self._filter)
        try:
            self.size = self._threads(FIRST_WORKER_S)
            self._check_versions()
            self._client.register_plugin(_SharedObject(self.key, pickled), name=self.key)
        except BaseException:
            self.close()
            raise

    def _threads(self, patience_s: float) -> int:
        deadline = time.monotonic() + patience_s
        while True:
            try:
                threads: int = sum(self._client.nthreads().values()) if self._client.status == "running" else -1
            except (OSError, CancelledError):
                threads = -1
            if threads > 0:
                return threads
            if threads < 0:
                raise InputError(f'--cluster: the scheduler at "{self._address}" has gone. Start it and run again.')
            if time.monotonic() > deadline:
                raise InputError(
                    f'--cluster: the scheduler at "{self._address}" has no workers. '
                    f"Start some with: dask worker {self._address}"
                )
            time.sleep(0.1)

    def _check_versions(self) -> None:
        ours = version("railtide")
        found = self._client.run(version, "railtide", on_error="return")
        try:
            found[self._address] = self._client.run_on_scheduler(version, "railtide")
        except ImportError as error:
            found[self._address] = error
        for address, theirs in found.items():
            if theirs != ours and not isinstance(theirs, OSError):
                has = f"railtide {theirs}" if isinstance(theirs, str) else "no railtide"
                raise InputError(
                    f"--cluster: {address} has {has}. Install railtide {ours} for the scheduler and every worker."
                )

    def submit(self, function: Function, task: Any) -> Future[Any]:
        if self._client.status != "running":
            self.check()
        future: Future[Any] = self._executor.submit(_run_task, self.key, function, task)
        return future

    def lost(self, future: Future[Any]) -> bool:
        return future.cancelled() or isinstance(future.exception(), KilledWorker | CancelledError)

    def check(self) -> None:
        self._threads(REPLACEMENT_S)

    def cancel(self, futures: list[Future[Any]]) -> None:
        if self._client.status == "running":
            for future in futures:
                future.cancel()

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError, ValueError, KeyError):  # The scheduler has just gone, or never had the plugin.
                self._executor.shutdown(wait=False)
                self._client.unregister_worker_plugin(self.key)
        self._client.close()
        for log in _LOGS:
            log.removeFilter(self._filter)

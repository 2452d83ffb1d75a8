"""Work that a second core does while this process goes on with its own."""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from railtide.optim.workers.local import can_fork

T = TypeVar("T")


def in_background(work: Callable[[], T], workers: int) -> Callable[[], T]:
    """Begin `work` in a forked process, and return a function, to be called once, that waits for its result.

    With one worker, where no fork is safe, or if the other process fails, that function does the work itself.
    """
    if workers == 1 or not can_fork():
        return work
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work_and_send, args=(work, receiver, sender), daemon=True)
    process.start()
    sender.close()

    def result() -> T:
        try:
            with suppress(EOFError, OSError):
                return receiver.recv()  # type: ignore[no-any-return]
        finally:
            receiver.close()
            process.kill()
            process.join()
        return work()

    return result


def _work_and_send(work: Callable[[], object], receiver: Connection, sender: Connection) -> None:
    """Ctrl-C and errors are left to the parent, which meets the same error when it does the work itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    receiver.close()
    with suppress(Exception):
        sender.send(work())

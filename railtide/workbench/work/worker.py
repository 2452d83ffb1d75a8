"""Answers a question in a process of its own, so that the page stays usable meanwhile."""

import _thread
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import railtide
from railtide.workbench.work.questions import Answer, Question


class Worker:
    def __init__(self, question: Question, scenario: railtide.Scenario, folder: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, self._far_end = context.Pipe()
        self._process = context.Process(target=_answer, args=(self._far_end, question, scenario, folder), daemon=True)

    def start(self, progress: Callable[[Answer], None], finish: Callable[[Answer], None]) -> None:
        """Both functions are called from another thread."""
        threading.Thread(target=self._listen, args=(progress, finish), daemon=True).start()

    def stop(self) -> None:
        """End early, as Ctrl-C does: the best so far is the answer."""
        with suppress(OSError):  # It has just ended by itself.
            self._pipe.send("stop")

    def _listen(self, progress: Callable[[Answer], None], finish: Callable[[Answer], None]) -> None:
        try:
            self._process.start()
            self._far_end.close()
            while not (answer := self._pipe.recv()).final:
                progress(answer)
        except (EOFError, OSError):
            answer = Answer(error="The work ended without an answer. The terminal of railtide serve may say why.")
        finish(answer)
        self._process.join()


def _answer(pipe: Connection, question: Question, scenario: railtide.Scenario, folder: Path) -> None:
    """The worker's process. A stop takes effect once there is something to keep, and only until the answer is found."""
    begun = threading.Event()

    def tell(answer: Answer) -> None:
        pipe.send(answer)
        begun.set()

    def obey() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
            begun.wait()
            _thread.interrupt_main()
            while True:
                pipe.recv()
        os._exit(1)  # The server is gone.

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=obey, daemon=True).start()
    try:
        keep = question.work(scenario, tell)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        answer = keep(folder)
    except (railtide.InputError, railtide.InfeasibleError) as error:
        answer = Answer(error=str(error))
    except KeyboardInterrupt:
        answer = Answer(error="It was stopped before there was anything to keep.")
    pipe.send(answer.model_copy(update={"final": True}))

"""The command line. It adds nothing that the API lacks, and each command imports what it needs only when it runs."""

import atexit
import gc
import logging
import signal
import sys
import threading
from types import FrameType

import typer

from railtide.cli import (
    calibrate,
    compare,
    drive,
    export_gtfs,
    import_demand,
    import_gtfs,
    import_track,
    init,
    optimize,
    serve,
    simulate,
    stress,
    tradeoff,
)
from railtide.cli.console import say
from railtide.sim.errors import InfeasibleError, InputError

BAD_INPUT = 2
NOT_RUNNABLE = 3

app = typer.Typer(
    name="railtide",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    serve.serve,
    simulate.simulate,
    optimize.optimize,
    tradeoff.tradeoff,
    stress.stress,
    calibrate.calibrate,
    compare.compare,
    drive.drive,
    import_gtfs.import_gtfs,
    import_demand.import_demand,
    import_track.import_track,
    export_gtfs.export_gtfs,
    init.init,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"railtide {version('railtide')}")
        raise typer.Exit


@app.callback()
def _railtide(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    """Simulate and optimize metro timetables against passenger demand."""


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def _as_ctrl_c(number: int, frame: FrameType | None) -> None:
    """Go through the handler of SIGINT, so that code which holds Ctrl-C back holds this back too."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)


def main(arguments: list[str] | None = None) -> None:
    """Ends with SystemExit: 0 done, 2 bad input, 3 no runnable timetable found."""
    # The libraries make a million lasting objects. Searching them for garbage takes a fifth of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    log = logging.getLogger("railtide")
    notes = _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    main_thread = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, _as_ctrl_c) if main_thread else None
    try:
        app(arguments, prog_name="railtide")
    except (InputError, InfeasibleError) as error:
        say(str(error))
        sys.exit(NOT_RUNNABLE if isinstance(error, InfeasibleError) else BAD_INPUT)
    finally:
        log.removeHandler(notes)
        if before is not None:
            signal.signal(signal.SIGTERM, before)

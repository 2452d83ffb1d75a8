"""`railtide serve`."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from railtide.cli.console import say

_SCENARIO = typer.Argument(
    metavar="[SCENARIO]", help="A scenario folder or a bundled name. Without one, the page asks.", show_default=False
)
_PORT = typer.Option("--port", metavar="N", min=0, max=65535, help="The port. Default: a free one.", show_default=False)
_FOLDER = typer.Option(
    "--folder",
    metavar="DIR",
    help="Scenarios are opened from under this folder, and work is kept in its railtide-work.",
)


def serve(
    scenario: Annotated[str | None, _SCENARIO] = None,
    port: Annotated[int, _PORT] = 0,
    folder: Annotated[Path, _FOLDER] = Path(),
    no_open: Annotated[bool, typer.Option("--no-open", help="Print the address, and open no browser.")] = False,
) -> None:
    """Open the workbench in a browser: change the service, and see at once what it does."""
    from railtide.workbench.web.server import Server

    server = Server(scenario, folder, port)
    print(server.address, flush=True)
    say(f"Your work is kept in {server.bench.folders.work}. Press Ctrl-C to end.")
    if not no_open:
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()

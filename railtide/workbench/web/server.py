"""Starts and ends the workbench's server."""

import secrets
import socket
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount

import railtide
from railtide.workbench.web.guard import Guard
from railtide.workbench.web.routes import application
from railtide.workbench.work.bench import Bench
from railtide.workbench.work.folders import Folders


class Server:
    """It listens from the moment that it is made, so `address` can be opened before `run` has begun."""

    def __init__(self, scenario: str | None, folder: Path, port: int) -> None:
        self.bench = Bench(Folders(folder))
        if scenario is not None:
            self.bench.open(scenario if scenario in railtide.BUNDLED else Path(scenario))
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise railtide.InputError(
                f"--port {port} cannot be used: {error.strerror}. Choose another, or leave it out for a free one."
            ) from None
        # Without this, each answer on a connection that is used again would wait 40 ms for the last to be confirmed.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = self._socket.getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{port}/{token}/"
        guarded = Guard(Starlette(routes=[Mount(f"/{token}", application(self.bench))]), token, port)
        config = uvicorn.Config(guarded, log_level="warning", lifespan="off", ws="none", timeout_graceful_shutdown=1)
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        """Serve until Ctrl-C, or until `stop` is called."""
        self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True

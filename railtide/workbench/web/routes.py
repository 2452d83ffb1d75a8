"""The routes that the page calls. They may change with any release, so no other program should use them."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

import railtide
from railtide.workbench.web import begin, downloads, variants
from railtide.workbench.work.bench import Bench
from railtide.workbench.work.importing import UnknownNamesError, without_upload_folders

PAGE = Path(__file__).parents[1] / "page"


def application(bench: Bench) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.bench = bench

    @app.exception_handler(railtide.InputError)
    @app.exception_handler(railtide.InfeasibleError)
    def refuse(request: Request, error: Exception) -> JSONResponse:
        guesses = error.guesses if isinstance(error, UnknownNamesError) else []
        return JSONResponse({"detail": without_upload_folders(str(error), bench.folders), "guesses": guesses}, 400)

    @app.exception_handler(RequestValidationError)
    def refuse_field(request: Request, error: RequestValidationError) -> JSONResponse:
        fault = error.errors()[0]
        return JSONResponse({"detail": f"{fault['msg']}.", "field": str(fault["loc"][-1])}, 400)

    for module in (begin, variants, downloads):
        app.include_router(module.router, prefix="/api")
    mimetypes.add_type("text/javascript", ".js")  # The registry of Windows may say text/plain, which no browser runs.
    app.mount("/", StaticFiles(directory=PAGE, html=True))
    return app

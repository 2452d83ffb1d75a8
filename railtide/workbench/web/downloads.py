"""Routes that give files: saved variants, exports and reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response

import railtide
from railtide.workbench.web.context import TheBench, TheProject
from railtide.workbench.work.project import Project

router = APIRouter()

_SANDBOX = {"content-security-policy": "sandbox allow-scripts allow-modals; frame-ancestors 'self'"}
"""A report brings its own policy for its script. It is kept apart from the workbench as if it came from elsewhere."""


@contextmanager
def _scratch(project: Project) -> Iterator[Path]:
    """An empty folder for the API to write into. The model is locked meanwhile."""
    project.folder.mkdir(parents=True, exist_ok=True)
    with project.lock, TemporaryDirectory(dir=project.folder, prefix=".") as folder:
        yield Path(folder)


def _report(folder: Path) -> HTMLResponse:
    if not (folder / "report.html").is_file():
        raise railtide.InputError(f"{folder} no longer holds its report. Ask the question again.")
    return HTMLResponse((folder / "report.html").read_bytes(), headers=_SANDBOX)


@router.post("/variants/{variant}/save")
def save(bench: TheBench, project: TheProject, variant: str) -> str:
    """Each save is a new folder, so that none is ever written over."""
    with project.lock:
        folder = bench.folders.unused("saved", project.name_of(variant))
        railtide.save(project.draft(variant).variant, folder)
    return str(folder)


@router.get("/variants/{variant}/gtfs")
def gtfs(project: TheProject, variant: str) -> Response:
    with _scratch(project) as folder:
        draft = project.draft(variant)
        railtide.export_gtfs(draft.scenario, folder / "gtfs.zip", draft.timetable)
        return Response((folder / "gtfs.zip").read_bytes(), media_type="application/zip")


@router.get("/variants/{variant}/working")
def working(project: TheProject, variant: str) -> Response:
    with _scratch(project) as folder:
        project.result(variant).save_working(folder / "working.xlsx")
        return Response((folder / "working.xlsx").read_bytes(), media_type="application/octet-stream")


@router.get("/comparison/{a}/{b}")
def comparison(project: TheProject, a: str, b: str) -> HTMLResponse:
    with _scratch(project) as folder:
        names = project.name_of(a), project.name_of(b)
        railtide.compare(project.result(a), project.result(b), names=names).save(folder)
        return _report(folder)


@router.get("/inquiries/{inquiry}/report")
def inquiry_report(project: TheProject, inquiry: str) -> HTMLResponse:
    return _report(project.report_of(inquiry))

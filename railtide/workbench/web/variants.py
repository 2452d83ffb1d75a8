"""Routes that show, change and question the variants of the open scenario."""

from typing import Annotated, Any

from fastapi import APIRouter, Body
from fastapi.responses import JSONResponse

from railtide.workbench.web import forms, views
from railtide.workbench.web.context import TheBench, TheProject
from railtide.workbench.work.edits import Edit, TableName
from railtide.workbench.work.questions import Question

router = APIRouter()
Text = Annotated[str, Body(embed=True)]


@router.get("/status")
def status(bench: TheBench) -> JSONResponse:
    """Every tab asks for this each second, so it never waits for the model."""
    return JSONResponse(views.status(bench.opened) if bench.opened else None)


@router.get("/figures")
def figures(project: TheProject) -> dict[str, Any]:
    with project.lock:
        return views.all_figures(project)


@router.get("/variants/{variant}/day")
def day(project: TheProject, variant: str) -> JSONResponse:
    with project.lock:
        return JSONResponse(views.day(project, variant))


@router.get("/variants/{variant}/details")
def details(project: TheProject, variant: str) -> JSONResponse:
    with project.lock:
        return JSONResponse(views.details(project, variant))


@router.get("/variants/{variant}/settings")
def settings(project: TheProject, variant: str) -> JSONResponse:
    with project.lock:
        return JSONResponse(forms.settings(project.draft(variant).scenario, project.drafts.opened.scenario))


@router.get("/variants/{variant}/plan")
def plan(project: TheProject, variant: str) -> JSONResponse:
    with project.lock:
        return JSONResponse(forms.plan(project.draft(variant)))


@router.get("/variants/{variant}/tables/{name}")
def table(project: TheProject, variant: str, name: TableName) -> JSONResponse:
    with project.lock:
        return JSONResponse(forms.table(project.draft(variant).variant, name))


@router.post("/variants/{variant}/edit")
def edit(project: TheProject, variant: str, head: Text, edit: Annotated[Edit, Body()]) -> None:
    project.edit(variant, head, edit)


@router.post("/variants/{variant}/undo")
def undo(project: TheProject, variant: str, head: Text) -> None:
    project.undo(variant, head)


@router.post("/variants/{variant}/redo")
def redo(project: TheProject, variant: str, head: Text) -> None:
    project.redo(variant, head)


@router.post("/variants/{variant}/copy")
def copy(project: TheProject, variant: str) -> str:
    return project.copy(variant)


@router.post("/variants/{variant}/rename")
def rename(project: TheProject, variant: str, name: Text) -> None:
    project.rename(variant, name)


@router.post("/variants/{variant}/delete")
def delete(project: TheProject, variant: str) -> None:
    project.delete(variant)


@router.post("/variants/{variant}/ask")
def ask(project: TheProject, variant: str, question: Annotated[Question, Body()]) -> None:
    project.ask(variant, question)


@router.post("/inquiries/{inquiry}/stop")
def stop(project: TheProject, inquiry: str) -> None:
    project.stop(inquiry)


@router.post("/inquiries/{inquiry}/clear")
def clear(project: TheProject, inquiry: str) -> None:
    project.clear(inquiry)

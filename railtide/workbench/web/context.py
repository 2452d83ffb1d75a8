"""What a route can ask to be given."""

from typing import Annotated

from fastapi import Depends, Request

from railtide.workbench.work.bench import Bench
from railtide.workbench.work.project import Project


def _bench(request: Request) -> Bench:
    bench: Bench = request.app.state.bench
    return bench


def _project(request: Request) -> Project:
    return _bench(request).project


TheBench = Annotated[Bench, Depends(_bench)]
TheProject = Annotated[Project, Depends(_project)]

"""Routes that open a scenario, or import one."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Request

import railtide
from railtide.workbench.web.context import TheBench
from railtide.workbench.work.folders import replacing
from railtide.workbench.work.importing import UPLOAD_LIMIT_MB, FeedImport, new_upload, upload_path

router = APIRouter()
Text = Annotated[str, Body(embed=True)]


@router.get("/choices")
def choices(bench: TheBench) -> dict[str, Any]:
    return {
        "bundled": railtide.BUNDLED,
        "root": str(bench.folders.root),
        "folders": bench.folders.scenarios(),
        "uploadLimitMb": UPLOAD_LIMIT_MB,
    }


@router.post("/open-bundled")
def open_bundled(bench: TheBench, name: Text) -> None:
    if name not in railtide.BUNDLED:
        raise railtide.InputError(f"No bundled scenario is called {name}. Choose one of those on the page.")
    bench.open(name)


@router.post("/open-folder")
def open_folder(bench: TheBench, name: Text) -> None:
    bench.open(bench.folders.scenario(name))


@router.put("/uploads")
async def upload(bench: TheBench, name: str, request: Request) -> str:
    stored = new_upload(name)
    with replacing(upload_path(bench.folders, stored)) as partial, partial.open("wb") as file:
        async for chunk in request.stream():
            file.write(chunk)
    return stored


@router.post("/inspect")
def inspect(bench: TheBench, feed: Text) -> dict[str, Any]:
    contents = railtide.inspect_feed(upload_path(bench.folders, feed))
    return {"routes": [route._asdict() for route in contents.routes], "dates": contents.dates, "stops": contents.stops}


@router.post("/import")
def import_feed(bench: TheBench, asked: FeedImport) -> dict[str, Any]:
    folder, imported = asked.run(bench.folders)
    place = folder.relative_to(bench.folders.root).as_posix()
    return {"folder": place, "notes": imported.notes, "warnings": imported.warnings}

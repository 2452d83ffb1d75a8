"""The record of a scenario's variants and of the questions asked about them, which outlives the server."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

import railtide
from railtide.workbench.work.edits import Edit
from railtide.workbench.work.folders import new_id, replacing
from railtide.workbench.work.questions import Answer

PUBLISHED = "published"
"""Stands for the scenario as it was opened, where a variant or a step is asked for."""

Id = Annotated[str, Field(pattern=r"^[0-9a-f]+$")]


class Step(BaseModel):
    id: Id = Field(default_factory=new_id)
    edit: Edit


class Variant(BaseModel):
    """A variant is the edits that lead to it from the published timetable."""

    id: Id = Field(default_factory=new_id)
    name: str
    done: list[Step] = []
    undone: list[Step] = []
    """The next to redo is the last."""

    @property
    def head(self) -> str:
        """Names the variant's present state."""
        return self.done[-1].id if self.done else PUBLISHED


class Inquiry(BaseModel):
    """A question about a variant, with as much of its answer as is known."""

    id: Id = Field(default_factory=new_id)
    title: str
    about: str
    state: Literal["running", "stopping", "done", "failed"] = "running"
    answer: Answer = Answer()
    variant: str | None = None
    """The id of the variant that a search has made."""


class Journal(BaseModel):
    format: Literal[1] = 1
    variants: list[Variant] = Field(default_factory=lambda: [Variant(name="Variant 1")], min_length=1)
    inquiries: list[Inquiry] = []

    @classmethod
    def read(cls, path: Path) -> "Journal":
        try:
            return cls.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return cls()
        except (OSError, ValidationError):
            raise railtide.InputError(
                f"{path} cannot be read: it is damaged, or a later railtide wrote it. Move it away to begin afresh."
            ) from None

    def write(self, path: Path) -> None:
        with replacing(path) as partial:
            partial.write_text(self.model_dump_json(), encoding="utf-8")

    def variant(self, id: str) -> Variant:
        for variant in self.variants:
            if variant.id == id:
                return variant
        raise railtide.InputError("That variant no longer exists. Another tab may have deleted it.")

    def unused_name(self, name: str) -> str:
        taken = {variant.name for variant in self.variants}
        names = [name, *(f"{name} ({number})" for number in range(2, len(taken) + 2))]
        return next(name for name in names if name not in taken)

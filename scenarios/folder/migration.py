"""The folder's format number, and what an older format implied."""

from collections.abc import Mapping

from railtide.scenarios.folder.toml_file import Document

FORMAT = 3

_IMPLIED: dict[int, dict[str, dict[str, object]]] = {
    1: {"objective": {"goal": "weighted"}, "operable": {"enabled": False}},
    2: {},
}
"""By format: how its scenarios behaved, in the settings that the next format added."""


def migrate(file: Document) -> None:
    """State what an older format implied, in memory. A newer setting that the user has added stays."""
    for older in range(format_of(file), FORMAT):
        imply(file, _IMPLIED[older])


def imply(file: Document, settings: Mapping[str, dict[str, object]]) -> None:
    """Add the settings that are not stated."""
    for section, implied in settings.items():
        if isinstance(stated := file.values.get(section, {}), dict):
            file.values[section] = implied | stated


def format_of(file: Document) -> int:
    version = file.values.get("format")
    if type(version) is not int or version < 1:
        raise file.error(
            ("format",), f"the format is missing or unknown. Begin with format = {FORMAT}, without quotes."
        )
    if version > FORMAT:
        raise file.error(
            ("format",),
            f"the scenario has format {version}, and this railtide reads formats up to {FORMAT}. "
            "Upgrade railtide to open it.",
        )
    return version

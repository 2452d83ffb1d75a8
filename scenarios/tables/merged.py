"""Cells that are merged over several rows of a workbook."""

import io
import zipfile
from typing import NamedTuple
from xml.parsers import expat


class Merged(NamedTuple):
    position: int
    """The column, counted from 0."""
    first: int
    """The user's number of the row that holds the value."""
    last: int


def merged_in_open_document(data: bytes, sheet: str) -> list[Merged]:
    """Find them in an ods file, for which the workbook library does not."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"number-rows-spanned" not in content:
        return []
    finder = _Finder(sheet)
    parser = expat.ParserCreate()
    parser.StartElementHandler = finder.visit
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise ValueError(error) from None
    return finder.merged


class _Finder:
    def __init__(self, sheet: str) -> None:
        self.merged: list[Merged] = []
        self._sheet = sheet
        self._inside = False
        self._row = self._position = 0

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._inside = attributes.get("table:name") == self._sheet
        elif self._inside and tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._position = 0
        elif self._inside and tag in ("table:table-cell", "table:covered-table-cell"):
            if (rows := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                self.merged.append(Merged(self._position, self._row, self._row + rows - 1))
            self._position += int(attributes.get("table:number-columns-repeated", 1))

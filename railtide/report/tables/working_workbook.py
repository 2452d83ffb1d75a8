"""The working timetables as one workbook, with a sheet for each line that prints across landscape pages."""

import csv
import io
from pathlib import PurePosixPath

from xlsxwriter import Workbook

from railtide.report.tables.operator import working_timetables
from railtide.scenarios.tables.writing import unescape
from railtide.sim.simulate import Simulation

_LONGEST_SHEET_NAME = 31
_A4 = 9


def working_workbook(run: Simulation) -> bytes:
    """Every cell is text, so no name is run as a formula and no time past 24:00 becomes a date."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for file, text in working_timetables(run).items():
            sheet = book.add_worksheet(PurePosixPath(file).stem[:_LONGEST_SHEET_NAME])
            header, *rows = csv.reader(io.StringIO(str(text).removeprefix("\ufeff")))
            for number, row in enumerate([header, *rows]):
                for column, cell in enumerate(row):
                    if cell:
                        sheet.write_string(number, column, unescape(cell), None if number else heading)
            sheet.set_column(0, len(header) - 1, 13)
            sheet.freeze_panes(1, 1)
            sheet.set_landscape()
            sheet.set_paper(_A4)
            sheet.repeat_rows(0)
            sheet.repeat_columns(0)
    return content.getvalue()

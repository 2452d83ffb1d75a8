"""The one reader and writer of tables.

    table = read_table(path, required=["origin", "start"], optional=["passengers"], aliases={"origin": ["from"]})
    start = table["start"].times()
    names, codes = table["origin"].distinct

`read_grid` gives the bare cells, for matrices; wrap any of them in a `Column` to parse them.
"""

from railtide.scenarios.tables.column import Column, combined, tells_apart
from railtide.scenarios.tables.encoding import decode, read_bytes
from railtide.scenarios.tables.grid import Grid, TableFile, collector_paused, read_grid, sheet_names, text_grid
from railtide.scenarios.tables.names import Names, header_key
from railtide.scenarios.tables.numbers import parse_number
from railtide.scenarios.tables.table import Table, find_header, find_table, read_table
from railtide.scenarios.tables.times import are_day_numbers, parse_clock
from railtide.scenarios.tables.writing import Cell, csv_text

__all__ = [
    "Cell",
    "Column",
    "Grid",
    "Names",
    "Table",
    "TableFile",
    "are_day_numbers",
    "collector_paused",
    "combined",
    "csv_text",
    "decode",
    "find_header",
    "find_table",
    "header_key",
    "parse_clock",
    "parse_number",
    "read_bytes",
    "read_grid",
    "read_table",
    "sheet_names",
    "tells_apart",
    "text_grid",
]

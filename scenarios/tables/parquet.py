"""The rows of a Parquet file, as text."""

import decimal
import io
import math

from railtide.scenarios.tables.workbook import cell_text
from railtide.sim.errors import InputError

MAX_CELLS = 100_000_000


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data[:1000]


def parquet_rows(name: str, data: bytes) -> list[list[str]]:
    """Return the column names, then the rows. Cells are spelt as a workbook's are, and timestamps keep their zone."""
    from arro3.io import read_parquet

    try:
        reader = read_parquet(io.BytesIO(data))
        rows = [[title.strip() for title in reader.schema.names]]
        for batch in reader:
            if (len(rows) + batch.num_rows) * batch.num_columns > MAX_CELLS:
                raise InputError(f"{name} has over {MAX_CELLS:,} cells. Keep only the days that are needed.")
            columns = [_texts(list(batch.column(place).to_pylist())) for place in range(batch.num_columns)]
            rows.extend(map(list, zip(*columns, strict=True)))
    except BaseException as error:
        # The library raises plain exceptions, and on some damaged files a panic, which cannot be imported.
        if isinstance(error, InputError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        raise InputError(f"{name} cannot be read as Parquet ({error}). Save it again, or as CSV.") from None
    return rows


def _texts(values: list[object]) -> list[str]:
    try:
        spelt = {value: _text(value) for value in set(values)}
    except TypeError:  # Lists and records, which have no place in a table of passengers.
        return list(map(_text, values))
    return list(map(spelt.__getitem__, values))


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return cell_text(float(value) if isinstance(value, decimal.Decimal) else value)

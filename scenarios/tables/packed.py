"""Tables that come compressed, or zipped with others."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from railtide.scenarios.tables.encoding import MAX_FILE_BYTES
from railtide.sim.errors import InputError

_STREAMS: dict[tuple[bytes, ...], Callable[[io.BytesIO], io.BufferedIOBase]] = {
    (b"\x1f\x8b",): lambda file: gzip.GzipFile(fileobj=file),
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.BZ2File,
    (b"\xfd7zXZ\0",): lzma.LZMAFile,
}
_TABLES = ("", ".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xls", ".ods", ".parquet", ".gz")
_WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype", "xl/workbook.xml")


def unpacked(path: Path, data: bytes) -> dict[str, bytes]:
    """Return the tables of a zip file by their names. Any other file, decompressed if need be, has a blank name."""
    data = _decompressed(path, data)
    if not data.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(data)):
        return {"": data}
    with _reporting(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(name in _WORKBOOK_PARTS for name in archive.namelist()):
            return {"": data}
        members = [member for member in archive.infolist() if not member.is_dir() and _is_table(member.filename)]
        _check_size(path, sum(member.file_size for member in members))
        tables = {}
        for member in members:
            tables[member.filename] = _decompressed(path, archive.read(member))
            _check_size(path, sum(map(len, tables.values())))
    if not tables:
        raise InputError(f"{path} is a zip file with no table in it. Put a CSV file or a workbook in it.")
    return tables


def _is_table(name: str) -> bool:
    path = PurePosixPath(name)
    return path.suffix.lower() in _TABLES and not any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)


def _decompressed(path: Path, data: bytes) -> bytes:
    for marks, opener in _STREAMS.items():
        if data.startswith(marks):
            with _reporting(path), opener(io.BytesIO(data)) as stream:
                parts = []
                size = 0
                while part := stream.read(2**24):
                    parts.append(part)
                    _check_size(path, size := size + len(part))
                return b"".join(parts)
    return data


def _check_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path} unpacks to over the limit of 1 GB. Keep only the rows that are needed.")


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} cannot be unpacked ({error}). Fetch it again, or unpack it yourself and name the table."
        ) from None

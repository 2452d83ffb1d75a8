"""Cells that show an error, or a formula that was never calculated. The workbook library reads them as blanks.

Each function returns a copy of the file, in memory, in which those cells hold something.
"""

import io
import re
import zipfile

_FORMULA_ERROR = re.compile(rb"(<(?:\w+:)?c\b[^<>]*\bt=[\"'])e(?=[\"'])")
_UNCALCULATED = re.compile(rb'<c( r="\w+"(?: s="\d+")?)(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_ODS_ERROR = re.compile(rb'office:value-type="\w+" office:(?:string-)?value="0?" calcext:value-type="error"')
# The records BOOLERR and FORMULA of the binary format, up to the byte that marks the result as an error.
_XLS_CONSTANT = re.compile(rb"(\x05\x02\x08\x00.{6}[\x00\x07\x0f\x17\x1d\x24\x2a])\x01", re.DOTALL)
_XLS_FORMULA = re.compile(rb"(\x06\x00.{8})\x02(?=.[\x00\x07\x0f\x17\x1d\x24\x2a].{3}\xff\xff)", re.DOTALL)


def errors_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """For xlsx and ods: `#DIV/0!` or `=B2/C2`, as a spreadsheet shows them. None if there are no such cells."""
    mended = {}
    for name in archive.namelist():
        if "worksheets/" in name or name == "content.xml":
            xml = archive.read(name)
            if (text := _as_text(xml)) != xml:
                mended[name] = text
    if not mended:
        return None
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, mended.get(name) or archive.read(name))
    return buffer.getvalue()


def _as_text(xml: bytes) -> bytes:
    if b't="e"' in xml or b"t='e'" in xml:
        xml = _FORMULA_ERROR.sub(rb"\1str", xml)
    if b"<f>" in xml:
        xml = _UNCALCULATED.sub(rb'<c\1 t="str"><v>=\2</v></c>', xml)
    return _ODS_ERROR.sub(b'office:value-type="string"', xml)


def errors_as_booleans(data: bytes) -> bytes | None:
    """For xls, where only a boolean fits in an error's bytes. None if there are no such cells."""
    mended = _XLS_FORMULA.sub(b"\\1\x01", _XLS_CONSTANT.sub(b"\\1\x00", data))
    return None if mended == data else mended

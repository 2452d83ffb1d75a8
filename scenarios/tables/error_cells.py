"""Cells that the workbook library reads as blanks: a formula that was never calculated, and an error in an ods file."""

import io
import re
import zipfile

_UNCALCULATED = re.compile(rb'<c( r="\w+"(?: s="\d+")?)(?: t="n")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_ODS_ERROR = re.compile(rb'office:value-type="\w+" office:(?:string-)?value="0?" calcext:value-type="error"')


def with_hidden_faults_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """A copy of the file in which those cells hold `=B2/C2` or `#DIV/0!`. None if there are no such cells."""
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
    if b"<f>" in xml:
        xml = _UNCALCULATED.sub(rb'<c\1 t="str"><v>=\2</v></c>', xml)
    return _ODS_ERROR.sub(b'office:value-type="string"', xml)

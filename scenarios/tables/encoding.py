"""Bytes to text, whatever saved them."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from railtide.sim.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ("cp932", "cp1251", "gb18030", "cp949", "cp950", "cp1253", "cp1256", "cp1255", "cp874", "euc_jp")
_ALPHABETS = (
    *("àâæçéèêëîïôœùûüÿ", "áéíñóúüàèòïç", "áàâãçéêíóôõúü", "àèéìòù", "äöüßéèëï", "åäöæøéü", "áðéíóúýþæö"),
    *("áčďéěíňóřšťúůýžäĺľôŕ", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
)
"""The letters beyond ASCII that are used together, in the languages of the Western and the Central European pages."""
_SAMPLE_BYTES = 200_000
_STRAYS = re.compile(r"[\udc80-\udcff]+")


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or raise InputError."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of 1 GB. Keep only the rows that are needed.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its path and permissions.") from None


def decode(data: bytes, expected: Iterable[str] = ()) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a legacy code page, and drop the byte-order mark.

    A code page can only be inferred. Names that the text is `expected` to hold settle it.
    """
    if wide := _wide_encoding(data):
        return data.decode(wide, errors="replace").lstrip("\ufeff")
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        marked = data.startswith(codecs.BOM_UTF8)
        data = data.removeprefix(codecs.BOM_UTF8)
    lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    return _decoded(data, _code_page(sample, expected, marked))


def _decoded(data: bytes, encoding: str) -> str:
    """In UTF-8, a byte that does not belong is taken to have been typed in Western Windows."""
    if encoding != "utf-8":
        return data.decode(encoding, errors="replace")
    text = data.decode(errors="surrogateescape")
    return _STRAYS.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"), text)


def _is_mostly_utf8(sample: bytes) -> bool:
    """A code page's bytes form UTF-8 only by chance: seldom, and not as accented letters within words."""
    text = sample.decode(errors="surrogateescape")
    strays = [len(run) for run in _STRAYS.findall(text)]
    sound = len(re.findall(r"[^\x00-\x7f]", text)) - sum(strays)
    if max(strays, default=0) > 2:
        return sound > 10 * sum(strays)
    return sound >= 2 * sum(strays) or re.search(r"[a-zA-Z][À-ž]|[À-ž][a-z]", text) is not None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[0:2000:2].count(0)
    odd = data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(sample: bytes, expected: Iterable[str], marked_utf8: bool) -> str:
    names = {name for name in expected if not name.isascii()}
    readings = {page: _decoded(sample, page) for page in (*_LATIN_PAGES, "cp1254", *_OTHER_PAGES, "utf-8")}
    found = {page: sum(name in text for name in names) for page, text in readings.items()}
    if found["utf-8"] == max(found.values()) and (marked_utf8 or _is_mostly_utf8(sample)):
        return "utf-8"
    if any(found.values()):
        return max(found, key=found.__getitem__)
    latin = min(_LATIN_PAGES, key=lambda page: _oddities(readings[page]) + _foreign_letters(readings[page]))
    # Accents stand alone or in pairs among plain letters. Other scripts give long runs of high bytes.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(run for run in runs if run > 2) < sum(runs) / 5 and not _oddities(readings[latin]):
        return latin
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[latin, *_OTHER_PAGES]).best()
    return best.encoding if best else latin


def _foreign_letters(text: str) -> int:
    """Count the letters that the best-fitting language lacks."""
    letters = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()} - {"º", "ª"}
    return min(len(letters.difference(alphabet)) for alphabet in _ALPHABETS)


def _oddities(text: str) -> int:
    """Count what a wrong Latin code page leaves: symbols beside letters, and capitals inside words."""
    count = text.count("\ufffd")
    for found in re.finditer(r"[^\x00-\x7f\xa0’‘“”„«»–—°ºª·…]", text):
        letter = found[0]
        before = text[found.start() - 1 : found.start()]
        after = text[found.end() : found.end() + 1]
        if letter.isalpha():
            count += letter in "ƒˆ" or (letter.isupper() and before.islower())
        else:
            count += before.isalpha() or after.isalpha()
    return count

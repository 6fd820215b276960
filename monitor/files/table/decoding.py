"""Which encoding a text file is in."""

import codecs
import re
from typing import BinaryIO

from monitor.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WORD = re.compile(rb"[\x80-\xff]+")
_COMMON_CHINESE = re.compile(rb"(?:[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe])+")


def _first_words(file: BinaryIO) -> bytes:
    """The first lines that are not plain ASCII, however far into the file they stand."""
    file.seek(0)
    while block := file.read(1 << 20) + file.readline(1 << 20):
        if not block.isascii():
            return b"\n".join([line for line in block.splitlines() if not line.isascii()][:100])
    return b""


def _decodes(text: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(text)
    except UnicodeError:
        return False
    return True


def _code_page(text: bytes) -> str:
    # A heading or two is too little for a statistical guess, so the usual cases go by rule.
    words = _WORD.findall(text)
    chinese = sum(len(word) for word in words if _COMMON_CHINESE.fullmatch(word))
    if 2 * chinese > sum(map(len, words)) and _decodes(text, "gb18030"):
        return "gb18030"
    if max(map(len, words)) <= 3:
        return "cp1252" if _decodes(text, "cp1252") else "latin-1"
    from charset_normalizer import from_bytes

    best = from_bytes(text, cp_isolation=["gb18030", "cp1251", "cp932", "big5", "cp1252"]).best()
    return best.encoding if best else "latin-1"


def find_encoding(file: BinaryIO, given: str | None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding, False
    if given is not None:
        try:
            "a".encode(given)
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {given!r} is not known; try utf-8, gbk or latin-1"
            ) from None
        return given, False
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le"), False
    if len(_CONTROL.findall(start.rstrip(b"\0"))) > max(2, len(start) / 50):
        raise InputError("this is not a text file; export its values as CSV")
    text = _first_words(file)
    # One damaged byte does not make UTF-8 a code page.
    read = text.decode(errors="replace")
    damaged = read.count("\ufffd")
    if 4 * damaged <= sum(not character.isascii() for character in read):
        return "utf-8", damaged > 0
    return _code_page(text), True

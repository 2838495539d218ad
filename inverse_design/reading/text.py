"""The text of a file, however an editor or a spreadsheet saved it."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from forward.errors import InputError
from inverse_design.reading.limits import MEGABYTE, MOST_TABLE_BYTES

MOST_CHARACTERS_QUOTED = 60
BYTES_SAMPLED = 4096

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_ESCAPED_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)
}
_PADDING = "\x00\x1a"  # old instruments and DOS end a file with these


class TextLine(NamedTuple):
    number: int  # from 1
    text: str


def read_text(path: Path, most_bytes: int = MOST_TABLE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ended by a line feed."""
    try:
        text = _decode(_read_bytes(path, most_bytes))
    except InputError as error:
        raise error.in_file(str(path)) from None
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def numbered_lines(text: str) -> Iterator[TextLine]:
    """The lines of a text, one at a time, so that a large file is not held twice."""
    start, number = 0, 1
    while start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        yield TextLine(number, text[start:end])
        start, number = end + 1, number + 1


def quoted(text: str) -> str:
    """A user's text, short enough for a message and with its invisible characters shown."""
    if len(text) > MOST_CHARACTERS_QUOTED:
        return repr(text[:MOST_CHARACTERS_QUOTED] + "...")
    return repr(text)


def _read_bytes(path: Path, most_bytes: int) -> bytes:
    too_large = InputError("", f"the file is larger than the limit of {most_bytes / MEGABYTE:g} MB")
    try:
        if path.is_dir():
            raise InputError("", "this is a folder; name a file in it")
        if path.stat().st_size > most_bytes:
            raise too_large
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)  # a pipe does not tell its size
    except FileNotFoundError:
        raise InputError("", "there is no such file; check its name and its folder") from None
    except OSError as error:
        raise InputError("", f"the file cannot be read: {error.strerror}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("", "this is not a possible name for a file") from None
    if len(content) > most_bytes:
        raise too_large
    return content


def _decode(content: bytes) -> str:
    if content.startswith(_WORKBOOK_MARKS):
        raise InputError("", "this is a workbook or an archive, not text; save it as CSV, or as .xlsx")
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content)
    except UnicodeDecodeError as error:
        raise InputError("", f"byte {error.start} is not readable text; save the file as UTF-8") from None
    text = text.replace("\ufeff", "").rstrip(_PADDING)
    if _CONTROL_CHARACTER.search(text):
        raise InputError("", "the file holds binary data; save it as plain text, in UTF-8")
    return text


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that UTF-16 betrays by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:BYTES_SAMPLED].rstrip(b"\x00")
    for high_bytes, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _decode_unmarked(content: bytes) -> str:
    """UTF-8, and Windows-1252 for each byte that is not: a file may have passed through two editors."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("utf-8", errors="surrogateescape").translate(_ESCAPED_AS_WINDOWS_1252)

"""The text of a user's file in any encoding, its lines and numbers, and how faults in it are told."""

from __future__ import annotations

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..support import limits

# The bound keeps the conversion of a number cheap.
NATURAL = r"[0-9]{1,100}"
INTEGER = rf"(?:[+-]\s*)?{NATURAL}"

# The comments of Walnut, Maple and Sage, of MATLAB, and of Mathematica. An open one runs to the end of the file.
_COMMENT = re.compile(r"[#%][^\n]*|\(\*.*?(?:\*\)|\Z)", re.DOTALL)

# The mark of UTF-32-LE begins with that of UTF-16-LE.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


class FileFault(ValueError):
    """A fault at a known line of the file."""

    def __init__(self, line: int, message: object) -> None:
        super().__init__(f"line {line}: {message}")


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Attribute each ``ValueError`` to a line."""
    try:
        yield
    except ValueError as error:
        raise FileFault(line, error) from None


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Attribute each ``ValueError`` to a file."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers."""
    for number, line in enumerate(io.StringIO(text), start=1):
        if not line.isspace():
            yield number, line.strip()


def parse_integer(text: str) -> int:
    """Return the value of a match of ``INTEGER``."""
    return int("".join(text.split()))


def quoted(text: str) -> str:
    """Return the beginning of a piece of the file, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of the first character, which is ASCII.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")


def plain_lines(text: str) -> str:
    """Return a text with plain line ends, without a byte order mark and the end mark of DOS."""
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", " ").rstrip("\x1a")


def decoded(path: str | os.PathLike[str], code_page: str = "utf-8") -> str:
    """Return the text of a file with plain line ends. The code page serves a file that is not in Unicode."""
    with open(path, "rb") as file:
        # A pipe has no size, so the read is bounded too.
        limits.integer(os.fstat(file.fileno()).st_size, "the file size in bytes", most=limits.MAX_FILE_BYTES)
        data = file.read(limits.MAX_FILE_BYTES + 1)
    if len(data) > limits.MAX_FILE_BYTES:
        raise ValueError(f"the file size in bytes is above the limit of {limits.MAX_FILE_BYTES}")
    encoding = _encoding(data)
    text = data.decode(encoding, errors="replace")
    if encoding == "utf-8" and "\ufffd" in text and not data.startswith(codecs.BOM_UTF8):
        text = data.decode(code_page, errors="replace")
    return plain_lines(text)


def read_text(path: str | os.PathLike[str]) -> str:
    """Return the text of a file with plain line ends and without comments; each line keeps its number."""
    # All but comments is ASCII, so an unknown code page does no harm: elsewhere its bytes fail to parse.
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), decoded(path))
    if not text.strip():
        raise ValueError("the file is empty, or has only comments")
    return text

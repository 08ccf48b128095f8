"""A file or an upload, as bytes and as text."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from processing.core.errors import InputError

MAX_BYTES = 256 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source = Path | Upload


def read_bytes(source: Source, max_bytes: int = MAX_BYTES) -> bytes:
    with _opening(source):
        size = len(source.data) if isinstance(source, Upload) else source.stat().st_size
    if size > max_bytes:
        raise InputError(f"{source}: larger than the limit of {max_bytes / 2**20:g} MB; split it")
    return first_bytes(source, size)


def first_bytes(source: Source, count: int) -> bytes:
    if isinstance(source, Upload):
        return source.data[:count]
    with _opening(source):
        if not stat.S_ISREG(source.stat().st_mode):  # opening a pipe would wait for ever
            raise InputError(f"{source}: is not a regular file")
        with source.open("rb") as file:
            return file.read(count)


@contextmanager
def _opening(source: Source) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{source}: cannot be opened ({error.strerror})") from error


def decode(data: bytes) -> str:
    """The text, with line feeds alone, and without byte-order marks, which joined files repeat."""
    text = data.decode(_encoding(data), errors="replace").replace("\ufeff", "").rstrip("\x1a\0")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)  # lets a sample end inside a character
    except UnicodeDecodeError:
        # A stray byte in UTF-8 must not garble every other accent.
        text = data.decode("utf-8", errors="replace")
        bad = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) - bad < 2 * bad:
            return _code_page(data[:65536])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    # Statistics cannot tell Latin code pages apart by a few names, but can tell other scripts.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gb18030", "cp950"]
    guess = from_bytes(sample, cp_isolation=pages).best()
    return guess.encoding if guess else "cp1252"

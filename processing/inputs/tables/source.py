"""Reads a file or an upload, within a limit of size."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from processing.core.errors import FileError
from processing.core.text import decode

MAX_BYTES = 256 * 2**20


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
        raise FileError(source, f"larger than the limit of {max_bytes / 2**20:g} MB; split it")
    return first_bytes(source, size)


def first_bytes(source: Source, count: int) -> bytes:
    if isinstance(source, Upload):
        return source.data[:count]
    with _opening(source):
        if not stat.S_ISREG(source.stat().st_mode):  # opening a pipe would wait for ever
            raise FileError(source, "is not a regular file")
        with source.open("rb") as file:
            return file.read(count)


def first_text(source: Source, count: int) -> str:
    """Returns the text of at most `count` bytes, a multiple of 4, from the start of a file."""
    data = first_bytes(source, count)
    end = len(data)
    # Half a character would make the whole sample invalid. Four ASCII bytes end one in every encoding.
    while len(data) == count and not data[end - 4 : end].isascii():
        end -= 4
    return decode(data[:end])


@contextmanager
def _opening(source: Source) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(source, f"cannot be opened ({error.strerror})") from error

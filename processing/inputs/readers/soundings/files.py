"""Tells a file of soundings by its content, and reads it."""

import re
from functools import lru_cache
from pathlib import Path

from processing.core.atmosphere.soundings import Profile, Sounding
from processing.core.errors import FileError, InputError
from processing.core.text import decode
from processing.inputs.readers.netcdf import SIGNATURES
from processing.inputs.readers.probe import Probe
from processing.inputs.readers.soundings import igra, table, wyoming
from processing.inputs.tables.source import first_bytes, first_text, read_bytes

MAX_BYTES = 64 * 2**20
_SEARCHED_BYTES = 65536
_BUFR = re.compile(rb"BUFR...[\x02-\x04]", re.DOTALL)  # then come the length and the edition


def is_sounding_file(probe: Probe) -> bool:
    if probe.head.startswith(SIGNATURES):
        return False
    start = _start(probe.path)
    marked = _BUFR.search(probe.head) or igra.HEADING.search(start) or wyoming.HEADING.search(start)
    return bool(marked) or table.is_sounding_table(probe.path)


def read_ascents(path: Path) -> tuple[Sounding | Profile, ...]:
    """Reads a file's ascents, at least one. An ascent with no stated place and time is only a Profile."""
    status = path.stat()
    try:
        return _read(path, status.st_mtime_ns, status.st_size)
    except FileError as error:  # `reading` puts the file's name in front
        raise InputError(error.detail) from error.__cause__


def read_soundings(path: Path) -> list[Sounding]:
    if soundings := [each for each in read_ascents(path) if isinstance(each, Sounding)]:
        return soundings
    raise InputError(
        "is a sounding without its time or position; save the whole page, or add lines like "
        "'Observation time: 240601/1200', 'Station latitude: 35.18' and 'Station longitude: -97.44'"
    )


@lru_cache(maxsize=4)  # every frame of half a day asks for the same file
def _read(path: Path, _changed_ns: int, size: int) -> tuple[Sounding | Profile, ...]:
    if size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES // 2**20} MB for soundings; split it")
    start = _start(path)
    ascents: tuple[Sounding | Profile, ...]
    if _BUFR.search(first_bytes(path, 512)):
        from processing.inputs.readers.soundings.bufr import read_bufr  # ecCodes is slow to load

        ascents = tuple(read_bufr(path))
    elif igra.HEADING.search(start):
        ascents = tuple(igra.read_igra(decode(read_bytes(path))))
    elif wyoming.HEADING.search(start):
        ascents = tuple(wyoming.read_wyoming(decode(read_bytes(path))))
    else:
        ascents = tuple(table.read_sounding_table(path, MAX_BYTES))
    if not ascents:
        raise InputError("holds no ascent with a time, a position, and air temperature on pressure levels")
    return ascents


def _start(path: Path) -> str:
    return wyoming.plain_text(first_text(path, _SEARCHED_BYTES))

"""Tables as CSV (RFC 4180, UTF-8)."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import lru_cache

from processing.core.units import iso_time
from processing.outputs.files.rows import CellFeature, CellRow, by_track

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_PLAIN = frozenset({int, float, type(None)})  # the csv module writes these as `as_text` would
_iso_time = lru_cache(maxsize=64)(iso_time)  # a frame's rows all have the same


def as_text(value: object) -> str:
    """Spells a value for a table, and guards text that a spreadsheet would run as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else str(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return _iso_time(value)
    if isinstance(value, tuple | list):
        return " ".join(map(as_text, value))
    return "" if value is None else str(value)


def lines(rows: Iterable[Iterable[object]]) -> bytes:
    """Returns CSV rows, with each value as `as_text` spells it."""
    return write_rows([value if type(value) in _PLAIN else as_text(value) for value in row] for row in rows)


def write_rows(rows: Iterable[Iterable[object]]) -> bytes:
    """Returns CSV rows of numbers, None, and text that is safe in a spreadsheet."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def stream(features: Iterable[CellFeature]) -> Iterator[bytes]:
    yield lines([CellRow._fields])
    for track in by_track(features):
        yield lines(feature.row for feature in track)

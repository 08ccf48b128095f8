"""Reads lightning tables: single strokes, counts in windows, and when and where the network watched."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from processing.core.errors import FileError
from processing.core.geometry.grid import Box
from processing.core.records.flashes import MEMORY, TICK_S, Flashes
from processing.core.text import decode
from processing.core.units import Floats
from processing.inputs.tables.header import find_in_text
from processing.inputs.tables.table import Source, Table, Upload, header_of, read_table

Kind = Literal["strokes", "counts", "coverage"]

_TIME = {"time": ("datetime", "timestamp", "time end", "utc", "epoch", "tijd", "date", "datum", "fecha")}
_SPAN = {
    "time_start": ("start time", "start", "window start", "begin", "from"),
    "time_end": ("end time", "end", "window end", "until", "to"),
}
_PLACE = {"latitude": ("lat", "flash lat"), "longitude": ("lon", "long", "lng", "flash lon")}
_COUNT = {"flashes": ("count", "flash count")}
_AREA: dict[str, tuple[str, ...]] = dict.fromkeys(Box._fields, ())
_FOREIGN = {"icao": (), "track_id": ()}  # our own results also have times and positions


@dataclass(frozen=True)
class Coverage:
    periods: Floats
    area: Box | None


def kind_of(source: Source) -> Kind | None:
    """Tells a lightning table's kind from its header. None for any other file."""
    columns = header_of(source, _TIME | _SPAN | _PLACE | _COUNT | _FOREIGN)
    if columns & _FOREIGN.keys():
        return None
    # With half a position it is still ours, so that the message can name the missing column.
    if columns & _PLACE.keys():
        return "counts" if "time_start" in columns else "strokes" if columns & {"time", "time_end"} else None
    if columns >= _SPAN.keys():
        return "counts" if "flashes" in columns else "coverage"
    return None


def header_lines(start: bytes) -> int:
    """Counts the lines up to and including the header, in a table's first bytes. 0 if they have none."""
    if kind_of(Upload("", start)) is None:
        return 0
    header = find_in_text(decode(start), _TIME | _SPAN | _PLACE | _COUNT)
    return header.row + 1 if header else 0


def has_counts(source: Source) -> bool:
    return bool(header_of(source, _COUNT))


def is_simulated(source: Source) -> bool:
    return bool(header_of(source, {"simulated": ()}))


def read_strokes(source: Source) -> Flashes:
    table = read_table(source, _TIME | _PLACE | _COUNT, [*_TIME, *_PLACE])
    return _single_flashes(table, table.times("time"))


def read_counts(source: Source) -> Flashes:
    """Reads flash counts. Each window that has a row counts as watched."""
    table = read_table(source, _SPAN | _PLACE | _COUNT, [*_SPAN, *_PLACE])
    start_s, end_s = _spans(table)
    if "flashes" not in table:  # flashes with a duration each
        if (long := end_s - start_s > 30).any():
            raise table.error(int(long.argmax()), "time_end", "ends a window; add a column headed flashes")
        return _single_flashes(table, end_s)
    if (odd := (end_s == start_s) | (end_s - start_s > MEMORY.total_seconds())).any():
        raise table.error(int(odd.argmax()), "time_end", "must be after time_start, by an hour at most")
    windows = np.unique(start_s + 1j * end_s)
    return _flashes(table, start_s, end_s, np.column_stack([windows.real, windows.imag]))


def read_coverage(source: Source) -> Coverage:
    sides = list(_AREA) if header_of(source, _AREA) else []
    table = read_table(source, _SPAN | _AREA, [*_SPAN, *sides])
    periods = np.column_stack(_spans(table))
    if not sides or not len(table):
        return Coverage(periods, None)
    west, east = table.longitudes("west"), table.longitudes("east")
    boxes = np.column_stack([west, table.latitudes("south"), east, table.latitudes("north")])
    if (other := (boxes != boxes[0]).any(axis=1)).any():
        raise FileError(source, "another area; give all rows the same", table.lines[other.argmax()])
    area = Box(*boxes[0].tolist())
    if area.south >= area.north:
        raise table.error(0, "north", "is not north of south; check the order of the columns")
    return Coverage(periods, area)


def _spans(table: Table) -> tuple[Floats, Floats]:
    start_s, end_s = table.times("time_start"), table.times("time_end")
    if (backwards := end_s < start_s).any():
        raise table.error(int(backwards.argmax()), "time_end", "is before time_start")
    return start_s, end_s


def _single_flashes(table: Table, times_s: Floats) -> Flashes:
    """Takes each row as an instant. The span from the first row to the last counts as watched."""
    periods = [[times_s.min() - TICK_S, times_s.max()]] if len(table) else []
    flashes = _flashes(table, times_s, times_s, np.array(periods).reshape(-1, 2))
    return flashes.select(flashes.count > 0)  # or such a row would pass for a flash's reach


def _flashes(table: Table, start_s: Floats, end_s: Floats, periods: Floats) -> Flashes:
    count = table.numbers("flashes") if "flashes" in table else np.ones(len(table))
    if (bad := ~(count >= 0)).any():
        raise table.error(int(bad.argmax()), "flashes", "is not a count; give 0 or more")
    return Flashes(start_s, end_s, table.longitudes("longitude"), table.latitudes("latitude"), count, periods)

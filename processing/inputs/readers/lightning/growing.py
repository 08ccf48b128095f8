"""Reads a lightning table as it grows: only its new whole lines, and past its bad rows."""

import codecs
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from processing.core import periods
from processing.core.errors import FileError
from processing.core.geometry.grid import Box
from processing.core.records.flashes import TICK_S, Flashes
from processing.core.units import CLOCK_ERROR, Floats
from processing.inputs.readers.lightning import coverage, tables
from processing.inputs.tables import workbook
from processing.inputs.tables.source import Source, Upload

CHUNK_BYTES = 2 * 2**20  # some 40,000 strokes
CHECKED_BYTES = 2**16  # at either end of what was read, to tell a longer file from another one
MAX_PARSES = 400  # in search of a chunk's bad rows, each of which takes up to 30
LONGEST_LOSS_S = 3600.0  # from a bad row to the one good row beside it
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_ZEROS = bytes.maketrans(b"123456789", b"000000000")


class Bookmark(NamedTuple):
    """How far a table has been read. Its values fit in JSON."""

    offset: int = 0
    lines: int = 0
    checksum: int = 0
    header: str = ""  # its bytes, in hexadecimal
    newest_s: float = 0.0  # of its rows
    finished: bool = True  # False if the file had more than was read


@dataclass(frozen=True)
class NewRows:
    kind: tables.Kind
    simulated: bool
    rows: Floats  # (n, 5): start, end, longitude, latitude and count
    periods: Floats
    area: Box | None
    lost: Floats  # the periods in which bad rows may lie
    problem: str  # with the first bad row
    from_start: bool  # rather than from the bookmark
    waits: bool  # for the rest of its last line
    bookmark: Bookmark


class _Piece(NamedTuple):
    rows: Floats
    periods: Floats
    area: Box | None = None


class Clock(NamedTuple):
    now_s: float
    written_s: float  # when the file was
    earlier_s: float | None = None  # up to when its source had delivered before
    settled: bool = True  # whether it has rested for so long that no writer is at work


def read_new_rows(path: Path, bookmark: Bookmark, clock: Clock) -> NewRows | None:
    """Reads on from the bookmark, or from the start if the file has been replaced.

    A workbook, a UTF-16 file and a coverage table are always read from the start. Returns None if nothing
    can be said until more is written. Raises FileError if the header is unusable.
    """
    with path.open("rb") as file:
        head = file.read(CHECKED_BYTES)
        ends_by_returns = b"\n" not in head and b"\r" in head[:-1]
        if workbook.is_workbook(head) or head.startswith(_WIDE_MARKS) or ends_by_returns:
            return _read_whole(path, clock)
        header = bytes.fromhex(bookmark.header)
        from_start = not header or _checksum(file, bookmark.offset) != bookmark.checksum
        if from_start or _kind(Upload(path.name, header)) == "coverage":
            # A file that was cut back to nothing goes on without a header.
            own = b"".join(line + b"\n" for line in head.split(b"\n")[: tables.header_lines(head)])
            header, from_start = own or header, True
            bookmark = bookmark._replace(offset=len(own), lines=own.count(b"\n"))
            if len(own) > len(head):  # the header has no line end yet, so it may go on
                return _read_whole(path, clock)
        kind = _kind(Upload(path.name, header))
        file.seek(bookmark.offset)
        data = file.read(CHUNK_BYTES * (32 if kind == "coverage" else 1))
        has_more = bool(file.read(1))
        end = data.rfind(b"\n") + 1 or (len(data) if has_more else 0)  # a line of megabytes is cut
        lines = data[:end].removesuffix(b"\n").split(b"\n") if end else []
        rest, offset = b"" if has_more else data[end:], bookmark.offset + end
        waits = bool(rest.strip()) and not (
            clock.settled or _has_usual_shape(rest, file, offset) or _is_final(kind, header, rest, clock)
        )
        count, checksum = bookmark.lines + len(lines), _checksum(file, offset)
    if rest.strip() and not waits:
        lines.append(rest)  # the bookmark stays before it, in case it goes on after all
    pieces, problem = _parse(path, kind, header, lines, bookmark.lines, clock.now_s)
    read = _joined(kind, Upload(path.name, header), pieces, clock)
    newest_s = float(read.rows[:, 1].max(initial=bookmark.newest_s))
    after = Bookmark(offset, count, checksum, header.hex(), newest_s, not (has_more or waits))
    return replace(read, problem=problem, from_start=from_start, waits=waits, bookmark=after)


def _read_whole(path: Path, clock: Clock) -> NewRows | None:
    try:
        kind = _kind(path)
        read = _joined(kind, path, [_read(kind, path, clock.now_s)], clock)
    except FileError:
        if clock.settled:
            raise
        return None
    return replace(read, bookmark=Bookmark(newest_s=float(read.rows[:, 1].max(initial=0))))


def _kind(source: Source) -> tables.Kind:
    if (kind := tables.kind_of(source)) is None:
        raise FileError(source, "is not headed as a lightning table")
    return kind


def _checksum(file: BinaryIO, offset: int) -> int:
    checksum, size = 0, min(offset, CHECKED_BYTES)
    for start in (0, offset - size):
        file.seek(start)
        checksum = zlib.crc32(file.read(size), checksum)
    return checksum


def _has_usual_shape(line: bytes, file: BinaryIO, offset: int) -> bool:
    """True if a last line with no line end has the very shape of the lines before it, digits aside."""
    file.seek(start := max(offset - 2000, 0))
    before = file.read(offset - start)
    ends = {each.rstrip(b"\r").translate(_ZEROS) for each in before.split(b"\n")[1:-1]}
    shape = line.rstrip(b"\r").translate(_ZEROS)
    return shape in ends and not any(each != shape and each.startswith(shape) for each in ends)


def _is_final(kind: tables.Kind, header: bytes, line: bytes, clock: Clock) -> bool:
    """True if a last line with no line end is a row that another digit would hardly change."""
    longer = line + b"9" if line[-1:] in b"0123456789.:" else line
    try:
        now, then = (_read(kind, Upload("", header + each), clock.now_s) for each in (line, longer))
    except FileError:
        return False
    return now.rows.shape == then.rows.shape and np.allclose(now.rows, then.rows, rtol=0, atol=1e-3)


def _parse(
    path: Path, kind: tables.Kind, header: bytes, lines: Sequence[bytes], lines_before: int, now_s: float
) -> tuple[list[_Piece | None], str]:
    """Parses lines, halving them around bad rows. Returns the pieces in order, with None for what is lost."""
    pieces: list[_Piece | None] = [_read(kind, Upload(path.name, header), now_s)]
    spans, problem = [(0, len(lines))] if lines else [], ""
    for _ in range(MAX_PARSES):  # the newest first, as they matter most
        if not spans:
            break
        first, last = spans.pop()
        try:
            pieces.append(_read(kind, Upload(path.name, header + b"\n".join(lines[first:last])), now_s))
        except FileError as error:
            line = error.line and error.line - header.count(b"\n") + lines_before + first
            problem = problem or FileError(path, error.reason, line).detail
            if last - first == 1:
                pieces.append(None)
            else:
                spans += [(first, (first + last) // 2), ((first + last) // 2, last)]
    return [*([None] if spans else []), *reversed(pieces)], problem


def _read(kind: tables.Kind, source: Source, now_s: float) -> _Piece:
    if kind == "coverage":
        stated = tables.read_coverage(source)
        return _Piece(np.empty((0, 5)), stated.periods, stated.area)
    flashes = tables.read_counts(source) if kind == "counts" else tables.read_strokes(source)
    if (flashes.start_s > now_s + CLOCK_ERROR.total_seconds()).any():
        raise FileError(source, "a row is dated in the future; times are UTC unless they name a zone")
    return _Piece(rows_of(flashes), flashes.periods)


def rows_of(flashes: Flashes) -> Floats:
    return np.column_stack(
        [flashes.start_s, flashes.end_s, flashes.longitude, flashes.latitude, flashes.count]
    )


def _joined(kind: tables.Kind, header: Source, pieces: Sequence[_Piece | None], clock: Clock) -> NewRows:
    good = [piece for piece in pieces if piece]
    rows = np.concatenate([piece.rows for piece in good])
    watched = np.unique(np.concatenate([piece.periods for piece in good]), axis=0)
    if kind == "counts" and not tables.has_counts(header):  # flashes with a duration each
        kind = "strokes"
    if kind == "strokes":
        watched = periods.union(rows[:, :2] - [TICK_S, 0], coverage.BRIDGE_S)
    area = next((piece.area for piece in good if piece.area), None)
    lost = np.empty((0, 2)) if kind == "coverage" else lost_periods(pieces, clock)
    return NewRows(kind, tables.is_simulated(header), rows, watched, area, lost, "", True, False, Bookmark())


def lost_periods(pieces: Sequence[_Piece | None], clock: Clock) -> Floats:
    """Returns, for each lost piece, the time from the rows before it to those after it."""
    lost = []
    for n in (n for n, piece in enumerate(pieces) if piece is None):
        before, after = (
            np.concatenate([np.empty((0, 5)), *(piece.rows for piece in side if piece)])
            for side in (pieces[:n], pieces[n:])
        )
        end_s = after[:, 0].min() if len(after) else clock.written_s
        if len(before):
            start_s = before[:, 1].max()
            end_s = end_s if len(after) else min(end_s, start_s + LONGEST_LOSS_S)
        elif clock.earlier_s is not None and clock.earlier_s <= end_s:
            start_s = clock.earlier_s
        else:
            start_s = end_s - LONGEST_LOSS_S
        margin_s = max(1.0, *np.diff(np.concatenate([before[-1:], after[:1]])[:, :2]).ravel(), 0)
        lost.append([min(start_s, end_s) - margin_s, max(start_s, end_s) + margin_s])
    return periods.union(np.array(lost).reshape(-1, 2))

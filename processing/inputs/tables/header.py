"""Finds a table's header among title lines, whatever its separator, case and spacing.

The known headings choose the separator. `pandas.read_csv(sep=None)` sniffs the first line, and so splits a
table on the space in its title.
"""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

Columns = Mapping[str, Sequence[str]]  # a column's name, and its other spellings in order of preference

SEARCHED_LINES = 100
MAX_COLUMNS = 1000
SEPARATORS = (",", ";", "\t", "|", "  ", " ")
# Other units stay part of the name, so that "elevation (ft)" is never read as metres.
_HARMLESS_ENDING = re.compile(r"(utc|gmt|z|decimal|deg|degrees|dd|wgs84|north|east|n|e)+$")


@dataclass(frozen=True)
class Header:
    row: int
    cells: list[str]
    places: dict[str, int]
    separator: str = ""


def key(spelling: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", spelling[:100]).casefold()))


def place_of(spellings: Iterable[str], keys: Sequence[str]) -> int | None:
    wanted = [key(spelling) for spelling in spellings]
    for spelling in wanted:
        if spelling in keys:
            return keys.index(spelling)
    for spelling in wanted:
        for place, found in enumerate(keys):
            if found.startswith(spelling) and _HARMLESS_ENDING.fullmatch(found[len(spelling) :]):
                return place
    return None


def split(line: str, separator: str) -> list[str]:
    if separator == "  ":  # columns aligned with spaces, whose cells may hold single ones
        return re.split(r"\s{2,}", line.strip())
    if separator == " ":
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def in_rows(rows: Sequence[list[str]], columns: Columns) -> Header | None:
    return _best(_candidates(rows[:SEARCHED_LINES], columns, ""))


def in_text(text: str, columns: Columns) -> Header | None:
    lines = text[:65536].split("\n")[:SEARCHED_LINES]
    stated = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    return _best(
        header
        for separator in ((stated[1],) if stated else SEPARATORS)
        for header in _candidates([split(line, separator) for line in lines], columns, separator)
        # One known word among others is a title, not a header separated by spaces.
        if not separator.startswith(" ") or len(header.places) > 1
    )


def _candidates(rows: Sequence[list[str]], columns: Columns, separator: str) -> Iterator[Header]:
    known = tuple(key(spelling) for name in columns for spelling in (name, *columns[name]))
    for row, cells in enumerate(rows):
        keys = [key(cell) for cell in cells[:MAX_COLUMNS]]
        if any(found.startswith(known) for found in keys):
            places = {name: place_of((name, *columns[name]), keys) for name in columns}
            if found := {name: place for name, place in places.items() if place is not None}:
                yield Header(row, cells, found, separator)


def _best(headers: Iterable[Header]) -> Header | None:
    # Commas inside a comment that lists the columns must not beat the header itself.
    def merit(header: Header) -> tuple[bool, int, bool]:
        plain = not header.cells[0].lstrip().startswith("#")
        return header.separator != " " or plain, len(header.places), plain

    return max(headers, key=merit, default=None)

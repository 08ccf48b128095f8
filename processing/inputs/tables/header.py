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
_IGNORED_SUFFIX = re.compile(r"(utc|gmt|z|decimal|deg|degrees|dd|wgs84|north|east|n|e)+$")


@dataclass(frozen=True)
class Header:
    row: int
    cells: list[str]
    indexes: dict[str, int]
    separator: str = ""


def key(spelling: str) -> str:
    """Reduces a heading to lower-case letters and digits, for comparison."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", spelling[:100]).casefold()))


def find_column(spellings: Iterable[str], keys: Sequence[str]) -> int | None:
    """Returns the index of the first spelling found, preferring an exact match to one with a suffix."""
    wanted = [key(spelling) for spelling in spellings]
    for spelling in wanted:
        if spelling in keys:
            return keys.index(spelling)
    for spelling in wanted:
        for index, heading in enumerate(keys):
            if heading.startswith(spelling) and _IGNORED_SUFFIX.fullmatch(heading[len(spelling) :]):
                return index
    return None


def split(line: str, separator: str) -> list[str]:
    """Splits one line into cells. A line that the csv module refuses has none."""
    if separator == "  ":  # columns aligned with spaces, whose cells may hold single ones
        return re.split(r"\s{2,}", line.strip())
    if separator == " ":
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def find_in_rows(rows: Sequence[list[str]], columns: Columns) -> Header | None:
    return _best(_candidates(rows[:SEARCHED_LINES], columns, ""))


def find_in_text(text: str, columns: Columns) -> Header | None:
    lines = text[:65536].split("\n")[:SEARCHED_LINES]
    stated = re.match(r'"?sep=(?P<separator>.)', lines[0], re.IGNORECASE)
    return _best(
        header
        for separator in ((stated["separator"],) if stated else SEPARATORS)
        for header in _candidates([split(line, separator) for line in lines], columns, separator)
        # One known word among others is a title, not a header separated by spaces.
        if not separator.startswith(" ") or len(header.indexes) > 1
    )


def _candidates(rows: Sequence[list[str]], columns: Columns, separator: str) -> Iterator[Header]:
    known = tuple(key(spelling) for name in columns for spelling in (name, *columns[name]))
    for row, cells in enumerate(rows):
        keys = [key(cell) for cell in cells[:MAX_COLUMNS]]
        if any(found.startswith(known) for found in keys):
            indexes = {name: find_column((name, *columns[name]), keys) for name in columns}
            if found := {name: index for name, index in indexes.items() if index is not None}:
                yield Header(row, cells, found, separator)


def _best(headers: Iterable[Header]) -> Header | None:
    # Commas inside a comment that lists the columns must not beat the header itself.
    def rank(header: Header) -> tuple[bool, int, bool]:
        plain = not header.cells[0].lstrip().startswith("#")
        return header.separator != " " or plain, len(header.indexes), plain

    return max(headers, key=rank, default=None)

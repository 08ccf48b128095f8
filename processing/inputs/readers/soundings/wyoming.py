"""The University of Wyoming's text list, bare or as the saved page, with any number of ascents."""

import html
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from processing.core.atmosphere.soundings import Profile, Sounding, wind_components
from processing.core.errors import InputError
from processing.core.units import KNOT_M_S, ZERO_CELSIUS_K, Floats
from processing.inputs.tables import numbers

HEADING = re.compile(r'^[ \t"]*PRES[ \t,;"]+HGHT\b.*$', re.IGNORECASE | re.MULTILINE)
_TITLE = re.compile(r"^.{0,200}Observations (?:at|for)\b", re.IGNORECASE | re.MULTILINE)
_TITLE_TIME = re.compile(r"at (\d\d) ?(?:Z|UTC) (\d\d?) ([a-z]{3}) (\d{4})", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ROW = re.compile(r'[ \t"]*\d+([.,]\d+)?([ \t,;"]|$)')


def plain_text(text: str) -> str:
    """Strips a page's markup. Lines keep their numbers."""
    return html.unescape(re.sub(r"</?[a-zA-Z][^<>\n]{0,500}>", "", text)).replace("\xa0", " ")


def read_wyoming(text: str) -> Iterator[Sounding | Profile]:
    """Reads the ascents. A bare table states neither place nor time, so it gives only a Profile."""
    text = plain_text(text)
    headings = list(HEADING.finditer(text))
    # An ascent begins at its title, or without one at its table.
    starts = [0]
    for before, heading in pairwise(headings):
        title = _TITLE.search(text, before.end(), heading.start())
        starts.append((title or heading).start())
    line = 1
    for start, heading, end in zip(starts, headings, [*starts[1:], len(text)], strict=True):
        first_row = line + text.count("\n", start, heading.end())
        yield _placed(_profile(heading[0], text[heading.end() : end], first_row), text[start:end])
        line += text.count("\n", start, end)


def _profile(heading: str, body: str, first_line: int) -> Profile:
    names = re.findall(r"\w+", heading.upper())
    if "TEMP" not in names:
        raise InputError("has no column headed TEMP")
    rows = [
        _row(heading, line, number)
        for number, line in enumerate(body.split("\n"), first_line)
        if _ROW.match(line) and not re.search(r"[^\W\d]{4}", line)
    ]
    table = dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))
    unknown = np.full(len(rows), np.nan)
    speed_m_s = table["SKNT"] * KNOT_M_S if "SKNT" in table else table.get("SPED", unknown)
    return Profile.from_levels(
        table["PRES"],
        table["HGHT"],
        table["TEMP"] + ZERO_CELSIUS_K,
        table.get("DWPT", unknown) + ZERO_CELSIUS_K,
        *wind_components(table.get("DRCT", unknown), speed_m_s),
    )


def _row(heading: str, line: str, number: int) -> Floats:
    values = np.full(len(re.findall(r"\w+", heading)), np.nan)
    separator = re.search(r"[\t,;]", heading.strip())
    cells = line.split(separator[0]) if separator else _aligned(heading, line)
    try:
        if cells is None:
            raise ValueError
        for place, cell in enumerate(cell.strip(' "') for cell in cells[: len(values)]):
            if cell.strip("*"):
                values[place] = float(numbers.tidy(cell).replace(",", "."))
    except ValueError:
        raise InputError(f"line {number} is not numbers under their headings; save the page again") from None
    return values


def _aligned(heading: str, line: str) -> list[str] | None:
    """Splits a row by the heading's columns, since a missing value is a blank."""
    ends, words = [each.end() for each in re.finditer(r"\S+", heading)], list(re.finditer(r"\S+", line))
    if len(words) == len(ends):
        return line.split()
    by_end = {word.end() - words[0].end() + ends[0]: word[0] for word in words}
    if by_end.keys() <= set(ends):
        return [by_end.get(end, "") for end in ends]
    return [] if len(words) <= 2 else None  # a level below the ground has only pressure and height


def _placed(profile: Profile, text: str) -> Sounding | Profile:
    def stated(label: str) -> str | None:
        found = re.search(rf"{label}:[ \t]*([-+\d][\d./]*)", text, re.IGNORECASE)
        return found[1] if found else None

    latitude, longitude = stated("latitude"), stated("longitude")
    try:
        time = _time(text, stated("observation time"))
        if not (time and latitude and longitude):
            return profile
        station = stated("station number") or "".join(re.findall(r"Station (\d{5})", text)[:1])
        return Sounding(station, time, float(latitude), float(longitude), profile)
    except ValueError:
        raise InputError("its time or position is garbled; write 240601/1200, and decimal degrees") from None


def _time(text: str, stated: str | None) -> datetime | None:
    if title := _TITLE_TIME.search(text):  # which has the century
        hour, day, month, year = title.groups()
        return datetime(int(year), _MONTHS.index(month.lower()) + 1, int(day), int(hour), tzinfo=UTC)
    return datetime.strptime(f"{stated}Z", "%y%m%d/%H%M%z") if stated else None

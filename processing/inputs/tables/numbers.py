"""Parses numbers and positions as people write them. A ValueError's text completes "the value ...".

pandas must be told the decimal mark, and reads neither sexagesimal nor ICAO's packed degrees. Here the
file's own values settle the mark, and a `1,234` that they leave in doubt is refused.
"""

import math
import re
import unicodedata
from collections.abc import Iterable

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")  # 1,234: a fraction or a thousand
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_PART = r"(\d+(?:\.\d*)?)"
_SEXAGESIMAL = re.compile(rf"{_PART}(?:[°d:\s-]+{_PART}(?:['m:\s-]+{_PART})?)?[°'\"\s]*", re.IGNORECASE)
_SIGNS = str.maketrans("\u2212\u2013\u2019\u2032\u201d\u2033\u00ba\u02da", "--''\"\"°°")


def tidy(text: str) -> str:
    """Removes typographic signs, and the marks with which spreadsheets keep a value as text."""
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Returns the decimal mark that these cells prove, or None if they prove neither or both."""
    marks = {
        found["mark"]
        for cell in map(str.strip, cells)
        if (found := re.fullmatch(r"[+-]?\d+(?P<mark>[.,])\d+", cell)) and not _GROUPED.fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 else None


def number(text: str, mark: str | None) -> float:
    """Parses a number. `mark` is the decimal mark of its file, if known."""
    text = re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", tidy(text))
    if text.endswith("%"):
        return number(text[:-1], mark) / 100
    if grouped := _GROUPED.fullmatch(text):
        if mark is None and grouped["mark"] == ",":
            raise ValueError(f"is ambiguous; write {text.replace(',', '')} or {text.replace(',', '.')}")
        if grouped["mark"] != (mark or "."):
            text = text.replace(grouped["mark"], "")
    elif grouped := re.fullmatch(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", text):
        text = text.replace(grouped["mark"], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("is not a number; write it like 12.5")
    return float(text)


def degrees(text: str, hemispheres: str) -> float:
    """Parses decimal, sexagesimal or packed degrees. `hemispheres` is "NS" or "EW"."""
    text = tidy(text).replace(",", ".")
    if re.search(r"M\s*[\d.]+S$", text):
        raise ValueError("ends in an S that may be seconds or south; write degrees like 52.31 or -52.31")
    text = re.sub(r"(m\s*[\d.]+)s", r'\1"', text).upper()  # the s of 52d18m36s is not south
    if _PLAIN.fullmatch(text):
        return float(text)
    fix = f"write degrees like 52.31 or 52°18'36\"{hemispheres[0]}"
    found = re.fullmatch(r"(?P<before>[NSEW+-]?)\s*(?P<digits>[^NSEW]+)(?P<after>[NSEW]?)", text)
    if not found or (found["before"] and found["after"]):
        raise ValueError(f"is not a position; {fix}")
    sign, digits = found["before"] or found["after"], found["digits"].strip()
    if sign.isalpha() and sign not in hemispheres:
        raise ValueError("has the other axis's hemisphere; check the order of the columns")
    parts = _SEXAGESIMAL.fullmatch(_unpack(digits, 2 if hemispheres == "NS" else 3))
    # A figure too many or too few in packed degrees, or a fraction before the last part, is a slip.
    leading = [*filter(None, parts.groups())][:-1] if parts else []
    if not parts or re.match(r"\d{4}", parts[1]) or any("." in part for part in leading):
        raise ValueError(f"is not a position; {fix}")
    whole, minutes, seconds = (float(part or 0) for part in parts.groups())
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"has 60 or more minutes or seconds; {fix}")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if sign in ("S", "W", "-") else 1)


def _unpack(digits: str, width: int) -> str:
    """Separates degrees, minutes and seconds, which ICAO runs together: 02115 is 21°15'."""
    found = re.fullmatch(rf"(\d{{{width}}})(\d\d)(\d\d)?(\.\d+)?", digits)
    if not found:
        return digits
    *parts, fraction = found.groups("")
    return " ".join(filter(None, parts)) + fraction

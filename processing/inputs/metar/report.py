"""Parses the convective cloud in one METAR or SPECI (WMO FM 15 and FM 16)."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from processing.core.errors import InputError
from processing.core.records.aerodrome_report import CbClass

START = re.compile(
    r"\b(?P<before>(?:(?:METAR|SPECI|COR) +){0,3})(?P<icao>[A-Z][A-Z0-9]{3}) +(?P<between>COR +)?"
    r"(?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)Z?\b"
)
NIL = re.compile(r"\b(?P<icao>[A-Z][A-Z0-9]{3}) +(?:RMK +)?NIL\b")
_REMARKS = re.compile(r"\bRMKS?\b")
# Military stations put their trend straight after the colour state, with no keyword.
_TREND = re.compile(
    r"\b(?:TEMPO|BECMG|NOSIG|INTER|PROB\d\d|FM\d{4,6})\b"
    r"|(?<=[QA][\d/]{4} )(?:RE\w+ )*(?:BLACK)?(?:BLU|WHT|GRN|YLO|AMB|RED)"
)
_LAYER = re.compile(r"(?<!\S)(?:(?:FEW|SCT|BKN|OVC) ?[\d/]{3}|/{3}|/{6}) ?(CB|TCU)\b")
_THUNDER = re.compile(r"(?<!\S)[+-]?(?:VC)?TS(?:RA|SN|GR|GS|PL|DZ|UP|SH)*(?!\S)")
_SKY_SEEN = re.compile(r"\b(?:(?:FEW|SCT|BKN|OVC)\d{3}|CAVOK|NSC|SKC|CLR)(?!\S)")
_TYPE_UNSEEN = re.compile(r"(?<!\S)(?:(?:FEW|SCT|BKN|OVC|///)[\d/]{3}///|VV[\d/]{3})(?!\S)")
_AMERICAN = re.compile(r"\b(?:A\d{4}|A[O0][12]A?|\d+SM)\b")
_MENTION = re.compile(r"(?<![A-Z])(CB|TCU)(?:MAM|S)?(?![A-Z])(?! ?(?:DSNT|DSTN|DIST))")


@dataclass(frozen=True)
class Metar:
    icao: str
    time: datetime | None  # only a NIL report may lack one
    observed: CbClass
    forecast: CbClass = CbClass.NONE  # what the trend names
    automatic: bool = False
    corrected: bool = False
    nil: bool = False


def parse_metar(text: str, near: datetime) -> Metar:
    """Parses one report. It has no month or year, so it takes those that bring it closest to `near`."""
    text = " ".join(text.upper().replace("=", " ").split())
    start = START.search(text)
    if start is None:
        if nil := NIL.search(text):
            return Metar(nil["icao"], None, CbClass.UNKNOWN, nil=True)
        raise InputError(f"{text[:40]!r} is not a METAR; it should start like EHAM 011225Z")
    time = _time(start, near if near.tzinfo else near.replace(tzinfo=UTC))
    main, *remarks = _REMARKS.split(text[start.end() :], maxsplit=1)
    body, *trend = _TREND.split(main, maxsplit=1)
    words = body.split()
    automatic = "AUTO" in words
    # North American automatic stations cannot see a cloud's type, and do not say so with slashes.
    type_unseen = automatic and bool(_AMERICAN.search(" ".join((body, *remarks))))
    observed, forecast = _observed(body, "".join(remarks), type_unseen), _class_in("".join(trend))
    corrected = "COR" in start["before"] or bool(start["between"])
    corrected |= any(re.fullmatch("COR|CC[A-Z]", word) for word in words[:3])
    return Metar(start["icao"], time, observed, forecast, automatic, corrected, nil="NIL" in words[:2])


def _class_in(groups: str) -> CbClass:
    types = _LAYER.findall(groups)
    if "CB" in types or _THUNDER.search(groups):
        return CbClass.CB
    return CbClass.TCU if types else CbClass.NONE


def _observed(body: str, remarks: str, type_unseen: bool) -> CbClass:
    stated = _class_in(body)
    if stated is CbClass.CB:
        return stated
    # Outside a cloud group it may or may not be within the aerodrome's circle.
    mentioned = set(_MENTION.findall(f"{body} {remarks}"))
    if stated is CbClass.TCU:
        return CbClass.UNKNOWN if "CB" in mentioned else stated
    if mentioned or type_unseen or _TYPE_UNSEEN.search(body) or not _SKY_SEEN.search(body):
        return CbClass.UNKNOWN
    return CbClass.NONE


def _time(start: re.Match[str], near: datetime) -> datetime:
    day, hour, minute = (int(start[part]) for part in ("day", "hour", "minute"))
    candidates = []
    for step in (-1, 0, 1):
        year, month = divmod(near.year * 12 + near.month - 1 + step, 12)
        with suppress(ValueError):
            candidates.append(datetime(year, month + 1, day, hour, minute, tzinfo=UTC))
    if not candidates:
        raise InputError(f"{start[0]!r} has no valid day, hour and minute")
    return min(candidates, key=lambda time: abs(time - near))

"""METARs from the Aviation Weather Center's Data API."""

import math
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

from processing.core.errors import InputError
from processing.inputs.feeds import web
from processing.inputs.feeds.items import FeedError, Timeouts
from processing.inputs.metar.report import Metar, parse_metar

MAX_ENTRIES = 400  # The service cuts a reply off here, and does not say so.
REQUEST_GAP_S = 0.7  # It allows 100 requests a minute.
HISTORY = timedelta(days=15)
_REPORTS_AN_HOUR = 4  # for one station, with its specials
_WHAT = "METAR service"


@dataclass(frozen=True)
class IssuedMetar:
    """A report as it was issued, and as it was understood."""

    icao: str
    time: datetime
    text: str
    report: Metar


def fetch_metars(
    endpoint: str, stations: Iterable[str], start: datetime, end: datetime, timeouts: Timeouts | None = None
) -> list[IssuedMetar]:
    """Fetches one report for each station and time, in time order. NIL and garbled reports are left out."""
    codes = sorted({code.upper() for code in stations if re.fullmatch("[A-Za-z][A-Za-z0-9]{3}", code)})
    hours = max(math.ceil(min(end - start, HISTORY) / timedelta(hours=1)), 1)
    at_once = max(MAX_ENTRIES // (_REPORTS_AN_HOUR * hours), 1)
    waiting = [(codes[first : first + at_once], end, hours) for first in range(0, len(codes), at_once)]
    found: dict[tuple[datetime, str], IssuedMetar] = {}
    while waiting:
        group, until, hours = waiting.pop()
        entries = _request(endpoint, group, until, hours, timeouts or Timeouts())
        if len(entries) >= MAX_ENTRIES:
            half = len(group) // 2 or hours // 2
            if len(group) > 1:
                waiting += [(group[:half], until, hours), (group[half:], until, hours)]
            elif hours > 1:
                waiting += [(group, until, half), (group, until - timedelta(hours=half), hours - half)]
            else:
                raise FeedError(f"{_WHAT}: has {MAX_ENTRIES} reports or more for {group[0]} in one hour")
        for metar in filter(None, map(_parse_entry, entries)):
            if start <= metar.time <= end and metar.icao in group:
                key = metar.time, metar.icao
                if key not in found or metar.report.corrected > found[key].report.corrected:
                    found[key] = metar
        if waiting:
            time.sleep(REQUEST_GAP_S)
    return [found[key] for key in sorted(found)]


def _request(
    endpoint: str, stations: list[str], until: datetime, hours: int, timeouts: Timeouts
) -> list[object]:
    date = f"{until.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    query = urlencode({"ids": ",".join(stations), "format": "json", "hours": hours, "date": date})
    reply = web.get_json(f"{endpoint}?{query}", _WHAT, timeouts) or []
    has_reports = isinstance(reply, list) and any(
        isinstance(metar, dict) and "rawOb" in metar for metar in reply
    )
    if not isinstance(reply, list) or (reply and not has_reports):
        raise FeedError(f"{_WHAT}: the reply is not a list of reports")
    return reply


def _parse_entry(entry: object) -> IssuedMetar | None:
    match entry:
        case {"rawOb": str(text), "obsTime": int(seconds) | float(seconds)}:
            with suppress(InputError, ValueError, OverflowError, OSError):
                report = parse_metar(text, datetime.fromtimestamp(seconds, UTC))
                if report.time and not report.nil:
                    return IssuedMetar(report.icao, report.time, " ".join(text.split()), report)
    return None

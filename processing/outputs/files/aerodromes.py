"""Aerodrome reports as rows of a table, and as the XML report of a slot."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING

from processing.core.records.aerodrome_report import AerodromeReport
from processing.core.records.cb_model import PREDICTORS
from processing.outputs.files.csv import as_text, lines
from processing.outputs.files.rows import rounded
from processing.pipeline.analysis import Input
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES

if TYPE_CHECKING:
    from processing.pipeline.outlook.probabilities import AerodromeOutlook

XML_VERSION = "1"
FIELDS = (
    *("time", "icao", "cb_probability", "cb_class", "metar_group", "basis", "coverage_oktas"),
    *("lightning_nearby", "storm_state", "nearest_track_id", "nearest_distance_km", "nearest_bearing_deg"),
    *("arrival_minutes", "clear_minutes", "gust_hazard", "season", "daylight"),
)
HEADER = (*FIELDS, *PREDICTORS, "simulated")
OUTLOOK_HEADER = ("time", "icao", "lead_minutes", "thunderstorm_probability", "basis", "simulated")
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
XML_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#09;", "\n": "&#10;", "\r": "&#13;"}
)
_field_values = attrgetter(*FIELDS)


def aerodrome_row(report: AerodromeReport, simulated: bool) -> tuple[object, ...]:
    """The values for HEADER."""
    predictors = [
        value if value is None else rounded(value, 4) for value in map(report.predictors.get, PREDICTORS)
    ]
    return *_field_values(report), *predictors, simulated


def report_lines(reports: Iterable[AerodromeReport], simulated: bool) -> bytes:
    """As `lines` writes their rows, but quicker: most values but the fractions are the same in many."""
    rows = (
        ",".join(
            [
                repr(value) if type(value) is float else _quoted(value)
                for value in aerodrome_row(each, simulated)
            ]
        )
        for each in reports
    )
    return "".join([f"{row}\r\n" for row in rows]).encode()


def outlook_lines(outlooks: Iterable["AerodromeOutlook"], simulated: bool) -> bytes:
    """The CSV under OUTLOOK_HEADER. It has many rows, and of their fields only the code can need quoting."""
    rows, last = [], as_text(simulated)
    for outlook in outlooks:
        first = f"{as_text(outlook.time)},{_quoted(outlook.icao)}"
        rows += [
            f"{first},{lead},{'' if chance is None else chance},{basis},{last}\r\n"
            for lead, chance, basis in zip(
                OUTLOOK_LEADS_MINUTES, outlook.probabilities, outlook.bases, strict=True
            )
        ]
    return "".join(rows).encode()


@lru_cache(maxsize=16_384, typed=True)
def _quoted(value: object) -> str:
    # With a second field, as a row of one empty field is written as quotes.
    return lines([[value, None]]).decode().removesuffix(",\r\n")


def slot_xml(
    time: datetime, reports: Iterable[AerodromeReport], inputs: Iterable[Input], simulated: bool
) -> bytes:
    """An unknown value's attribute is left out. The last line follows the KNMI report's appendix 5."""
    # Written as text, because a tree of elements takes several times as long.
    root = _attributes(("version", "time", "simulated"), (XML_VERSION, time, simulated))
    parts = ["<?xml version='1.0' encoding='UTF-8'?>", f"<cbReport{root}>"]
    times = {used.name: used.time for used in inputs}
    parts += [f"  <input{_attributes(('name', 'time'), each)} />" for each in times.items()]
    parts += [f"  <aerodrome{_attributes(FIELDS[1:], _field_values(each)[1:])} />" for each in reports]
    slots = {"METAR": time, "RADAR": times.get("radar"), "SATELLITE": times.get("ir_window")}
    stamps = " ".join(
        f"{name} time={f'{stamp.astimezone(UTC):%Y%m%d%H%M} utc' if stamp else 'missing'}"
        for name, stamp in slots.items()
    )
    return "\n".join([*parts, "</cbReport>", f"<!-- {stamps} -->\n"]).encode()


def _attributes(names: Iterable[str], values: Iterable[object]) -> str:
    return "".join(map(_attribute, names, values))


@lru_cache(maxsize=16_384, typed=True)
def _attribute(name: str, value: object) -> str:
    if value is None:
        return ""
    text = NOT_XML.sub("\ufffd", value).translate(XML_ESCAPES) if isinstance(value, str) else as_text(value)
    return f' {name}="{text}"'

"""Sounding data of the Integrated Global Radiosonde Archive, versions 2.0 to 2.2."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from processing.core.atmosphere.soundings import Profile, Sounding, wind_components
from processing.core.errors import InputError
from processing.core.units import ZERO_CELSIUS_K

HEADING = re.compile(r"^#[A-Z0-9]{11} \d{4} \d\d \d\d \d\d [ \d]{4} ", re.MULTILINE)
# Minor level type, PRESS, GPH, TEMP, DPDP, WDIR and WSPD.
_FIELDS = np.s_[1:2, 9:15, 16:21, 22:27, 34:39, 40:45, 46:51]
_MISSING, _REMOVED = -9999, -8888
_TROPOPAUSE = 2


def read_igra(text: str) -> Iterator[Sounding]:
    """Reads the ascents that have temperatures and a time of day, which old pilot balloons lack."""
    ascents: list[tuple[int, str, list[list[int]]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if HEADING.match(line):
            ascents.append((number, line, []))
        elif ascents and line.strip():
            try:
                ascents[-1][2].append([int(line[field]) for field in _FIELDS])
            except ValueError:
                raise InputError(f"line {number} is not in IGRA's columns; fetch the file again") from None
    for number, heading, rows in ascents:
        levels = np.array(rows, float).reshape(-1, len(_FIELDS)).T
        levels[np.isin(levels, (_MISSING, _REMOVED))] = np.nan
        kind, pascal, height_m, tenths_c, depression, direction_deg, speed = levels
        try:
            time, latitude, longitude = _time(heading), int(heading[55:62]) / 1e4, int(heading[63:71]) / 1e4
        except ValueError:
            raise InputError(f"line {number} has a garbled date or position") from None
        kelvin, wind = tenths_c / 10 + ZERO_CELSIUS_K, wind_components(direction_deg, speed / 10)
        reported = pascal[(kind == _TROPOPAUSE) & (pascal > 0)] / 100
        with suppress(InputError):
            if time:
                profile = Profile.from_levels(pascal / 100, height_m, kelvin, kelvin - depression / 10, *wind)
                top_hpa = float(reported.max()) if len(reported) else None
                yield Sounding(heading[1:12], time, latitude, longitude, profile, False, top_hpa)


def _time(heading: str) -> datetime | None:
    """The nominal hour, or the release if that was later. 99 stands for unknown."""
    day = datetime(int(heading[13:17]), int(heading[18:20]), int(heading[21:23]), tzinfo=UTC)
    hour, (release_hour, minute) = int(heading[24:26]), divmod(int(heading[27:31]), 100)
    nominal = day + timedelta(hours=hour) if hour < 24 else None
    if release_hour >= 24:
        return nominal
    release = day + timedelta(hours=release_hour, minutes=min(minute, 59))
    if nominal is None:
        return release
    late = (release - nominal) % timedelta(days=1)  # 23:03 for 00 UTC is on the day before
    return nominal + late if late < timedelta(hours=12) else nominal

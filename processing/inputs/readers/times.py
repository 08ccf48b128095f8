"""Finds when an image was taken: in a CF time coordinate, in attributes, or in the file's name."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import netCDF4
import numpy as np

from processing.core.errors import InputError
from processing.inputs.readers.netcdf import (
    Attributes,
    Dataset,
    Variable,
    attributes,
    is_numeric,
    texts,
    unpack,
)

MAX_TIMES_IN_FILE = 100_000
TIME_ATTRIBUTES = (
    *("start_time", "time_coverage_start", "nominal_product_time", "nominal_time", "observation_time"),
    *("acquisition_time", "valid_time", "time", "datetime", "date_time", "timestamp", "date"),
)
_CALENDAR_TIME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_:./]?(\d\d)[-_:./]?(\d\d)[-_T .]?(\d\d)(?:[-_:.h]?(\d\d)(?:[-_:.]?(\d\d))?)?"
)
_NOAA_START = re.compile(r"_s(\d{13})\d?(?!\d)")


class TimeAxis(NamedTuple):
    """None stands for a record that has no time."""

    dimension: str | None
    times: list[datetime | None]


def find_times(dataset: Dataset, variable: Variable, spatial: tuple[str, str], file_name: str) -> TimeAxis:
    others = set(variable.dimensions) - set(spatial)
    clocks = [
        clock
        for clock in dataset.variables.values()
        if _is_clock(clock)
        and len(_dimensions(clock)) <= 1
        and set(_dimensions(clock)) - others <= _single(dataset)
    ]
    if clocks:
        clock = min(
            clocks, key=lambda c: (not others & set(c.dimensions), c.name.lower() not in ("time", "t"))
        )
        return TimeAxis(next(iter(_dimensions(clock)), None), _decode(clock))
    time = time_in_attributes(attributes(variable)) or time_in_attributes(attributes(dataset))
    if time := time or time_in_text(file_name):
        return TimeAxis(None, [time])
    raise InputError("has no time in a coordinate, an attribute such as start_time, or its name")


def find_spans(dataset: Dataset, variable: Variable) -> list[tuple[datetime, datetime]]:
    """The start and end of each time, if its coordinate has complete bounds."""
    for clock in filter(_is_clock, dataset.variables.values()):
        bounds = dataset.variables.get(str(attributes(clock).get("bounds")))
        if bounds is not None and set(clock.dimensions) <= set(variable.dimensions) | _single(dataset):
            times = [time for time in _decode(clock, bounds) if time]
            if len(times) == 2 * clock.size:
                return list(zip(times[::2], times[1::2], strict=True))
    return []


def time_in_attributes(given: Attributes) -> datetime | None:
    times = (time_in_text(str(given[name])) for name in TIME_ATTRIBUTES if name in given)
    return next(filter(None, times), None)


def time_in_text(text: str) -> datetime | None:
    """A date, year first, with a time of day. UTC unless it says otherwise; fractions of a second are cut."""
    text = text.strip()
    with suppress(ValueError):
        if len(text) > 10 and not text.isdigit():
            time = datetime.fromisoformat(text.removesuffix("UTC").strip()).replace(microsecond=0)
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    with suppress(ValueError):
        if match := _NOAA_START.search(text):
            return datetime.strptime(match[1], "%Y%j%H%M%S").replace(tzinfo=UTC)
    for match in _CALENDAR_TIME.finditer(text):
        with suppress(ValueError):
            year, month, day, hour, minute, second = map(int, match.groups("0"))
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    return None


def _single(dataset: Dataset) -> set[str]:
    return {name for name, dimension in dataset.dimensions.items() if dimension.size == 1}


def _dimensions(clock: Variable) -> tuple[str, ...]:
    return clock.dimensions[:-1] if clock.dtype == "S1" else clock.dimensions


def _is_clock(variable: Variable) -> bool:
    if not is_numeric(variable):
        return variable.name.lower() in ("time", "times")
    given = attributes(variable)
    is_reference = given.get("standard_name") == "forecast_reference_time"
    return " since " in str(given.get("units")).lower() and not is_reference


def _decode(clock: Variable, bounds: Variable = None) -> list[datetime | None]:
    if clock.shape and clock.shape[0] > MAX_TIMES_IN_FILE:
        raise InputError(f"has {clock.shape[0]:,} times; the limit is {MAX_TIMES_IN_FILE:,} a file")
    if not is_numeric(clock):
        return [time_in_text(text) for text in texts(clock)]
    given, values = attributes(clock), unpack(clock if bounds is None else bounds).ravel()
    values[values == np.iinfo(np.int64).min] = np.nan  # xarray's NaT
    unit, epoch = re.split(" since ", str(given["units"]).strip(), maxsplit=1, flags=re.IGNORECASE)
    if unit.lower() == "nanoseconds":  # xarray writes them, and cftime does not read them.
        unit, values = "seconds", values / 1e9
    calendar = str(given.get("calendar", "standard")).lower()
    try:
        return [
            _whole_second(netCDF4.num2date(value, f"{unit.lower()} since {epoch}", calendar))
            if np.isfinite(value)
            else None
            for value in values
        ]
    except (ValueError, OverflowError) as error:
        raise InputError(f"the times in '{given['units']}' cannot be understood") from error


def _whole_second(date: Variable) -> datetime:
    # Rounded, because times kept as fractions of a day fall just short of the minute.
    time = datetime(date.year, date.month, date.day, date.hour, date.minute, date.second, tzinfo=UTC)
    return time + timedelta(seconds=date.microsecond >= 500_000)

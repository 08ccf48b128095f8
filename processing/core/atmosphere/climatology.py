"""A typical atmosphere for each latitude and season, for when there are no model data."""

import math
from datetime import datetime
from functools import lru_cache

import numpy as np

from processing.core.atmosphere.profiles import LEVELS_HPA, SCALE_HEIGHT_M_PER_K, Atmosphere
from processing.core.geometry.grid import Grid
from processing.core.units import Field, Floats

# Latitude: points of (km, K) from sea level to the tropopause. The AFGL reference atmospheres
# (tropical, mid-latitude, subarctic); at 30 and 75 degrees, the US Standard Atmosphere Supplements, 1966.
_TROPICAL = ((0, 299.7), (3, 283.7), (6, 263.6), (10, 237.0), (16, 197.0), (17, 194.8))
_SUMMER = {
    15: _TROPICAL,
    30: ((0, 301.2), (1, 293.7), (6, 266.2), (15, 203.2)),
    45: ((0, 294.2), (2, 285.2), (6, 261.2), (13, 215.8)),
    60: ((0, 287.2), (5, 260.2), (10, 225.2)),
    75: ((0, 278.2), (2.5, 271.7), (9.5, 226.2)),
}
_WINTER = {
    15: _TROPICAL,
    # Here the lapse rate slackens at 12 km but stays over 2 K/km up to a tropical tropopause.
    30: ((0, 287.2), (2, 281.2), (12, 216.2), (17, 203.2)),
    45: ((0, 272.2), (3, 261.7), (10, 219.7)),
    60: ((0, 257.2), (1, 259.1), (3, 252.7), (4, 247.7), (8, 220.6), (9, 217.2)),
    75: ((0, 249.2), (1.5, 253.7), (8.5, 215.2)),
}
_MIDSUMMER_DAY = 205  # in the north: the air lags the solstice by a month
_LATITUDES = np.linspace(-90, 90, 361)
_SHARES = np.linspace(0, 1, 41)  # of the tropopause's height


def climatology(grid: Grid, time: datetime) -> Atmosphere:
    """Returns the typical atmosphere of the latitude and season.

    The southern hemisphere mirrors the northern one, half a year later.
    """
    place = np.interp(grid.lattice.latitude, _LATITUDES, np.arange(len(_LATITUDES)))
    south = np.minimum(place.astype(int), len(_LATITUDES) - 2)
    share = (place - south).astype(np.float32)
    temperature_k, height_m, tropopause_k, tropopause_hpa = (
        table.take(south, axis=-1) + share * np.diff(table).take(south, axis=-1)
        for table in _tables(time.timetuple().tm_yday)
    )
    return Atmosphere("climatology", time, grid, temperature_k, height_m, tropopause_k, tropopause_hpa)


@lru_cache(maxsize=4)
def _tables(day: int) -> tuple[Field, ...]:
    """Temperature and height on the levels, and the tropopause's temperature and pressure, by latitude."""
    july = (1 + math.cos(2 * math.pi * (day - _MIDSUMMER_DAY) / 365.25)) / 2
    summer = np.where(_LATITUDES >= 0, july, 1 - july)[:, None]
    blend = summer * _by_latitude(_SUMMER) + (1 - summer) * _by_latitude(_WINTER)
    columns = [_on_levels(row[0] * _SHARES, row[1:]) for row in blend]
    return tuple(np.array(values, np.float32).T for values in zip(*columns, strict=True))


def _by_latitude(season: dict) -> Floats:
    """For each latitude the tropopause's height in metres, then the temperature at each share of it."""
    rows = []
    for points in season.values():
        km, kelvin = np.transpose(points)
        rows.append([1000 * km[-1], *np.interp(_SHARES * km[-1], km, kelvin)])
    return np.array([np.interp(abs(_LATITUDES), list(season), column) for column in np.transpose(rows)]).T


def _on_levels(height_m: Floats, temperature_k: Floats) -> tuple[Floats, Floats, float, float]:
    layers = np.diff(height_m) / (SCALE_HEIGHT_M_PER_K * (temperature_k[1:] + temperature_k[:-1]) / 2)
    depth = np.concatenate([[0], np.cumsum(layers)])  # in scale heights
    wanted = np.log(1013.25 / LEVELS_HPA)
    stratosphere_m = np.maximum(wanted - depth[-1], 0) * SCALE_HEIGHT_M_PER_K * temperature_k[-1]
    return (
        np.interp(wanted, depth, temperature_k),
        np.interp(wanted, depth, height_m) + stratosphere_m,
        temperature_k[-1],
        1013.25 * math.exp(-depth[-1]),
    )

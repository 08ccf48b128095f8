"""Soundings in place of a weather model, as the atmosphere over a grid."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.columns import on_standard_levels
from processing.core.atmosphere.profiles import Atmosphere
from processing.core.atmosphere.sounding_tropopause import tropopause_hpa
from processing.core.atmosphere.soundings import Sounding
from processing.core.geometry.grid import Grid
from processing.core.units import EARTH_RADIUS_KM, Floats

REACH_KM = 300.0  # about the spacing of a dense network
MAX_AGE = timedelta(hours=12)  # most stations launch twice a day


def distance_km(sounding: Sounding, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    here, there = np.radians(sounding.latitude), np.radians(latitude)
    turn = np.radians(np.subtract(longitude, sounding.longitude))
    cosine = np.sin(here) * np.sin(there) + np.cos(here) * np.cos(there) * np.cos(turn)
    return np.asarray(EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)))


def current(soundings: Iterable[Sounding], time: datetime) -> list[Sounding]:
    """Returns each station's newest sounding that is neither later than the time nor too old."""
    recent = (each for each in soundings if timedelta(0) <= time - each.time <= MAX_AGE)
    # By position, because formats name one station differently. Of a report's parts, the longest counts.
    ordered = sorted(recent, key=lambda each: (each.time, len(each.profile.pressure_hpa)))
    return list({(round(each.latitude, 1), round(each.longitude, 1)): each for each in ordered}.values())


def atmosphere_from(
    soundings: Iterable[Sounding], grid: Grid, time: datetime
) -> tuple[Atmosphere | None, bool]:
    """Builds an atmosphere from soundings, and tells whether it is simulated.

    Each point takes the nearest ascent that shows the tropopause.
    """
    usable = current((each for each in soundings if abs(time - each.time) <= MAX_AGE and _column(each)), time)
    if not usable:
        return None, False
    nearest = np.full(grid.lattice.latitude.shape, -1)
    nearest_km = np.full(nearest.shape, REACH_KM)
    for number, sounding in enumerate(usable):
        km = distance_km(sounding, *grid.lattice)
        nearest[km <= nearest_km] = number
        nearest_km = np.minimum(km, nearest_km)
    used = {number: usable[number] for number in np.unique(nearest[nearest >= 0])}
    if not used:
        return None, False
    air = climatology(grid, time)
    fields = [np.array(x) for x in (air.temperature_k, air.height_m, air.tropopause_k, air.tropopause_hpa)]
    for number, sounding in used.items():
        for field, values in zip(fields, _column(sounding), strict=True):
            field[..., nearest == number] = values[..., None]
    oldest = min(each.time for each in used.values())
    return Atmosphere("sounding", oldest, grid, *fields), any(each.simulated for each in used.values())


@lru_cache(maxsize=2048)
def _column(sounding: Sounding) -> tuple[Floats, ...]:
    """An Atmosphere's four fields at one point. Empty if the ascent does not span the troposphere."""
    profile = sounding.profile
    levels = on_standard_levels(profile.pressure_hpa, profile.temperature_k, profile.height_m)
    if levels is None or (top_hpa := tropopause_hpa(profile)) is None:
        return ()
    top_k = np.interp(-top_hpa, -profile.pressure_hpa, profile.temperature_k)
    return *levels, np.array(top_k), np.array(top_hpa)

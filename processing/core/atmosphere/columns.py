"""A model's profiles, on its own levels and with its gaps, made into an Atmosphere."""

from datetime import datetime

import numba
import numpy as np

from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.profiles import LEVELS_HPA, Atmosphere
from processing.core.atmosphere.tropopause import HIGHEST_HPA, LOWEST_HPA, heights_m, tropopause
from processing.core.geometry.grid import Grid
from processing.core.units import Field, Floats

FEWEST_LEVELS = 5
LEAST_BASE_HPA = 500.0
WIDEST_GAP = 2.0  # ratio of the pressures of neighbouring levels
HEIGHT_TOLERANCE_M = 1500.0  # further than any weather moves a level, so the field is something else


def from_columns(
    grid: Grid, time: datetime, pressure_hpa: Floats, temperature_k: Floats, height_m: Floats
) -> Atmosphere | None:
    """Builds an atmosphere from profiles.

    They are (level, lattice point), from the ground up, with NaN for whatever is missing.
    """
    air = climatology(grid, time)
    size = air.tropopause_k.size
    profiles = np.stack([air.temperature_k, air.height_m]).reshape(2, len(LEVELS_HPA), size)
    tops = np.stack([air.tropopause_k, air.tropopause_hpa]).reshape(2, size)
    if not _fill(pressure_hpa, temperature_k, height_m, LEVELS_HPA, profiles, tops):
        return None
    temperature, height = profiles.reshape(2, *air.temperature_k.shape)
    top_k, top_hpa = tops.reshape(2, *air.tropopause_k.shape)
    return Atmosphere("model", time, grid, temperature, height, top_k, top_hpa)


def on_standard_levels(pressure_hpa: Floats, temperature_k: Floats, height_m: Floats) -> Floats | None:
    """One profile's temperature and height on LEVELS_HPA. None if it does not span the troposphere."""
    profiles, tops = np.zeros((2, len(LEVELS_HPA), 1), np.float32), np.zeros((2, 1), np.float32)
    temperature, height = (np.array(x, float).reshape(-1, 1) for x in (temperature_k, height_m))
    filled = _fill(np.array(pressure_hpa, float), temperature, height, LEVELS_HPA, profiles, tops)
    return profiles[..., 0].astype(float) if filled else None


@numba.njit(cache=True, nogil=True)
def _fill(
    pressure: Floats, temperature: Floats, height: Floats, levels: Floats, profiles: Field, tops: Field
) -> int:
    filled = 0
    for point in range(temperature.shape[1]):
        known = np.isfinite(temperature[:, point])
        hpa, kelvin, given_m = pressure[known], temperature[:, point][known], height[:, point][known]
        if len(hpa) < FEWEST_LEVELS or hpa[0] < LEAST_BASE_HPA:
            continue
        top_k, top_hpa = tropopause(hpa, kelvin)
        if np.isnan(top_k) and hpa[-1] <= 100:
            # The polar night has no lapse-rate tropopause, and many files end at the tropical one.
            coldest = np.argmin(np.where((hpa >= HIGHEST_HPA) & (hpa <= LOWEST_HPA), kelvin, np.inf))
            top_k, top_hpa = kelvin[coldest], hpa[coldest]
        if np.isnan(top_k) or ((hpa[:-1] > WIDEST_GAP * hpa[1:]) & (hpa[:-1] >= top_hpa)).any():
            continue
        tops[0, point], tops[1, point] = top_k, top_hpa

        # Beyond the model's ends: 6.5 K/km below, and isothermal above.
        wanted = -np.log(levels)
        on_levels = np.interp(wanted, -np.log(hpa), kelvin) * np.maximum(levels / hpa[0], 1) ** 0.19
        level_m = heights_m(levels, on_levels)
        excess_m = given_m - np.interp(-np.log(hpa), wanted, level_m)
        usable = (np.abs(excess_m) < HEIGHT_TOLERANCE_M) & (hpa <= levels[0]) & (hpa >= levels[-1])
        if usable.any():
            level_m = level_m + np.interp(wanted, -np.log(hpa[usable]), excess_m[usable])
        for level in range(len(levels)):  # numba takes seconds to compile an assignment to a slice
            profiles[0, level, point], profiles[1, level, point] = on_levels[level], level_m[level]
        filled += 1
    return filled

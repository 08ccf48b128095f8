"""The WMO (1957) lapse-rate tropopause, placed between levels as by Reichler et al. (2003)."""

import numba
import numpy as np

from processing.core.atmosphere.profiles import SCALE_HEIGHT_M_PER_K
from processing.core.units import Floats

CRITICAL_K_PER_M = 0.002
DEPTH_M = 2000.0
LOWEST_HPA, HIGHEST_HPA = 550.0, 60.0


@numba.njit(cache=True)
def tropopause(pressure_hpa: Floats, temperature_k: Floats) -> tuple[float, float]:
    """Finds the tropopause's temperature and pressure in one profile, given from the ground up.

    They are NaN if it has none.
    """
    height_m = heights_m(pressure_hpa, temperature_k)
    lapse = -np.diff(temperature_k) / np.diff(height_m)
    middle_m = (height_m[1:] + height_m[:-1]) / 2
    for layer in range(1, len(lapse)):
        if not lapse[layer] <= CRITICAL_K_PER_M < lapse[layer - 1]:
            continue
        share = (lapse[layer - 1] - CRITICAL_K_PER_M) / (lapse[layer - 1] - lapse[layer])
        at_m = middle_m[layer - 1] + share * (middle_m[layer] - middle_m[layer - 1])
        at_hpa = np.exp(np.interp(at_m, height_m, np.log(pressure_hpa)))
        at_k = np.interp(at_m, height_m, temperature_k)
        if HIGHEST_HPA <= at_hpa <= LOWEST_HPA and _stays_stable(height_m, temperature_k, at_m, at_k):
            return at_k, at_hpa
    return np.nan, np.nan


@numba.njit(cache=True)
def heights_m(pressure_hpa: Floats, temperature_k: Floats) -> Floats:
    """Computes heights by the hypsometric equation for dry air, with sea level at the standard pressure."""
    heights = np.empty(len(pressure_hpa))
    height, below_hpa, below_k = 0.0, 1013.25, temperature_k[0] * (1013.25 / pressure_hpa[0]) ** 0.19
    for level in range(len(heights)):
        mean_k = (below_k + temperature_k[level]) / 2
        height += SCALE_HEIGHT_M_PER_K * mean_k * np.log(below_hpa / pressure_hpa[level])
        heights[level], below_hpa, below_k = height, pressure_hpa[level], temperature_k[level]
    return heights


@numba.njit(cache=True)
def _stays_stable(height_m: Floats, temperature_k: Floats, at_m: float, at_k: float) -> bool:
    """Whether the mean lapse rate to every point in the next 2 km is within the critical one."""
    for level in range(1, len(height_m)):
        rise_m = min(height_m[level] - at_m, DEPTH_M)
        # Just above the point, linear interpolation still has the lapse rate of the layer below.
        if height_m[level - 1] >= at_m or rise_m == DEPTH_M:
            if at_k - np.interp(at_m + rise_m, height_m, temperature_k) > CRITICAL_K_PER_M * rise_m:
                return False
            if rise_m == DEPTH_M:
                break
    return True

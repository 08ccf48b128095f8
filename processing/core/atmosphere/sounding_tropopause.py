"""The WMO (1957) tropopause of a radiosonde's ascent.

An ascent lists the levels where its lapse rate changes, so the tropopause is one of them. A model's lies
between its levels: see atmosphere/tropopause.py.
"""

import numpy as np

from processing.core.atmosphere.soundings import Profile
from processing.core.atmosphere.tropopause import CRITICAL_K_PER_M, DEPTH_M, HIGHEST_HPA

LOWEST_HPA = 500.0
LEAST_SEEN_M = 1000.0  # of the 2 km above, which many reports cut short at 100 hPa


def tropopause_hpa(profile: Profile) -> float | None:
    """The lowest level from which the mean lapse rate to all within 2 km above is 2 K/km or less."""
    hpa, height_m = profile.pressure_hpa, profile.height_m
    tilted_k = profile.temperature_k + CRITICAL_K_PER_M * height_m  # falls where the lapse rate is steeper
    seen = height_m + LEAST_SEEN_M <= height_m[-1]
    for level in np.flatnonzero((hpa <= LOWEST_HPA) & (hpa >= HIGHEST_HPA) & seen):
        top_m = height_m[level] + DEPTH_M
        within = tilted_k[level : np.searchsorted(height_m, top_m)]
        if min(within.min(), np.interp(top_m, height_m, tilted_k)) >= tilted_k[level]:
            return float(hpa[level])
    return None

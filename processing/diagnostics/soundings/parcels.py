"""Air lifted through a profile, by MetPy."""

import warnings
from dataclasses import dataclass

import numpy as np

from processing.core.atmosphere.soundings import Profile
from processing.core.units import Floats

SEARCHED_DEPTH_HPA = 300.0
MIN_START_HPA = 500.0
TOP_HPA = 50.0
_MAX_LEVELS = 400
_DRY_K = 170.0  # stands for a dew point aloft that was not measured, and adds no buoyancy


@dataclass(frozen=True, eq=False)
class Parcel:
    cape_j_kg: float
    cin_j_kg: float  # zero or negative
    condensation_hpa: float
    cut_short: bool  # the profile ends too low to show all of its CAPE
    pressure_hpa: Floats  # its path, from its start
    temperature_k: Floats


def surface_parcel(profile: Profile) -> Parcel | None:
    """Lifts the air of the lowest level. None without a dew point there."""
    return _lifted(profile, 0)


def most_unstable_parcel(profile: Profile) -> Parcel | None:
    """Lifts the air with the highest equivalent potential temperature in the lowest 300 hPa."""
    from metpy.calc import equivalent_potential_temperature
    from metpy.units import units

    hpa = profile.pressure_hpa
    low = np.flatnonzero((hpa >= max(hpa[0] - SEARCHED_DEPTH_HPA, MIN_START_HPA)) & (profile.dew_point_k > 0))
    if not len(low):
        return None
    theta_e = equivalent_potential_temperature(
        hpa[low] * units.hPa, profile.temperature_k[low] * units.K, profile.dew_point_k[low] * units.K
    )
    return _lifted(profile, int(low[np.argmax(theta_e.m)]))


def _lifted(profile: Profile, start: int) -> Parcel | None:
    from metpy.calc import cape_cin, lcl, parcel_profile_with_lcl
    from metpy.units import units

    end = np.count_nonzero(profile.pressure_hpa >= TOP_HPA)
    if np.isnan(profile.dew_point_k[start]) or profile.pressure_hpa[start] < MIN_START_HPA or end - start < 3:
        return None
    used = slice(start, end, 1 + (end - start) // _MAX_LEVELS)
    pressure, temperature = profile.pressure_hpa[used] * units.hPa, profile.temperature_k[used] * units.K
    dew_point = np.nan_to_num(profile.dew_point_k[used], nan=_DRY_K) * units.K
    with warnings.catch_warnings(action="ignore"):
        condensation_hpa = float(lcl(pressure[0], temperature[0], dew_point[0])[0].m_as("hPa"))
        if not condensation_hpa > pressure.m[-1]:
            return None
        pressure, temperature, dew_point, path = parcel_profile_with_lcl(pressure, temperature, dew_point)
        cape, cin = (float(each.m_as("J/kg")) for each in cape_cin(pressure, temperature, dew_point, path))
    hpa, path_k = pressure.m_as("hPa"), path.m_as("K")
    cut_short = bool(path_k[-1] > temperature.m_as("K")[-1] or hpa[-1] > MIN_START_HPA)
    return Parcel(max(cape, 0.0), cin, condensation_hpa, cut_short, hpa, path_k)

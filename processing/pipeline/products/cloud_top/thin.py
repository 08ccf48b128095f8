"""Kaňák's method (in Zwatz-Meise 1994): a cloud that lets IR through is still black at 6 to 7 µm."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from processing.core.geometry.grid import WGS84, Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.units import Field, Floats

WATER_VAPOUR_UM, IR_WINDOW_UM = 6.2, 10.8
SECOND_RADIATION_UM_K = 14387.77
# At one relative humidity the vapour above a level goes with the saturation pressure there,
# which near 235 K grows by a factor of e in 9 K.
VAPOUR_SCALE_K = 9.0
LEAST_SIGNAL_K = 3.0  # nearer to the clear sky's value, a cloud cannot be told from moister air
LEAST_CONTRAST_K = 10.0  # between ground and top, for an emissivity


def radiance(temperature_k: ArrayLike, wavelength_um: float) -> np.ndarray:
    """Planck's function, without the factor that is the same at all temperatures."""
    return 1 / np.expm1(SECOND_RADIATION_UM_K / wavelength_um / np.asarray(temperature_k))


def emissivity(ir_k: Field, top_k: Field, ground_k: Field) -> Field:
    """Equation 3. NaN where top and ground are too much alike."""
    seen, top, ground = (radiance(each, IR_WINDOW_UM) for each in (ir_k, top_k, ground_k))
    contrast = np.where(ground_k - top_k >= LEAST_CONTRAST_K, ground - top, np.float32(np.nan))
    return np.clip((ground - seen) / contrast, 0, 1)


def vapour_top_k(water_vapour_k: Field, clear_k: float, slant_k: Field | float = 0.0) -> Field:
    """The temperature of a black top that gives this signal (equation 4). NaN if it shows no cloud."""
    seen_k, top_k = _signal_of_tops(clear_k)
    from_above_k = water_vapour_k + slant_k
    cloudy = from_above_k <= clear_k - LEAST_SIGNAL_K
    found = np.full(water_vapour_k.shape, np.nan, np.float32)
    found[cloudy] = np.interp(from_above_k[cloudy], seen_k, top_k)
    return found - slant_k


def slant_cooling_k(grid: Grid, satellite: Satellite) -> Field:
    """How much colder clear air reads along the longer, slanting path to the satellite."""
    longitude, latitude = np.radians(grid.lattice)
    nearness = np.cos(latitude) * np.cos(longitude - np.radians(satellite.longitude))
    orbit = 1 + satellite.height_m / WGS84.a
    cos_zenith = (orbit * nearness - 1) / np.sqrt(orbit**2 + 1 - 2 * orbit * nearness)
    return grid.spread(-VAPOUR_SCALE_K * np.log(np.maximum(cos_zenith, 0.1)))


@lru_cache(maxsize=8)
def _signal_of_tops(clear_k: float) -> tuple[Floats, Floats]:
    """Equation 2: the brightness temperature over tops of each temperature, and those temperatures."""
    top_k = np.arange(150.0, 300.0, 0.25)
    black = radiance(top_k, WATER_VAPOUR_UM)
    opaque_k = clear_k  # where the optical depth is 1; moved until the clear sky reads as it should
    for _ in range(4):
        transmittance = np.exp(-np.exp((top_k - opaque_k) / VAPOUR_SCALE_K))
        contribution = -np.diff(transmittance, prepend=1) * radiance(top_k - 0.125, WATER_VAPOUR_UM)
        signal = contribution.cumsum() + transmittance * black
        seen_k = SECOND_RADIATION_UM_K / WATER_VAPOUR_UM / np.log1p(1 / signal)
        opaque_k += clear_k - seen_k[-1]
    return seen_k, top_k

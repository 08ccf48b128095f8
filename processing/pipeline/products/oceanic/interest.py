"""The three interests and their fusion (Donovan et al., section 4.2)."""

import numpy as np

from processing.core.settings.cloud_classes import CloudClass
from processing.core.settings.products import OceanicSettings
from processing.core.units import Field

CLASS_WEIGHT = 2  # the other two weigh 1


def top_interest(flight_level: Field, settings: OceanicSettings) -> Field:
    return _rising(flight_level, settings.low_top_flight_level, settings.high_top_flight_level)


def vapour_interest(difference_k: Field, settings: OceanicSettings) -> Field:
    """The Global Convective Diagnosis: over a thick top at the tropopause the two channels read alike."""
    return _rising(difference_k, settings.shallow_difference_k, settings.deep_difference_k)


def tropopause_interest(gap_k: Field, settings: OceanicSettings) -> Field:
    """Stands in for water vapour with the IR window alone, by the top's nearness to the tropopause."""
    return _rising(gap_k, settings.shallow_tropopause_gap_k, settings.deep_tropopause_gap_k)


def class_interest(classes: Field, settings: OceanicSettings) -> Field:
    interest = np.where(np.isnan(classes), np.float32(np.nan), np.float32(0))
    interest[classes == CloudClass.CUMULONIMBUS] = 1
    interest[classes == CloudClass.DEEP_CONVECTION] = 0.5  # which makes the paper's 3 the most at night
    interest[classes == CloudClass.ANVIL] = settings.anvil_interest
    return interest


def fuse(top: Field, depth: Field, kind: Field) -> Field:
    """Adds up the three interests, to between 0 and 4."""
    by_pixel = top + depth
    # A box's class also falls on the clear pixels in it. Alone it could never reach 2.5.
    return np.where(by_pixel == 0, np.float32(0), by_pixel + CLASS_WEIGHT * kind)


def _rising(values: Field, none: float, full: float) -> Field:
    return np.clip((values - none) / (full - none), 0, 1)

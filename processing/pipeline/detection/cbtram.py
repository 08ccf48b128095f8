"""The three stages as Zinner et al. (2008) define them, in section 3."""

import numpy as np

from processing.core.geometry.strips import by_strips
from processing.core.settings import InitiationSettings, MatureSettings, RapidSettings, Settings
from processing.core.units import Field, Mask
from processing.pipeline.detection.air_mass import vapour_reference_k
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.detection.patterns import StageMasks

MAX_ROUGHNESS_GAIN = 2.0  # so that no rim is rough enough to make a low cloud mature


def detect(fields: DetectionFields, settings: Settings) -> StageMasks:
    """Marks the pixels of each stage by the paper's three tests."""
    return StageMasks(
        initiation=cumulus_growth(fields, settings.initiation) >= 1,
        rapid=rapid_cooling(fields, settings.rapid),
        mature=maturity(fields, settings.mature) >= 0.5,
    )


def cumulus_growth(fields: DetectionFields, settings: InitiationSettings) -> Field:
    """Brightening times cooling of bright cloud (section 3.1), fading through twilight. It counts from 1."""
    if not fields.sunlit:
        return fields.daylight
    brightening = np.where(fields.daylight > 0, fields.brightening, np.float32(np.nan))
    brighter = brightening / _threshold(brightening, settings.deviations, settings.min_brightening_per_15min)
    cooling = fields.cooling_k
    colder = cooling / _threshold(cooling, settings.deviations, settings.min_cooling_k_per_15min)
    growth = fields.daylight * np.maximum(brighter, 0) * np.maximum(colder, 0)
    return np.where(fields.reflectance >= settings.min_reflectance, np.nan_to_num(growth), np.float32(0))


def rapid_cooling(fields: DetectionFields, settings: RapidSettings) -> Mask:
    """Cooling in the upper troposphere (section 3.2). High IR tops stand in for missing water vapour."""
    vapour, window = fields.vapour_cooling_k, fields.cooling_k
    by_vapour = vapour >= _threshold(vapour, settings.deviations, settings.min_vapour_cooling_k_per_15min)
    by_window = window >= _threshold(window, settings.deviations, settings.min_cooling_k_per_15min)
    return np.where(np.isnan(vapour), by_window & (fields.ir_k <= settings.warmest_top_k), by_vapour)


def maturity(fields: DetectionFields, settings: MatureSettings) -> Field:
    """Nearness to the tropopause, times roughness by day (section 3.3). Mature from one half."""
    by_vapour = fields.grid.spread(vapour_reference_k(fields.atmosphere, settings)) - fields.vapour_k
    by_window = fields.mature_k - fields.ir_k

    def of_strip(vapour_k: Field, window_k: Field, roughness: Field) -> Field:
        depth_k = np.where(np.isnan(vapour_k), window_k, vapour_k)
        return (1 + np.tanh(depth_k / settings.transition_k)) / 2 * (1 + roughness)

    return by_strips(of_strip, by_vapour, by_window, excess_roughness(fields, settings))


def excess_roughness(fields: DetectionFields, settings: MatureSettings) -> Field:
    """From -1 for a smooth top to 1 for a very rough one. It fades to 0 through twilight."""
    if not fields.sunlit:
        return fields.daylight
    roughness = np.minimum(fields.roughness_per_km / settings.roughness_per_km, MAX_ROUGHNESS_GAIN)
    return fields.daylight * np.nan_to_num(roughness - 1)


def _threshold(rate: Field, deviations: float, floor: float) -> float:
    sample = rate[::2, ::2]
    sample = sample[np.isfinite(sample)]
    return max(floor, deviations * float(sample.std())) if sample.size else floor

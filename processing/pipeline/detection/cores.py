"""The default detector: the stages of Cb-TRAM, with active cores told from their anvils day and night."""

import numpy as np

from processing.core.geometry.filters import blur
from processing.core.settings import Settings
from processing.core.units import Field, Mask
from processing.pipeline.detection.cbtram import cumulus_growth, excess_roughness, reference_k
from processing.pipeline.detection.core_features import SURROUND_KM, depth_k
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.detection.patterns import StageMasks


def detect(fields: DetectionFields, core: Field, flashing: Mask, settings: Settings) -> StageMasks:
    """Marks the pixels of each stage.

    `core` is the probability that a top is flashing, and `flashing` where one is seen to.
    """
    active = (fields.ir_k <= settings.rapid.warmest_top_k) & (
        flashing | _likely_active(fields, core, settings)
    )
    mature_k = reference_k(fields, settings.mature, settings.mature.coldest_reference_k)[active]
    mature = active.copy()
    mature[active] = depth_k(mature_k, fields.ir_k[active]) >= -settings.cores.mature_margin_k
    return StageMasks(initiation=young_towers(fields, settings), rapid=active, mature=mature)


def _likely_active(fields: DetectionFields, core: Field, settings: Settings) -> Mask:
    cores = settings.cores
    activity = blur(core, cores.smoothing_km, fields.spacing)
    if fields.sunlit:
        activity = activity * np.float32(cores.roughness_factor) ** excess_roughness(fields, settings.mature)
    return (activity >= cores.min_probability) | fields.expected & (activity >= cores.min_tracked_probability)


def young_towers(fields: DetectionFields, settings: Settings) -> Mask:
    """Marks growing low cloud: by the paper's test by day, blending into IR tests by night."""
    limits = settings.initiation
    by_day = cumulus_growth(fields, limits)
    # The thin fringe of a spreading anvil is warm and cooling too.
    low = fields.summit_k > limits.coldest_top_k
    young = low & (by_day >= 1) if fields.sunlit else np.zeros_like(low)
    # The IR tests are made only where they can add anything.
    least_k = 0 if fields.sunlit else limits.min_summit_cooling_k_per_15min
    candidates = np.flatnonzero(low & (fields.ir_k <= limits.warmest_top_k) & (fields.cooling_k >= least_k))
    at = np.unravel_index(candidates, low.shape)

    # Summit against summit, because a small error in the motion would cool one whole flank of any cloud.
    rise_k = fields.carried_summit_k[at] - fields.summit_k[at]
    cooling_k = np.minimum(fields.cooling_k[at], rise_k * fields.per_quarter_hour)
    contrast_k = blur(fields.ir_k, SURROUND_KM, fields.spacing)[at] - fields.ir_k[at]
    closing_k = fields.cooling_k[at] - fields.vapour_cooling_k[at]

    weakest = np.minimum(
        cooling_k / limits.min_summit_cooling_k_per_15min, contrast_k / limits.min_contrast_k
    )
    by_night = np.maximum(np.fmin(np.nan_to_num(weakest), closing_k / limits.min_closing_k_per_15min), 0)
    young[at] = by_day[at] + (1 - fields.daylight[at]) * by_night >= 1
    return young

"""The default detector: the stages of Cb-TRAM, with active cores told from their anvils day and night."""

import numpy as np

from processing.core.geometry.filters import blur
from processing.core.settings import Settings
from processing.core.units import Field, Mask
from processing.pipeline.detection.cbtram import cumulus_growth, excess_roughness, reference_k
from processing.pipeline.detection.core_features import SURROUND_KM, depth_k
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.detection.patterns import StageMasks


def detect(evidence: DetectionFields, core: Field, flashing: Mask, settings: Settings) -> StageMasks:
    """Marks the pixels of each stage.

    `core` is the probability that a top is flashing, and `flashing` where one is seen to.
    """
    active = (evidence.ir_k <= settings.rapid.warmest_top_k) & (flashing | _likely(evidence, core, settings))
    mature_k = reference_k(evidence, settings.mature, settings.mature.coldest_reference_k)[active]
    mature = active.copy()
    mature[active] = depth_k(mature_k, evidence.ir_k[active]) >= -settings.cores.mature_margin_k
    return StageMasks(initiation=young_towers(evidence, settings), rapid=active, mature=mature)


def _likely(evidence: DetectionFields, core: Field, settings: Settings) -> Mask:
    cores = settings.cores
    activity = blur(core, cores.smoothing_km, evidence.spacing)
    if evidence.sunlit:
        activity = activity * np.float32(cores.roughness_factor) ** excess_roughness(
            evidence, settings.mature
        )
    return (activity >= cores.min_probability) | evidence.expected & (
        activity >= cores.min_tracked_probability
    )


def young_towers(evidence: DetectionFields, settings: Settings) -> Mask:
    """Marks growing low cloud: by the paper's test by day, blending into IR tests by night."""
    limits = settings.initiation
    by_day = cumulus_growth(evidence, limits)
    # The thin fringe of a spreading anvil is warm and cooling too.
    low = evidence.summit_k > limits.coldest_top_k
    young = low & (by_day >= 1) if evidence.sunlit else np.zeros_like(low)
    # The IR tests are made only where they can add anything.
    least_k = 0 if evidence.sunlit else limits.min_summit_cooling_k_per_15min
    asked = np.flatnonzero(low & (evidence.ir_k <= limits.warmest_top_k) & (evidence.cooling_k >= least_k))
    at = np.unravel_index(asked, low.shape)

    # Summit against summit, because a small error in the motion would cool one whole flank of any cloud.
    rise_k = evidence.carried_summit_k[at] - evidence.summit_k[at]
    cooling_k = np.minimum(evidence.cooling_k[at], rise_k * evidence.per_quarter_hour)
    contrast_k = blur(evidence.ir_k, SURROUND_KM, evidence.spacing)[at] - evidence.ir_k[at]
    closing_k = evidence.cooling_k[at] - evidence.vapour_cooling_k[at]

    weakest = np.minimum(
        cooling_k / limits.min_summit_cooling_k_per_15min, contrast_k / limits.min_contrast_k
    )
    by_night = np.maximum(np.fmin(np.nan_to_num(weakest), closing_k / limits.min_closing_k_per_15min), 0)
    young[at] = by_day[at] + (1 - evidence.daylight[at]) * by_night >= 1
    return young

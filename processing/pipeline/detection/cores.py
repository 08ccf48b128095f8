"""The default detector: the stages of Cb-TRAM, with active cores told from their anvils day and night."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from processing.core.geometry.coarse import CoarseField, Points, block_shape
from processing.core.geometry.filters import blur, disc, resize
from processing.core.records.cells import Stage
from processing.core.records.tracks import Detection
from processing.core.settings import CoreSettings, Settings
from processing.core.units import Field, Mask
from processing.pipeline.detection.cbtram import cumulus_growth
from processing.pipeline.detection.core_features import SURROUND_KM, depth_k
from processing.pipeline.detection.core_probability import BLOCK_KM
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.detection.patterns import StageMasks, find_patterns
from processing.pipeline.detection.tops import measure_tops

FADING_KM, FADING_SHARE = 12.0, 0.6  # a weakening core is the best of what is left nearby
TRACKED_SHARE = 0.73  # of the least probability, for any part of a tracked core
# Minutes since the earlier image, and the share of that probability which then finds as many of the storms.
AFTER_A_GAP = (20, 60, 120), (1.0, 0.75, 0.62)
LEAN_KM = 4.0  # the smoothing by which a cell's most active part is found
FAINT_KM2 = 30.0  # of a cell's area times its activity


def find_cells(
    fields: DetectionFields, activity: Field, flashing: Mask | None, settings: Settings
) -> list[Detection]:
    """Finds and measures the cells.

    `activity` is the probability that a top is flashing, and `flashing` where one is seen to.
    """
    flashing = np.zeros(activity.shape, bool) if flashing is None else flashing
    patterns = find_patterns(_masks(fields, activity, flashing, settings), fields.grid, settings.cells)
    smooth = CoarseField(resize(activity, block_shape(fields.grid, BLOCK_KM)), fields.grid).blurred(LEAN_KM)
    return [
        _staged(_leaning(cell, smooth), fields, activity, flashing, settings)
        for cell in measure_tops(patterns, fields)
    ]


def _masks(fields: DetectionFields, activity: Field, flashing: Mask, settings: Settings) -> StageMasks:
    active = (fields.ir_k <= settings.rapid.warmest_top_k) & (
        flashing | _likely_active(fields, activity, settings.cores)
    )
    mature = active.copy()
    mature[active] = depth_k(fields.mature_k[active], fields.ir_k[active]) >= -settings.cores.mature_margin_k
    return StageMasks(initiation=young_towers(fields, settings), rapid=active, mature=mature)


def _likely_active(fields: DetectionFields, activity: Field, settings: CoreSettings) -> Mask:
    activity = blur(activity, settings.smoothing_km, fields.spacing)
    least = settings.min_probability * _gap_share(fields)
    active = activity >= least
    fading = np.flatnonzero(fields.expected & (activity >= settings.min_tracked_probability) & ~active)
    best = _highest_around(activity, np.column_stack(np.divmod(fading, active.shape[1])), fields)
    active.put(fading, activity.take(fading) >= np.minimum(FADING_SHARE * best, TRACKED_SHARE * least))
    return active


def _highest_around(values: Field, pixels: np.ndarray, fields: DetectionFields) -> Field:
    footprint = disc(FADING_KM, fields.spacing)
    highest = values[tuple(pixels.T)]
    for step in (np.argwhere(footprint) - np.array(footprint.shape) // 2)[::3]:  # the field is smooth
        np.maximum(
            highest, values[tuple((pixels + step).clip(0, np.subtract(values.shape, 1)).T)], out=highest
        )
    return highest


def _gap_share(fields: DetectionFields) -> float:
    return float(np.interp(fields.interval / timedelta(minutes=1), *AFTER_A_GAP))


def _leaning(cell: Detection, activity: CoarseField) -> Detection:
    if cell.stage == Stage.INITIATION:
        return cell
    weights = Points(cell.pixels.astype(float)).read(activity) ** 2 + 1e-6
    return replace(cell, lean=tuple((weights @ cell.pixels / weights.sum() - cell.centre).tolist()))


def _staged(
    cell: Detection, fields: DetectionFields, activity: Field, flashing: Mask, settings: Settings
) -> Detection:
    """Settles an active cell's stage by its growth."""
    if cell.stage == Stage.INITIATION:
        return cell
    place, cooling_k = tuple(cell.pixels.T), cell.cooling_k_per_15min
    faint = bool(activity[place].sum() * np.prod(fields.spacing) < FAINT_KM2 * _gap_share(fields))
    growing = cooling_k is not None and cooling_k >= settings.initiation.min_cooling_k_per_15min
    doubtful = faint or not (growing or cooling_k is None or cell.stage == Stage.MATURE)
    if doubtful and not (fields.expected[place].any() or flashing[place].any()):
        stage = Stage.INITIATION
    else:
        # An active top that has stopped rising has reached its own level, however warm that is.
        stage = cell.stage if growing else Stage.MATURE
    return replace(cell, stage=stage, faint=faint)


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

"""From masks of pixels to the patterns that are tracked (Zinner et al. 2008, section 3.4)."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from processing.core.geometry.filters import disc, widen
from processing.core.geometry.grid import Grid
from processing.core.records.cells import DEVELOPMENT, Stage
from processing.core.records.tracks import Pixels
from processing.core.settings import CellSettings
from processing.core.units import Labels, Mask


class StageMasks(NamedTuple):
    initiation: Mask
    rapid: Mask
    mature: Mask


@dataclass(frozen=True)
class Pattern:
    stage: Stage
    pixels: Pixels


def find_patterns(masks: StageMasks, grid: Grid, settings: CellSettings) -> list[Pattern]:
    """Drops the specks, joins what lies close together, and names each pattern for its highest stage."""
    detected = _without_specks(masks.initiation | masks.rapid | masks.mature, grid, settings.min_area_km2)
    reach_km = settings.merge_distance_km / 2
    widened = widen(detected, reach_km, grid.spacing_km).view(np.uint8)
    closed = np.asarray(cv2.erode(widened, disc(reach_km, grid.spacing_km)))
    labels = np.asarray(cv2.connectedComponents(widened)[1], np.int32)

    patterns = []
    for pixels in _pixels_by_label(labels, closed.view(bool)):
        place = pixels[:, 0], pixels[:, 1]
        stages = [stage for stage, mask in zip(DEVELOPMENT, masks, strict=True) if mask[place].any()]
        patterns.append(Pattern(stages[-1], pixels))
    return patterns


def _without_specks(mask: Mask, grid: Grid, min_area_km2: float) -> Mask:
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    places = np.flatnonzero(mask)
    owners = np.asarray(labels, np.int32).ravel()[places] - 1
    sizes = np.bincount(owners, minlength=count - 1)
    centres = (np.bincount(owners, axis, count - 1) / sizes for axis in np.divmod(places, mask.shape[1]))
    large_enough = np.zeros(mask.shape, bool)
    large_enough.put(places, (sizes * grid.pixel_area_km2(*centres) >= min_area_km2)[owners])
    return large_enough


def _pixels_by_label(labels: Labels, within: Mask) -> list[Pixels]:
    """Groups the pixels, ordered by each group's first, so that track numbers do not depend on threads."""
    places = np.flatnonzero(within)
    owners = labels.ravel()[places]
    order = np.argsort(owners, kind="stable")
    pixels = np.column_stack(np.divmod(places[order], labels.shape[1])).astype(np.int32)
    groups = np.split(pixels, np.flatnonzero(np.diff(owners[order])) + 1) if len(pixels) else []
    return sorted(groups, key=lambda group: tuple(group[0]))

"""Convective cells in radar reflectivity."""

from collections.abc import Sequence

import numpy as np

from processing.core.geometry.filters import Spacing, blur, lowest_within
from processing.core.records.scene import RadarImage
from processing.core.records.tracks import Detection
from processing.core.settings import RadarSettings
from processing.core.units import Field
from processing.pipeline.detection.patterns import Pattern, StageMasks

CORE_KM = 1.0  # a stage must hold this far around a pixel, so that no single spike sets it


def detect(radar: RadarImage, spacing: Spacing, settings: RadarSettings) -> StageMasks:
    """Marks the pixels of each stage.

    A shower stands out from the rain around it; a strong echo counts wherever it is.
    """
    dbz = radar.reflectivity_dbz
    peaked = dbz - 10 * np.log10(blur(_power(dbz), settings.surround_km, spacing)) >= settings.min_peak_db
    core_dbz = lowest_within(dbz, CORE_KM, spacing)
    shower = (dbz >= settings.shower_dbz) & peaked | (dbz >= settings.strong_dbz)
    return StageMasks(shower, core_dbz >= settings.strong_dbz, core_dbz >= settings.mature_dbz)


def measure_echoes(patterns: Sequence[Pattern], radar: RadarImage) -> list[Detection]:
    """Measures each pattern's centre, strongest echo and echo top."""
    detections = []
    for pattern in patterns:
        place = tuple(pattern.pixels.T)
        dbz = radar.reflectivity_dbz[place]
        # The square root of the power, or one bright pixel would be the centre.
        centre = np.average(pattern.pixels, axis=0, weights=np.nan_to_num(np.sqrt(_power(dbz))))
        top_m = np.nan if radar.echo_top_m is None else np.fmax.reduce(radar.echo_top_m[place])
        detections.append(
            Detection(
                time=radar.time,
                stage=pattern.stage,
                pixels=pattern.pixels,
                centre=tuple(centre.tolist()),
                max_reflectivity_dbz=float(np.nanmax(dbz)),
                echo_top_m=float(top_m) if top_m > 0 else None,
            )
        )
    return detections


def _power(dbz: Field) -> Field:
    return np.exp(dbz * np.float32(np.log(10) / 10))

"""The learned method: detect, attribute, clean up (Berndsen 2019, section 4.4)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import binary_opening

from processing.core.records.radar_profiles import RadarProfiles
from processing.core.units import Floats, Mask
from processing.diagnostics.melting_layer import continuity, definition, features, signature
from processing.diagnostics.melting_layer.model import MeltingLayerModel
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, STEP_M, CleanProfiles

MARGIN_M = 75.0  # between the core that is attributed and each boundary
_THINNEST_CORE = 2  # cells: the thesis's 63 m, rounded up
_CONFIDENT = 0.9
_BATCH = 2000


def learned_layers(
    profiles: RadarProfiles, clean: CleanProfiles, model: MeltingLayerModel
) -> tuple[Floats, Floats, np.ndarray]:
    """Bottom, top and the cell of the layer in each profile."""
    cells = np.zeros((len(profiles), signature.CANDIDATES), int)
    probabilities = np.zeros(cells.shape)
    for rows in _batches(clean.echo.any(axis=1)):
        cells[rows], probabilities[rows] = _detect(clean.take(rows), model)
    probabilities = continuity.weight_by_neighbours(profiles, cells, probabilities)
    chosen = cells[np.arange(len(cells)), probabilities.argmax(axis=1)]
    bottom_m, top_m = np.full((2, len(profiles)), np.nan)
    for rows in _batches(probabilities.max(axis=1) > 0.5):
        part, centres = clean.take(rows), chosen[rows]
        edges_m = _boundaries_around(model.attribute(features.cell_features(part, centres)), centres)
        # The attributer may overrule a doubtful detection, but a sure one is only too thin for it.
        too_thin = np.isnan(edges_m[0]) & (probabilities[rows].max(axis=1) >= _CONFIDENT)
        bottom_m[rows], top_m[rows] = np.where(too_thin, definition.boundaries(part, centres), edges_m)
    persistent = continuity.is_persistent(profiles, bottom_m, top_m)
    return np.where(persistent, bottom_m, np.nan), np.where(persistent, top_m, np.nan), chosen


def _batches(wanted: ArrayLike) -> Iterator[np.ndarray]:
    rows = np.flatnonzero(wanted)
    return (rows[start : start + _BATCH] for start in range(0, len(rows), _BATCH))


def _detect(clean: CleanProfiles, model: MeltingLayerModel) -> tuple[np.ndarray, Floats]:
    cells, strengths = signature.candidates(signature.strength(clean))
    whole = features.profile_features(clean)
    probabilities = [
        model.detect(features.detector_features(clean, whole, *candidate))
        for candidate in zip(cells.T, strengths.T, strict=True)
    ]
    return cells, np.where(np.isfinite(strengths), np.column_stack(probabilities), 0)


def _boundaries_around(core: Mask, cells: np.ndarray) -> tuple[Floats, Floats]:
    core = binary_opening(core, np.ones((1, _THINNEST_CORE), bool))
    height_m = np.where(core, HEIGHTS_M[cells, None] + features.WINDOW * STEP_M, np.nan)
    reach_m = MARGIN_M + STEP_M / 2
    return (np.fmin.reduce(height_m, axis=1) - reach_m).clip(0), np.fmax.reduce(height_m, axis=1) + reach_m

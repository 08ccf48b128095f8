"""The layer's boundaries by definition (Berndsen 2019, section 4.1; Rico-Ramirez and Cluckie 2007)."""

import numpy as np

from processing.core.records.radar_profiles import ProfileQuantity
from processing.core.units import Field, Floats
from processing.diagnostics.melting_layer import preparation
from processing.diagnostics.melting_layer.preparation import CleanProfiles, around, cells_in
from processing.diagnostics.melting_layer.signature import MODEST

CHORD_M = 800.0
_MIN_BEND = 0.15  # of a modest layer's signature; a straighter profile has no knee
# From the quantity whose signature lies highest to the one whose lies lowest; fall speed is the last resort.
_DOWNWARDS = [ProfileQuantity[name] for name in ("Z", "CROSS_Z", "LDR", "RHO_HV", "ZDR")]


def boundaries(clean: CleanProfiles, cells: np.ndarray) -> tuple[Floats, Floats]:
    """Bottom and top of the layer around each profile's cell. NaN where no quantity has a knee."""
    edges = []
    for direction, order in ((-1, _DOWNWARDS[::-1]), (1, _DOWNWARDS)):
        edge_m = np.full(len(cells), np.nan)
        for quantity in (*order, ProfileQuantity.FALL_SPEED):
            if quantity in clean.values:
                knee_m = _knee_m(quantity, clean.values[quantity], cells, direction)
                edge_m = np.where(np.isnan(edge_m), knee_m, edge_m)
        edges.append(edge_m)
    return edges[0], edges[1]


def _knee_m(quantity: ProfileQuantity, field: Field, cells: np.ndarray, direction: int) -> Floats:
    """The height of the knee: the point furthest under a chord from the peak."""
    scaled, start, stands_out = field / MODEST[quantity], cells, np.ones(len(cells), bool)
    if quantity is ProfileQuantity.FALL_SPEED:
        scaled = scaled * direction  # a step has no peak: go either way from its middle
    else:
        offsets = np.arange(-cells_in(250), cells_in(250) + 1)
        start = cells + offsets[np.nan_to_num(around(scaled, cells, offsets), nan=-np.inf).argmax(axis=1)]
        peak, *sides = around(scaled, start, np.array([0, -cells_in(400), cells_in(400)])).T
        stands_out = peak - np.fmax(*sides) > 0.4
    steps = np.arange(cells_in(CHORD_M) + 1)
    curve = around(scaled, start, direction * steps)
    last = np.where(np.isfinite(curve), steps, 0).max(axis=1, keepdims=True)
    chord = curve[:, :1] + (np.take_along_axis(curve, last, axis=1) - curve[:, :1]) * steps / last.clip(1)
    sag = np.nan_to_num(chord - curve, nan=-np.inf)
    knee = start + direction * sag.argmax(axis=1)
    valid = stands_out & (sag.max(axis=1) > _MIN_BEND) & (direction * (knee - cells) > 0)
    return np.where(valid, preparation.HEIGHTS_M[0] + knee * preparation.STEP_M, np.nan)

"""How much each height looks like a melting layer, and the few heights in a profile worth a closer look."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from processing.core.records.radar_profiles import ProfileQuantity
from processing.core.units import Field, Floats
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, CleanProfiles, around, cells_in

CANDIDATES = 3
HIGHEST_M = 6000.0  # Giangrande et al. 2008
# How far a modest layer stands out from its surroundings. Melting lowers the correlation.
MODEST = {
    ProfileQuantity.Z: 4.0,
    ProfileQuantity.ZDR: 0.8,
    ProfileQuantity.LDR: 5.0,
    ProfileQuantity.CROSS_Z: 10.0,
    ProfileQuantity.RHO_HV: -0.03,
    ProfileQuantity.FALL_SPEED: 2.0,
}


def strength(clean: CleanProfiles) -> Field:
    """How much each cell looks like a melting layer. A modest layer adds about 1 for each quantity."""
    total = np.zeros(clean.echo.shape, np.float32)
    for quantity, field in clean.values.items():
        scaled = field / np.float32(MODEST[quantity])
        if quantity is ProfileQuantity.LDR:  # In echo that has none, it is too low to measure.
            scaled = np.where(np.isnan(scaled) & clean.echo, np.fmin.reduce(scaled, axis=1)[:, None], scaled)
        for reach_m in (250, 450):
            below, above = (_shifted(scaled, direction * cells_in(reach_m)) for direction in (-1, 1))
            if quantity is ProfileQuantity.FALL_SPEED:
                contrast = below - above
            else:
                if quantity is ProfileQuantity.Z:  # The snow may be too weak to see.
                    above = np.where(np.isnan(above), np.fmin.reduce(scaled, axis=1)[:, None], above)
                # Halfway between a peak over both sides and one over their mean, to favour true peaks.
                contrast = scaled - (np.maximum(below, above) + (below + above) / 2) / 2
            total += np.nan_to_num(contrast).clip(-1, 4) / 2
    return np.where(clean.echo & (HEIGHTS_M <= HIGHEST_M), total, np.float32(-np.inf))


def candidates(strengths: Field) -> tuple[np.ndarray, Field]:
    """The cells of the strongest peaks and their strengths, as (profile, rank); -inf where there are few."""
    is_peak = strengths == maximum_filter1d(strengths, 2 * cells_in(300) + 1, axis=1)
    peaks = np.where(is_peak, strengths, np.float32(-np.inf))
    cells = np.argsort(-peaks, axis=1, kind="stable")[:, :CANDIDATES]
    return cells, np.take_along_axis(peaks, cells, axis=1)


def peak_m(clean: CleanProfiles, cells: np.ndarray) -> Floats:
    """The bright band's peak if there is one near the cell, and otherwise the cell's own height."""
    if ProfileQuantity.Z not in clean.values:
        return HEIGHTS_M[cells]
    offsets = np.arange(-cells_in(300), cells_in(300) + 1)
    nearby_dbz = around(clean.values[ProfileQuantity.Z], cells, offsets)
    highest = np.nan_to_num(nearby_dbz, nan=-np.inf).argmax(axis=1)
    return HEIGHTS_M[cells + np.where((highest > 0) & (highest < len(offsets) - 1), offsets[highest], 0)]


def _shifted(field: Field, cells: int) -> Field:
    padded = np.pad(field, ((0, 0), (abs(cells), abs(cells))), constant_values=np.nan)
    return padded[:, abs(cells) + cells :][:, : field.shape[1]]

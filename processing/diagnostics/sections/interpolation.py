"""From columns on their own levels to even levels, and from a few columns to many."""

import numpy as np

from processing.core.units import Floats

_NUDGE = 1e-6


def to_levels(levels: Floats, coordinate: Floats, values: Floats) -> Floats:
    """Interpolates values (level, point) to these levels of the coordinate. NaN beyond a column's ends.

    Where the coordinate turns back, as potential temperature does over hot ground, the upper branch counts.
    """
    nudge = _NUDGE * np.arange(-len(coordinate), 0)[:, None]
    rising = np.fmin.accumulate(coordinate[::-1], axis=0)[::-1] + nudge
    known = np.isfinite(coordinate)
    found = np.full((len(levels), coordinate.shape[1]), np.nan)
    for point in np.flatnonzero(known.any(axis=0)):
        own = known[:, point]
        found[:, point] = np.interp(levels, rising[own, point], values[own, point], left=np.nan, right=np.nan)
    return found


def between_columns(known_at: Floats, values: Floats, wanted_at: Floats, widest_gap: float) -> Floats:
    """Interpolates each row by monotone cubics, which add no extremes. NaN past its ends and in gaps."""
    from scipy.interpolate import PchipInterpolator

    found = np.full((len(values), len(wanted_at)), np.nan)
    patterns, pattern_of_row = np.unique(np.isfinite(values), axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        rows, at = pattern_of_row.ravel() == number, known_at[known]
        if len(at) > 1:
            curves = PchipInterpolator(at, values[rows][:, known], axis=1, extrapolate=False)(wanted_at)
            gap = np.diff(at)[np.clip(at.searchsorted(wanted_at) - 1, 0, len(at) - 2)]
            found[rows] = np.where((gap <= widest_gap) | np.isin(wanted_at, at), curves, np.nan)
    return found

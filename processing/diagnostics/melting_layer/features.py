"""What the detector and the attributer see (Berndsen 2019, sections 4.4.1 and 4.4.2)."""

from itertools import combinations

import numpy as np

from processing.core.records.radar_profiles import ProfileQuantity
from processing.core.units import Field
from processing.diagnostics.melting_layer.preparation import STEP_M, CleanProfiles, around, cells_in
from processing.diagnostics.melting_layer.signature import MODEST

MISSING = np.float32(-9999)  # below every real value, so that a tree can split it off
WINDOW = np.arange(-cells_in(900), cells_in(900) + 1)  # the cells around a candidate that are attributed
_THESIS = (ProfileQuantity.Z, ProfileQuantity.ZDR, ProfileQuantity.CROSS_Z, ProfileQuantity.RHO_HV)
_REACHES = np.array([cells_in(metres) for metres in (150, 300, 500, 800, 1200)])
DETECTOR_FEATURES = 22 + len(ProfileQuantity) * (1 + 4 * len(_REACHES)) + 3
CELL_FEATURES = len(ProfileQuantity) + 1


def profile_features(clean: CleanProfiles) -> Field:
    """The thesis's 22 features. The correlation is negated, so that its minimum is a peak too."""
    columns, peaks_m = [], []
    for quantity in _THESIS:
        field = _field(clean, quantity) * np.float32(np.sign(MODEST[quantity]))
        count = np.isfinite(field).sum(axis=1)
        cells = np.nan_to_num(field, nan=-np.inf).argmax(axis=1)
        peak, under = around(field, cells, np.array([0, -cells_in(800)])).T
        mean = np.nansum(field, axis=1) / count.clip(1)
        middle = np.column_stack([(count - 1).clip(0) // 2, count // 2]).clip(max=field.shape[1] - 1)
        median = np.take_along_axis(np.sort(field, axis=1), middle, axis=1).mean(axis=1)
        variance = np.nansum((field - mean[:, None]) ** 2, axis=1) / np.where(count, count, np.nan)
        columns += [peak - mean, peak - median, peak - under, variance]
        peaks_m.append(np.where(count, cells * STEP_M, np.nan))
    columns += [one - other for one, other in combinations(peaks_m, 2)]
    return np.column_stack(columns).astype(np.float32)


def detector_features(clean: CleanProfiles, whole: Field, cells: np.ndarray, strengths: Field) -> Field:
    """The `whole` profile's features, and the shape of each quantity around the candidate cell.

    The 22 alone leave four for a radar that has only Z, and none for LDR or fall speed.
    """
    columns = [whole]
    for quantity in ProfileQuantity:
        field = _field(clean, quantity)
        here = around(field, cells, np.array([0]))
        over_below, over_above = (here - around(field, cells, direction * _REACHES) for direction in (-1, 1))
        least = np.minimum(over_below, over_above)
        is_biased = quantity is ProfileQuantity.ZDR
        level = here - np.fmin.reduce(field, axis=1)[:, None] if is_biased else here
        columns += [level, over_below, over_above, least, over_above - over_below]
    higher = np.arange(clean.echo.shape[1]) > cells[:, None]
    depths = [(clean.echo & side).sum(axis=1).clip(max=cells_in(2000)) for side in (higher, ~higher)]
    features = np.column_stack([*columns, *depths, strengths]).astype(np.float32)
    return np.where(np.isfinite(features), features, MISSING)


def cell_features(clean: CleanProfiles, cells: np.ndarray) -> Field:
    """The features (profile, cell of the window, feature): each quantity from 0 to 1, then the place.

    A quantity that the window lacks is NaN.
    """
    columns = []
    for quantity in ProfileQuantity:
        window = around(_field(clean, quantity) / np.float32(MODEST[quantity]), cells, WINDOW)
        low, high = (bound.reduce(window, axis=1, keepdims=True) for bound in (np.fmin, np.fmax))
        # A range of at least a modest layer's, so that a flat profile's noise is not blown up.
        columns.append(np.nan_to_num((window - low) / np.fmax(high - low, 1)) + 0 * low)
    place = np.broadcast_to(1.5 * WINDOW / WINDOW[-1], columns[0].shape)
    return np.stack([*columns, place], axis=-1).astype(np.float32)


def _field(clean: CleanProfiles, quantity: ProfileQuantity) -> Field:
    return clean.values[quantity] if quantity in clean.values else np.full(clean.echo.shape, np.nan, "f4")

"""Measures how far the pattern in and around each cell has moved since an earlier image.

Only places that both images see take part, and all places that fit badly count alike. So the data's edge, a
merge, a split and growth at one end move the cell's centre, but not this.
"""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from typing import NamedTuple

import numba
import numpy as np

from processing.core.geometry.coarse import CoarseField
from processing.core.geometry.grid import Grid
from processing.core.geometry.strips import by_strips
from processing.core.records.tracks import Pixels
from processing.core.units import KM_PER_M_S, QUARTER_HOUR, Field, Floats

SAMPLES, FIRST_SAMPLES = 256, 48  # places of each cell; the search over all speeds takes the first of them
STARTS, CELLS_PER_TASK = 7, 100
MIN_SHARED = 0.25  # of the places that the new image sees
FINEST_STEP = 0.05  # pixels
LEAST_MISFIT = 0.02  # no fit is known better than this one
INDEPENDENT_KM = 5.0  # a cell counts as one measurement for each such part of its width
MOST_INDEPENDENT = 12.0
SURPRISE = 0.1  # of the misfit, for a shift three deviations from the expected one

# Evenly spread over a cell and over a disc, and so is every first part of them.
_ORDER, _RADII, _TURNS = np.outer((0.8191725, 0.6710436, 0.5497005), np.arange(SAMPLES)) % 1
_DISC = np.sqrt(_RADII)[:, None] * np.column_stack([np.sin(2 * np.pi * _TURNS), np.cos(2 * np.pi * _TURNS)])
_LATTICE = np.array([step for step in np.ndindex(21, 21) if np.hypot(*np.subtract(step, 10)) <= 10]) / 10 - 1
_AROUND = np.array(list(np.ndindex(3, 3))) - 1.0


class Matching(NamedTuple):
    """What suits one instrument's patterns."""

    tolerance: float  # a difference well above this is a change of the storm, and no fault of the shift
    margin_km: float  # around a cell
    lasts: timedelta  # how long a cell keeps a motion of its own, apart from the steering flow


class ImagePair(NamedTuple):
    """Two images of one quantity, on equal blocks that cover the grid."""

    before: Field
    now: Field
    interval: timedelta
    max_speed_m_s: float
    matching: Matching

    def saw(self, pixels: Floats, grid: Grid) -> bool:
        """Whether the earlier image had data at all these pixels of the grid."""
        blocks = np.floor((pixels + 0.5) * self.before.shape / grid.shape).astype(np.intp)
        within = ((blocks >= 0) & (blocks < self.before.shape)).all()
        return bool(within and np.isfinite(self.before[tuple(blocks.T)]).all())


class Velocities(NamedTuple):
    mean: Floats  # (cell, 2): down the rows and along the columns, in km per 15 minutes
    precision: Floats  # (cell, 2, 2): the inverse of the covariance


def pattern_velocities(
    pair: ImagePair, cells: Sequence[Pixels], grid: Grid, expected: Velocities
) -> Velocities:
    """Returns the velocity that fits each cell best. Between equal fits, the expected one decides.

    The precision is 0 along a line without texture, and where the earlier image does not show the cell.
    """
    spacing = CoarseField(pair.now, grid).spacing_km
    to_pixels = pair.interval / QUARTER_HOUR / np.array(spacing)
    squared = np.outer(to_pixels, to_pixels)
    places = np.array([pixels[(_ORDER * len(pixels)).astype(np.intp)] for pixels in cells])
    places = np.floor(
        (places + 0.5) * pair.now.shape / grid.shape + _DISC * pair.matching.margin_km / spacing
    ).astype(np.intp)
    guess, pull = expected.mean * to_pixels, expected.precision / squared

    def misfits(shifts: Floats, samples: int) -> Floats:
        work = partial(_misfits, pair.before, pair.now, pair.matching.tolerance, samples)
        return by_strips(work, places, shifts, rows=CELLS_PER_TASK)

    def costs(shifts: Floats, samples: int, weight: float) -> Floats:
        off = shifts - guess[:, None]
        # The logarithm, so that a plain fit wins however wrong the expectation was.
        surprise = weight * np.log1p(((off @ pull) * off).sum(axis=-1) / 6)
        return np.asarray(misfits(shifts, samples) + surprise)

    def improved(starts: Floats, step: float, samples: int) -> Floats:
        """Moves each start to the best of the shifts around it. The filter will count the expectation."""
        shifts = starts[:, :, None] + step * _AROUND
        found = costs(shifts.reshape(len(cells), -1, 2), samples, SURPRISE / 5).reshape(shifts.shape[:-1])
        return np.asarray(starts + step * _AROUND[found.argmin(axis=-1)])

    def best(shifts: Floats, count: int, samples: int) -> Floats:
        return np.take_along_axis(shifts, costs(shifts, samples, SURPRISE).argsort()[:, :count, None], axis=1)

    # From several starts, since along a line many shifts fit nearly alike.
    reach = pair.max_speed_m_s * KM_PER_M_S * to_pixels
    starts = best(np.tile(_LATTICE * reach, (len(cells), 1, 1)), STARTS, FIRST_SAMPLES)
    starts, step = np.concatenate([starts, guess[:, None]], axis=1), max(reach.max() / 15, 1.0)
    for _ in range(3):
        starts, step = improved(starts, step, FIRST_SAMPLES), step / 1.6
    starts = best(starts, 1, SAMPLES)
    while step > FINEST_STEP:
        starts, step = improved(starts, step, SAMPLES), step / 1.6
    shift = starts[:, 0]

    around = misfits(shift[:, None] + _AROUND, SAMPLES)
    widths_km = np.sqrt(np.array([len(pixels) for pixels in cells]) * np.prod(grid.spacing_km))
    independent = np.minimum(widths_km / INDEPENDENT_KM, MOST_INDEPENDENT)
    return Velocities(shift / to_pixels, independent[:, None, None] * _sharpness(around) * squared)


def _sharpness(around: Floats) -> Floats:
    """Returns the misfit's second derivatives over the misfit, from its values a pixel around its least."""
    m = np.where(np.isfinite(around).all(axis=1), around.T, 1)
    twist = (m[0] + m[8] - m[2] - m[6]) / 4
    bend = np.array([[m[1] - 2 * m[4] + m[7], twist], [twist, m[3] - 2 * m[4] + m[5]]]) / (
        m[4] + LEAST_MISFIT
    )
    values, axes = np.linalg.eigh(bend.T)
    return np.asarray(axes * np.maximum(values, 0)[:, None] @ axes.transpose(0, 2, 1))


@numba.njit(cache=True, nogil=True)
def _misfits(
    before: Field, now: Field, tolerance: float, samples: int, places: np.ndarray, shifts: Floats
) -> Floats:
    """For each cell and shift, from 0 to 1. It is infinite if too little comes from where there were data."""
    misfits, (rows, columns) = np.empty(shifts.shape[:2]), now.shape
    for cell in range(len(places)):
        for shift in range(shifts.shape[1]):
            down, across = np.floor(-shifts[cell, shift, 0]), np.floor(-shifts[cell, shift, 1])
            low, right = -shifts[cell, shift, 0] - down, -shifts[cell, shift, 1] - across
            total, seen, shared = 0.0, 0, 0
            for n in range(samples):
                row, column = places[cell, n, 0], places[cell, n, 1]
                if not (0 <= row < rows and 0 <= column < columns and np.isfinite(now[row, column])):
                    continue
                seen += 1
                top, left = row + int(down), column + int(across)
                if 0 <= top < rows - 1 and 0 <= left < columns - 1:
                    upper = before[top, left] * (1 - right) + before[top, left + 1] * right
                    lower = before[top + 1, left] * (1 - right) + before[top + 1, left + 1] * right
                    square = (upper * (1 - low) + lower * low - now[row, column]) ** 2
                    if np.isfinite(square):
                        total += square / (square + tolerance * tolerance)
                        shared += 1
            misfits[cell, shift] = total / shared if shared > MIN_SHARED * seen else np.inf
    return misfits

"""A field of displacements, and the warping and morphing of Zinner et al. (2008), section 2.2."""

from dataclasses import dataclass

import cv2
import numba
import numpy as np

from processing.core.geometry.filters import Spacing, enlarged_rows, gaussian
from processing.core.geometry.strips import by_strips
from processing.core.units import Field, Floats


@dataclass(frozen=True)
class Flow:
    """How far the cloud now at each pixel has come, in pixels of an image of this shape."""

    shift: Field  # (..., 2) as rows and columns, on a grid that may be coarser than the image
    shape: tuple[int, int]

    def scaled(self, factor: float) -> "Flow":
        return Flow(self.shift * np.float32(factor), self.shape)

    def smoothed(self, sigma_km: float, spacing: Spacing) -> "Flow":
        sigmas = sigma_km / np.array(spacing) * self.shift.shape[:2] / self.shape
        return Flow(gaussian(self.shift, *sigmas), self.shape)

    def at(self, points: Floats) -> Floats:
        """The displacements at points (n, 2) given as row and column."""
        return _interpolated(self.shift, *self.shape, np.ascontiguousarray(points, float))

    def carry(self, values: Field) -> Field:
        """The image moved along the flow (equation 4). What comes from outside, or from a gap, is NaN."""
        return warp(values, self.shift)


@numba.njit(cache=True, nogil=True)
def _interpolated(shift: Field, rows: int, columns: int, points: Floats) -> Floats:
    height, width = shift.shape[0], shift.shape[1]
    found = np.empty_like(points)
    for i in range(len(points)):
        row = (points[i, 0] + 0.5) * height / rows - 0.5
        column = (points[i, 1] + 0.5) * width / columns - 0.5
        # Written so that NaN, too, gives an index within the array.
        row = (row if row < height - 1 else height - 1.0) if row > 0 else 0.0
        column = (column if column < width - 1 else width - 1.0) if column > 0 else 0.0
        top, left = int(row), int(column)
        down, across = row - top, column - left
        bottom, right = top + (down > 0), left + (across > 0)
        for axis in range(2):
            upper = shift[top, left, axis] * (1 - across) + shift[top, right, axis] * across
            lower = shift[bottom, left, axis] * (1 - across) + shift[bottom, right, axis] * across
            found[i, axis] = upper * (1 - down) + lower * down
    return found


def warp(values: Field, shift: Field) -> Field:
    """Moves an image by a shift, which is in the image's pixels, on a grid that may be coarser."""
    rows, columns = values.shape
    values = np.ascontiguousarray(values)

    def moved(_: Field, row: Field) -> Field:
        strip = enlarged_rows(shift, values.shape, int(row[0, 0]), len(row))
        from_rows, from_columns = row - strip[..., 0], np.arange(columns, dtype=np.float32) - strip[..., 1]
        found = cv2.remap(values, from_columns, from_rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        found[(from_rows < -0.5) | (from_rows > rows - 0.5)] = np.nan
        found[(from_columns < -0.5) | (from_columns > columns - 0.5)] = np.nan
        return np.asarray(found, np.float32)

    return by_strips(moved, values, np.arange(rows, dtype=np.float32)[:, None])


def morph(a: Field, b: Field, forward: Flow, backward: Flow, share: float) -> Field:
    """The image this share of the way from a to b. Equation 5, whose weights are swapped in print."""
    if share in (0, 1):
        return b if share else a
    from_a, from_b = forward.scaled(share).carry(a), backward.scaled(1 - share).carry(b)
    blend = np.float32(1 - share) * from_a + np.float32(share) * from_b
    return np.where(np.isnan(blend), np.fmax(from_a, from_b), blend)

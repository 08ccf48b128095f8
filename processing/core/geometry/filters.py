"""Neighbourhood operations with sizes in km. Missing pixels take no part in them."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from processing.core.geometry.tiling import by_tiles
from processing.core.units import Field, Mask

Spacing = tuple[float, float]  # km between rows, and between columns


def resize(values: Field, shape: tuple[int, ...]) -> Field:
    """Averages when shrinking, and interpolates when enlarging."""
    if values.shape[:2] == shape[:2]:
        return values
    method = cv2.INTER_AREA if shape[0] * shape[1] < values.shape[0] * values.shape[1] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(values, (shape[1], shape[0]), interpolation=method), np.float32)


def shrink(values: Field, shape: tuple[int, ...], min_known_share: float) -> Field:
    """Averages blocks over their known pixels. A block with too few of them is NaN."""
    if values.shape == shape or (known := np.isfinite(values)).all():
        return resize(values, shape)
    share = resize(known.astype(np.float32), shape)
    share[share < min_known_share] = np.nan
    return resize(filled(values, ~known, 0), shape) / share


def enlarged_rows(values: Field, shape: tuple[int, ...], top: int, count: int) -> Field:
    """Some rows of `resize(values, shape)`, without the time and memory that the rest would take."""
    height = len(values)
    if count == shape[0]:
        return resize(values, shape)
    if values.shape[:2] == shape:
        return values[top : top + count]
    places = np.clip((np.arange(top, top + count) + 0.5) * height / shape[0] - 0.5, 0, height - 1)
    first, above = int(places[0]), places.astype(int)
    near = values[first : above[-1] + 2]
    wide = resize(near, (len(near), shape[1]))
    share = (places - above).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    upper, lower = wide[above - first], wide[np.minimum(above + 1, height - 1) - first]
    lower -= upper
    lower *= share
    return np.add(upper, lower, out=upper)


def gaussian(values: Field, sigma_rows: float, sigma_columns: float) -> Field:
    """A Gaussian blur of complete data, with widths in pixels."""
    rows, columns = values.shape[:2]
    # A wide blur loses nothing on a coarser grid, and costs far less there.
    small = (max(1, rows // max(1, int(sigma_rows / 2))), max(1, columns // max(1, int(sigma_columns / 2))))
    down, across = sigma_rows * small[0] / rows, sigma_columns * small[1] / columns

    def smooth(tile: Field) -> Field:
        blurred = cv2.GaussianBlur(tile, (0, 0), across, sigmaY=down, borderType=cv2.BORDER_REFLECT)
        return np.asarray(blurred, np.float32)

    return resize(by_tiles(smooth, resize(values, small), _reach(max(down, across))), values.shape)


def _reach(sigma: float) -> int:
    return math.ceil(4 * sigma) + 1  # of OpenCV's kernel


def blur(values: Field, sigma_km: float, spacing: Spacing) -> Field:
    """The Gaussian mean of the pixels that have data. NaN only where none is near."""
    sigmas = sigma_km / spacing[0], sigma_km / spacing[1]

    def mean(part: Field) -> Field:
        known = np.isfinite(part)
        if known.all():
            return gaussian(part, *sigmas)
        if not known.any():
            return np.full(part.shape, np.nan, np.float32)
        weight = gaussian(known.astype(np.float32), *sigmas)
        weight[weight < 1e-3] = np.nan
        return np.divide(gaussian(filled(part, ~known, 0), *sigmas), weight, out=weight)

    # The coarser grid of a wide blur is laid over the whole image.
    return by_tiles(mean, values, _reach(max(sigmas))) if max(sigmas) < 4 else mean(values)


def filled(values: Field, where: Mask, value: float) -> Field:
    """A copy with this value in those places. Several times as quick as `np.where`."""
    values = values.copy()
    values[where] = value
    return values


def disc(radius_km: float, spacing: Spacing) -> NDArray[np.uint8]:
    """Returns a round structuring element of this radius."""
    rows, columns = (np.arange(-int(radius_km / step), int(radius_km / step) + 1) * step for step in spacing)
    return (np.hypot(rows[:, None], columns[None, :]) <= radius_km).astype(np.uint8)


def widen(mask: Mask, radius_km: float, spacing: Spacing) -> Mask:
    """Grows the mask by this distance."""
    return np.asarray(cv2.dilate(mask.view(np.uint8), disc(radius_km, spacing))).view(bool)


def lowest_within(values: Field, radius_km: float, spacing: Spacing) -> Field:
    """The minimum over a disc. Missing pixels stay missing."""
    footprint = disc(radius_km, spacing)

    def lowest(tile: Field) -> Field:
        missing = np.isnan(tile)
        if not missing.any():
            return np.asarray(cv2.erode(tile, footprint), np.float32)
        found = np.asarray(cv2.erode(filled(tile, missing, np.inf), footprint), np.float32)
        found[missing] = np.nan
        return found

    return by_tiles(lowest, values, max(footprint.shape) // 2)

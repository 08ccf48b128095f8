"""Blanks faulty scan lines, which would otherwise pass for storms or for sudden cooling.

A faulty line is thin, long and straight, and both its edges are abrupt. Clouds are seldom all four.
Sizes are in pixels because the fault is the instrument's, not the weather's.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import cv2
import numpy as np

from processing.core.geometry.tiling import by_tiles
from processing.core.units import Field, Mask

JUMP_K = 10.0
JUMP_REFLECTANCE = 0.15
MAX_THICKNESS = 4
MIN_LENGTH = 32
MAX_WOBBLE = 0.45  # Root mean square. The steps of a slanted straight line give 0.29.


def blank_scan_lines(values: Field, jump: float) -> Field:
    """Blanks lines, level or slanted, that differ by more than `jump` from the rows on both sides."""
    faulty = _flat_bands(values, jump)
    for sign in (-1, 1):
        thin = by_tiles(partial(_thin_pixels, jump=sign * jump), values, MAX_THICKNESS + 1)
        faulty |= _straight_lines(thin)
    return np.where(faulty, np.float32(np.nan), values) if faulty.any() else values


def _thin_pixels(values: Field, jump: float) -> Mask:
    """Marks thin lines whose upper edge is a change of more than `jump`, with its sign."""
    # Beyond the image and next to missing pixels only one edge can be seen.
    change = np.empty((len(values) + 1, values.shape[1]), np.float32)
    change[0] = change[-1] = np.nan
    np.subtract(values[1:], values[:-1], out=change[1:-1])
    falls, rises = change < -abs(jump), change > abs(jump)
    return _thin(*((rises, falls) if jump > 0 else (falls, rises)), np.isnan(change))


def _thin(enters: Mask, leaves: Mask, unseen: Mask) -> Mask:
    """Pixels shortly below one edge and above the other. Edge i lies above row i."""
    rows = len(enters) - 1
    thin = np.zeros((rows, enters.shape[1]), bool)
    for thickness in range(1, min(MAX_THICKNESS, rows) + 1):
        above, below = slice(0, rows + 1 - thickness), slice(thickness, None)
        tops = enters[above] & leaves[below]
        if thickness == 1:
            tops |= (enters[above] & unseen[below]) | (unseen[above] & leaves[below])
        for offset in range(thickness):
            thin[offset : offset + len(tops)] |= tops
    return thin


def _straight_lines(thin: Mask) -> Mask:
    lines = np.zeros_like(thin)
    for rows, columns in _long_pieces(thin):
        top, left = rows.min(), columns.min()
        rows, columns = rows - top, columns - left
        height, width = rows.max() + 1, columns.max() + 1
        # Medians, because specks of real cloud cling to a line.
        counts = np.bincount(columns)
        middle = np.bincount(columns, rows) / counts + top
        plain = counts <= np.median(counts) + (1 if height > MAX_THICKNESS * 2 else 0)
        along = np.arange(left, left + width)
        degree = 1 if width < 4 * MIN_LENGTH else 2  # Reprojection bends a long line.
        course = np.polynomial.Polynomial.fit(along[plain], middle[plain], degree)
        if np.sqrt(np.mean((course(along) - middle)[plain] ** 2)) <= MAX_WOBBLE:
            _mark_line(lines, thin, course, slice(left, left + width), np.median(counts))
    return lines


def _long_pieces(thin: Mask) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yields each long piece's rows and columns. Few pixels are thin, so this beats OpenCV's statistics."""
    at = np.flatnonzero(thin)
    if len(at) < MIN_LENGTH:
        return
    labels = np.asarray(cv2.connectedComponents(thin.view(np.uint8), connectivity=8)[1], np.int32).ravel()[at]
    sizes = np.bincount(labels)
    at, ends = at[np.argsort(labels, kind="stable")], np.cumsum(sizes)
    for label in np.flatnonzero(sizes >= MIN_LENGTH):
        rows, columns = np.divmod(at[ends[label] - sizes[label] : ends[label]], thin.shape[1])
        if np.ptp(columns) + 1 >= MIN_LENGTH:
            yield rows, columns


def _mark_line(
    lines: Mask, thin: Mask, course: np.polynomial.Polynomial, seen: slice, thickness: float
) -> None:
    """Marks a line and its pieces further along, since a cold line breaks where it crosses cold cloud."""
    columns = np.arange(thin.shape[1])
    middle = course(columns)
    reach = 4 * (seen.stop - seen.start)
    near = (columns >= seen.start - reach) & (columns < seen.stop + reach)
    for offset in range(-MAX_THICKNESS, MAX_THICKNESS + 1):
        rows = np.rint(middle).astype(int) + offset
        on = near & (np.abs(rows - middle) <= thickness / 2 + 0.4) & (rows >= 0) & (rows < len(thin))
        lines[rows[on], columns[on]] |= thin[rows[on], columns[on]]


def _flat_bands(values: Field, jump: float) -> Mask:
    """Any number of whole rows of one value, abruptly colder or darker than the rows around them."""
    faulty = np.zeros(values.shape, bool)
    if values.shape[1] < MIN_LENGTH:
        return faulty
    lowest = np.fmin.reduce(values, axis=1)
    flat = lowest == np.fmax.reduce(values, axis=1)
    level = np.where(flat, lowest, np.nan)
    edges = [0, *(np.flatnonzero(level[1:] != level[:-1]) + 1), len(level)]
    for top, bottom in pairwise(edges):
        if flat[top]:
            half = np.isfinite(values[top]).sum() / 2
            pairs = [pair for pair in ((top - 1, top), (bottom, bottom - 1)) if 0 <= pair[0] < len(level)]
            abrupt = [(values[beside] - values[own] > jump).sum() > half for beside, own in pairs]
            faulty[top:bottom] = bool(abrupt) and all(abrupt) and half * 2 >= MIN_LENGTH
    return faulty

"""The matcher's inner loop: 25 shifts at every pixel (Zinner et al. 2008, section 2.1)."""

from itertools import product

import numpy as np
from numba import njit

from processing.core.geometry.strips import on_all_cores
from processing.core.units import Field, Labels

REACH = 2
HALF_KERNEL = 3
MARGIN = REACH + HALF_KERNEL
KERNEL = np.exp(-0.5 * (np.arange(-HALF_KERNEL, HALF_KERNEL + 1) / 2.0) ** 2).astype(np.float32)
KERNEL /= KERNEL.sum()
# Of the four corner shifts' costs, for each square pixel of a shift: along a line, all shifts fit alike.
TOLL = np.float32(0.005)
_SIDE = 2 * REACH + 1
_TILE_ROWS, _TILE_COLUMNS = 32, 128  # a tile's 25 cost fields stay in the cache
_TILES_PER_TASK = 16


def best_shifts(a: Field, b: Field, noise: float, deviations: tuple[Field, Field] | None = None) -> Field:
    """For images padded by MARGIN: each pixel's weighted shift from a to b (2), and its weights (2).

    By least squared difference, or with the images' local deviations by greatest correlation.
    """
    rows, columns = b.shape[0] - 2 * MARGIN, b.shape[1] - 2 * MARGIN
    found = np.empty((rows, columns, 4), np.float32)
    corners = list(product(range(0, rows, _TILE_ROWS), range(0, columns, _TILE_COLUMNS)))

    def search(first: int) -> None:
        costs = np.empty((_SIDE * _SIDE, _TILE_ROWS, _TILE_COLUMNS), np.float32)
        scratch = np.empty((_TILE_ROWS + 2 * HALF_KERNEL + 1, _TILE_COLUMNS + 2 * HALF_KERNEL), np.float32)
        best = np.empty(_TILE_COLUMNS, np.int32)
        for top, left in corners[first : first + _TILES_PER_TASK]:
            tile = np.s_[top : top + _TILE_ROWS + 2 * MARGIN, left : left + _TILE_COLUMNS + 2 * MARGIN]
            _local_costs(a[tile].copy(), b[tile].copy(), deviations is not None, scratch, costs)
            if deviations:
                _normalise(deviations[0][tile].copy(), deviations[1][tile].copy(), costs)
            _choose(costs, noise, best, scratch, found, top, left)

    on_all_cores(search, range(0, len(corners), _TILES_PER_TASK))
    return found


# None of these calls another or makes an array, which would take seconds more to compile.
@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _local_costs(a: Field, b: Field, correlate: bool, scratch: Field, costs: Field) -> None:
    """Equation 1, or the numerator of equation 3 with its sign turned, for each shift of one tile."""
    rows, columns = b.shape[0] - 2 * MARGIN, b.shape[1] - 2 * MARGIN
    k0, k1, k2, k3 = KERNEL[0], KERNEL[1], KERNEL[2], KERNEL[3]
    line = scratch[-1]
    for shift in range(_SIDE * _SIDE):
        top, left = 2 * REACH - shift // _SIDE, 2 * REACH - shift % _SIDE
        for row in range(rows + 2 * HALF_KERNEL):
            moved, still, out = a[row + top, left:], b[row + REACH, REACH:], scratch[row]
            for i in range(columns + 2 * HALF_KERNEL):
                line[i] = -moved[i] * still[i] if correlate else (moved[i] - still[i]) * (moved[i] - still[i])
            for i in range(columns):
                out[i] = (
                    k0 * (line[i] + line[i + 6])
                    + k1 * (line[i + 1] + line[i + 5])
                    + k2 * (line[i + 2] + line[i + 4])
                    + k3 * line[i + 3]
                )
        for row in range(rows):
            near, out = scratch[row : row + 7], costs[shift, row]
            for i in range(columns):
                out[i] = (
                    k0 * (near[0, i] + near[6, i])
                    + k1 * (near[1, i] + near[5, i])
                    + k2 * (near[2, i] + near[4, i])
                    + k3 * near[3, i]
                )


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _normalise(a_deviation: Field, b_deviation: Field, costs: Field) -> None:
    """From that numerator to one less the correlation."""
    for shift in range(_SIDE * _SIDE):
        top, left = MARGIN + REACH - shift // _SIDE, MARGIN + REACH - shift % _SIDE
        for row in range(b_deviation.shape[0] - 2 * MARGIN):
            moved, still = a_deviation[row + top, left:], b_deviation[row + MARGIN, MARGIN:]
            for i in range(b_deviation.shape[1] - 2 * MARGIN):
                costs[shift, row, i] = 1 + costs[shift, row, i] / (moved[i] * still[i])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _choose(
    costs: Field, noise: float, best: Labels, scratch: Field, found: Field, top: int, left: int
) -> None:
    """The best shift, refined by a parabola along each axis, and how sharp that minimum is."""
    rows, columns = min(_TILE_ROWS, found.shape[0] - top), min(_TILE_COLUMNS, found.shape[1] - left)
    centre, lowest, toll = REACH * _SIDE + REACH, scratch[0], scratch[1]
    for row in range(rows):
        out = found[top + row, left:]
        for i in range(columns):
            # Without a clear extremum the displacement is zero.
            best[i], lowest[i] = centre, costs[centre, row, i] - noise * 0.01
            toll[i] = TOLL * (
                costs[0, row, i] + costs[_SIDE - 1, row, i] + costs[-_SIDE, row, i] + costs[-1, row, i]
            )
        for shift in range(_SIDE * _SIDE):
            cost = costs[shift, row]
            length = np.float32((shift // _SIDE - REACH) ** 2 + (shift % _SIDE - REACH) ** 2)
            for i in range(columns):
                paid = cost[i] + length * toll[i]
                best[i] = shift if paid < lowest[i] else best[i]
                lowest[i] = min(paid, lowest[i])
        for i in range(columns):
            here = costs[best[i], row, i]
            for axis, place, stride in ((0, best[i] // _SIDE, _SIDE), (1, best[i] % _SIDE, 1)):
                inner = min(max(place, 1), _SIDE - 2)
                middle = best[i] + (inner - place) * stride
                before, after = costs[middle - stride, row, i], costs[middle + stride, row, i]
                bend = max(before + after - 2 * costs[middle, row, i], 0.0)
                fraction = (before - after) / (2 * bend + 1e-12) if inner == place else 0.0
                sharpness = bend / (bend + abs(here) + noise)
                out[i, axis] = (place - REACH + min(max(fraction, -0.5), 0.5)) * sharpness
                out[i, axis + 2] = sharpness

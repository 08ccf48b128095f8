"""Large arrays are worked on in strips or tiles, which stay in the cache and share out the cores."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import TypeVar

import cv2
import numpy as np

from processing.units import Field

Item = TypeVar("Item")
Result = TypeVar("Result")

STRIP_PIXELS = 200_000


def on_all_cores(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """For work that releases the interpreter's lock. It keeps to OpenCV's limit on threads."""
    threads = min(cv2.getNumThreads(), len(items))
    if threads < 2:
        return [work(item) for item in items]
    # Not kept between calls, as a pool does not survive a worker's fork.
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def by_strips(work: Callable[..., np.ndarray], *arrays: np.ndarray, rows: int | None = None) -> np.ndarray:
    """The same as `work(*arrays)`, if no row of that depends on another."""
    count = len(arrays[0])
    rows = rows or max(STRIP_PIXELS * count // max(arrays[0].size, 1), 1)
    if count <= 2 * rows:
        return work(*arrays)

    def fill(top: int) -> None:
        whole[top : top + rows] = work(*(array[top : top + rows] for array in arrays))

    start = work(*(array[:1] for array in arrays))
    whole = np.empty((count, *start.shape[1:]), start.dtype)
    whole[:1] = start
    on_all_cores(fill, range(1, count, rows))
    return whole


def by_tiles(work: Callable[[Field], np.ndarray], image: Field, margin: int) -> np.ndarray:
    """The same as `work(image)`, if no pixel of that depends on pixels further off than the margin.

    Every row of a disk has space at its ends, but most tiles have no gap, and some have nothing else.
    """
    side = max(math.isqrt(STRIP_PIXELS), 12 * margin)
    if image.shape[0] * image.shape[1] <= 2 * side**2:
        return work(image)

    def fill(corner: tuple[int, int]) -> None:
        top, left = corner
        above, before = min(top, margin), min(left, margin)
        found = work(image[top - above : top + side + margin, left - before : left + side + margin])
        whole[top : top + side, left : left + side] = found[above : above + side, before : before + side]

    whole = np.empty(image.shape, work(image[:2, :2]).dtype)
    on_all_cores(fill, list(product(range(0, image.shape[0], side), range(0, image.shape[1], side))))
    return whole

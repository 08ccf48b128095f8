"""Large arrays are worked on in strips, which stay in the cache and share out the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import cv2
import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

STRIP_PIXELS = 200_000


def on_all_cores(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Runs work that releases the interpreter's lock on several threads, within OpenCV's limit on them."""
    threads = min(cv2.getNumThreads(), len(items))
    if threads < 2:
        return [work(item) for item in items]
    # Not kept between calls, as a pool does not survive a worker's fork.
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def by_strips(work: Callable[..., np.ndarray], *arrays: np.ndarray, rows: int | None = None) -> np.ndarray:
    """Computes `work(*arrays)` in strips of rows, on all cores.

    No row of the result may depend on another.
    """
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

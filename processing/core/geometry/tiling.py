"""Large images are filtered in tiles, which stay in the cache and share out the cores.

Every row of a disk has space at its ends, but most tiles have no gap, and some have nothing else.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from processing.core.geometry.strips import on_all_cores
from processing.core.units import Field

SIDE = 450

Window = tuple[slice, ...]


class Tile(NamedTuple):
    own: Window  # of the image
    widened: Window  # likewise, with the margin
    inner: Window  # its own part of that
    blocks: Window  # of the blocks that cover it, to within half a pixel


def tiles(shape: tuple[int, ...], margin: int, blocks: tuple[int, ...] | None = None) -> list[Tile]:
    side = max(SIDE, 12 * margin)
    spans = (_spans(size, count, side, margin) for size, count in zip(shape, blocks or shape, strict=True))
    return [Tile(*zip(down, across, strict=True)) for down, across in product(*spans)]


def _spans(size: int, blocks: int, side: int, margin: int) -> Iterator[tuple[slice, ...]]:
    count = min(max(1, round(size / side)), blocks)
    for first, last in pairwise(blocks * each // count for each in range(count + 1)):
        start, stop = round(first * size / blocks), round(last * size / blocks)
        before = min(start, margin)
        inner = slice(before, before + stop - start)
        yield slice(start, stop), slice(start - before, stop + margin), inner, slice(first, last)


def by_tiles(work: Callable[[Field], np.ndarray], image: Field, margin: int) -> np.ndarray:
    """Computes `work(image)` tile by tile.

    No pixel of the result may depend on pixels further off than the margin.
    """
    if max(image.shape) < 1.5 * max(SIDE, 12 * margin):
        return work(image)

    def fill(tile: Tile) -> None:
        whole[tile.own] = work(image[tile.widened])[tile.inner]

    whole = np.empty(image.shape, work(image[:2, :2]).dtype)
    on_all_cores(fill, tiles(image.shape[:2], margin))
    return whole

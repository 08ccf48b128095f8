"""Six hours of rain, in compressed slices of time that grow longer with age."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from processing.core.units import Field

HOUR_S = 3600
PERIODS_HOURS = (1, 6)
RECENT_SLICE_S, OLD_SLICE_S = 300, 1800


class Slice(NamedTuple):
    start_s: int  # POSIX
    end_s: int
    packed: np.ndarray

    @classmethod
    def of(cls, start_s: int, end_s: int, amounts: Field) -> "Slice":
        """Packs two images: the rain in mm, and the seconds for which it was watched."""
        packed = zlib.compress(amounts.astype(np.float16).tobytes(), 1)
        return cls(start_s, end_s, np.frombuffer(packed, np.uint8))

    def amounts(self) -> Field:
        return np.frombuffer(zlib.decompress(self.packed.data), np.float16).astype(np.float32).reshape(2, -1)


def slices_from(memory: Mapping[str, np.ndarray]) -> list[Slice]:
    spans = ((name.split(), packed) for name, packed in memory.items())
    return sorted(
        (Slice(int(start), int(end), packed) for (start, end), packed in spans), key=lambda s: s.end_s
    )


def memory_from(slices: Iterable[Slice]) -> dict[str, np.ndarray]:
    return {f"{each.start_s} {each.end_s}": each.packed for each in slices}


def compacted(slices: Iterable[Slice], now_s: int) -> list[Slice]:
    """Drops the slices that are too old, and joins those that end in one interval of the clock."""

    def interval(each: Slice) -> tuple[int, int]:
        length_s = RECENT_SLICE_S if each.end_s > now_s - HOUR_S else OLD_SLICE_S
        return length_s, (each.end_s - 1) // length_s

    recent = (each for each in slices if each.end_s > now_s - PERIODS_HOURS[-1] * HOUR_S)
    return [_joined(list(group)) for _, group in groupby(recent, interval)]


def sums(slices: Sequence[Slice], now_s: int, shape: tuple[int, int]) -> dict[int, Field]:
    """Sums the amounts of each period. A slice that began before a period counts by its share within it."""
    totals = {hours: np.zeros((2, *shape), np.float32) for hours in PERIODS_HOURS}
    for each in slices:
        amounts = each.amounts().reshape(2, *shape)
        for hours, total in totals.items():
            share = (each.end_s - now_s + hours * HOUR_S) / (each.end_s - each.start_s)
            if share > 0:
                total += amounts if share >= 1 else amounts * np.float32(share)
    return totals


def _joined(slices: Sequence[Slice]) -> Slice:
    if len(slices) == 1:
        return slices[0]
    return Slice.of(slices[0].start_s, slices[-1].end_s, np.sum([each.amounts() for each in slices], axis=0))

"""Uncertainty of scores, by resampling whole blocks of cases, since one storm makes many alike."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.core.units import Floats
from processing.learning.verification.scores import Tally

MIN_BLOCKS = 5
RESAMPLES = 1000


class BootstrappedTally(NamedTuple):
    tally: Tally
    resampled: Tally | None  # None with too few blocks
    blocks: str  # what was resampled, such as "12 days"


def resample(blocks: Sequence[Tally]) -> Tally:
    """A tally with a leading axis of resamples. The same blocks give the same result."""
    count = len(blocks)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return Tally(draws @ np.array([block.sums for block in blocks]))


def bootstrap(whole: Tally, blockings: Iterable[tuple[str, Sequence[Tally]]]) -> BootstrappedTally:
    """Resamples by the first unit, such as "days", that splits the cases into enough blocks."""
    for unit, blocks in blockings:
        if len(blocks) >= MIN_BLOCKS:
            return BootstrappedTally(whole, resample(blocks), f"{len(blocks)} {unit}")
    return BootstrappedTally(whole, None, "")


def rows_by(keys: NDArray) -> dict[Any, NDArray[np.intp]]:
    """The rows that have each key, in the keys' order."""
    order = np.argsort(keys, kind="stable")
    values, starts = np.unique(keys[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=False))


def interval(resampled: Floats, percent: float = 95) -> Floats:
    """The lower and upper end. NaN where the score is defined in fewer than half of the resamples."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        ends = np.nanpercentile(resampled, [50 - percent / 2, 50 + percent / 2], axis=0)
    return np.where(np.isnan(resampled).mean(axis=0) > 0.5, np.nan, ends)

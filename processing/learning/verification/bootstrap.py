"""Uncertainty of scores, by resampling whole blocks of cases, since one storm makes many alike."""

import warnings
from collections.abc import Sequence

import numpy as np

from processing.core.units import Floats
from processing.learning.verification.scores import Tally

MIN_BLOCKS = 5
RESAMPLES = 1000


def resample(blocks: Sequence[Tally]) -> Tally:
    """A tally with a leading axis of resamples. The same blocks give the same result."""
    count = len(blocks)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    return Tally(draws @ np.array([block.sums for block in blocks]))


def interval(resampled: Floats, percent: float = 95) -> Floats:
    """The lower and upper end. NaN where the score is defined in fewer than half of the resamples."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        ends = np.nanpercentile(resampled, [50 - percent / 2, 50 + percent / 2], axis=0)
    return np.where(np.isnan(resampled).mean(axis=0) > 0.5, np.nan, ends)

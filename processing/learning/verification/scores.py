"""Scores that accumulate: start a Tally, add cases as they come, and compute at any time."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from processing.core.errors import InputError
from processing.core.units import Floats

FORMAT_VERSION = 1
STEPS = 20
THRESHOLDS = np.arange(1, STEPS) / STEPS
# A tally is one row of sums, so that tallies add, and a bootstrap is one matrix product.
_TABLE, _SQUARES, _UNKNOWN = slice(0, 4), 4, 5
_CASES, _EVENTS, _PROBABILITY = (slice(6 + part * STEPS, 6 + (part + 1) * STEPS) for part in range(3))
SIZE = _PROBABILITY.stop


class Contingency(NamedTuple):
    """Counts of any one shape. A score that is not defined is NaN."""

    correct_negatives: Floats
    misses: Floats
    false_alarms: Floats
    hits: Floats

    @property
    def pod(self) -> Floats:
        return _ratio(self.hits, self.hits + self.misses)

    @property
    def far(self) -> Floats:
        return _ratio(self.false_alarms, self.hits + self.false_alarms)

    @property
    def pofd(self) -> Floats:
        return _ratio(self.false_alarms, self.false_alarms + self.correct_negatives)

    @property
    def accuracy(self) -> Floats:
        right = self.hits + self.correct_negatives
        return _ratio(right, right + self.misses + self.false_alarms)

    @property
    def csi(self) -> Floats:
        return _ratio(self.hits, self.hits + self.misses + self.false_alarms)

    @property
    def bias(self) -> Floats:
        return _ratio(self.hits + self.false_alarms, self.hits + self.misses)

    @property
    def hks(self) -> Floats:
        """Hanssen-Kuipers skill score, also called Peirce's."""
        return self.pod - self.pofd

    @property
    def sedi(self) -> Floats:
        """Symmetric extremal dependence index. Not defined if any of the four counts is zero."""
        with np.errstate(divide="ignore", invalid="ignore"):
            f, h, not_f, not_h = np.log([self.pofd, self.pod, 1 - self.pofd, 1 - self.pod])
            return (f - h - not_f + not_h) / (f + h + not_f + not_h)


class Reliability(NamedTuple):
    """Reliability in ten bins of probability, each closed below."""

    cases: Floats
    mean_probability: Floats
    observed_frequency: Floats


@dataclass(frozen=True)
class Scores:
    """A tally's scores. None where a score is not defined."""

    cases: int
    events: int
    unknown: int  # left out of every score
    pod: float | None
    far: float | None
    csi: float | None
    bias: float | None
    hks: float | None
    sedi: float | None
    brier: float | None
    brier_skill: float | None  # against the frequency of the event in these same cases


@dataclass(eq=False)
class Tally:
    """Sums from which the scores follow. With leading axes, as in a bootstrap, the measures have them too."""

    sums: Floats = field(default_factory=lambda: np.zeros(SIZE))

    def add(self, probability: ArrayLike, observed: ArrayLike, warned: ArrayLike | None = None) -> Self:
        """Adds cases; None or NaN is unknown. Without `warned`, a probability of 0.5 or more warns.

        A warning that has no probability counts in the contingency table alone.
        """
        predicted, event = (np.asarray(each, float).ravel() for each in (probability, observed))
        if ((predicted < 0) | (predicted > 1)).any():
            raise ValueError("a probability lies outside 0 to 1")
        by_default = np.where(np.isnan(predicted), np.nan, predicted >= 0.5)
        warning = by_default if warned is None else np.asarray(warned, float).ravel()
        known = ~np.isnan(event + warning)
        predicted, event, warning = predicted[known], event[known] > 0, warning[known] > 0
        self.sums[_UNKNOWN] += (~known).sum()
        self.sums[_TABLE] += np.bincount(2 * warning + event, minlength=4)
        predicted, event = predicted[~np.isnan(predicted)], event[~np.isnan(predicted)]
        self.sums[_SQUARES] += ((predicted - event) ** 2).sum()
        step = np.searchsorted(THRESHOLDS, predicted, "right")
        for part, weights in ((_CASES, None), (_EVENTS, event), (_PROBABILITY, predicted)):
            self.sums[part] += np.bincount(step, weights, STEPS)
        return self

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.sums + other.sums)

    def compute(self) -> Scores:
        table = self.contingency()
        values = {name: None if np.isnan(value) else float(value) for name, value in self.measures().items()}
        return Scores(int(sum(table)), int(table.hits + table.misses), int(self.sums[_UNKNOWN]), **values)

    def measures(self) -> dict[str, Floats]:
        table, frequency = self.contingency(), self.base_rate()
        brier = _ratio(self.sums[..., _SQUARES], self.sums[..., _CASES].sum(-1))
        categorical = {name: getattr(table, name) for name in ("pod", "far", "csi", "bias", "hks", "sedi")}
        return categorical | {"brier": brier, "brier_skill": 1 - _ratio(brier, frequency * (1 - frequency))}

    def base_rate(self) -> Floats:
        """The frequency of the event among the cases that have a probability."""
        return _ratio(self.sums[..., _EVENTS].sum(-1), self.sums[..., _CASES].sum(-1))

    def contingency(self) -> Contingency:
        """The table of the warnings as they were issued."""
        return Contingency(*np.moveaxis(self.sums[..., _TABLE], -1, 0))

    def by_threshold(self) -> Contingency:
        """The tables for a warning at or above each of THRESHOLDS."""
        events = self.sums[..., _EVENTS].cumsum(-1)
        others = self.sums[..., _CASES].cumsum(-1) - events
        misses, quiet = events[..., :-1], others[..., :-1]
        return Contingency(quiet, misses, others[..., -1:] - quiet, events[..., -1:] - misses)

    def reliability(self) -> Reliability:
        cases, events, probability = (
            self.sums[..., part][..., ::2] + self.sums[..., part][..., 1::2]
            for part in (_CASES, _EVENTS, _PROBABILITY)
        )
        return Reliability(cases, _ratio(probability, cases), _ratio(events, cases))

    def to_list(self) -> list[float]:
        """The sums, to be stored as JSON. The format's version comes first."""
        return [FORMAT_VERSION, *self.sums.tolist()]

    @classmethod
    def from_list(cls, stored: list[float]) -> "Tally":
        if stored[:1] != [FORMAT_VERSION] or len(stored) != SIZE + 1:
            raise InputError(f"not a tally of scores in format version {FORMAT_VERSION}")
        return cls(np.array(stored[1:], float))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)

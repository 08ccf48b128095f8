"""Whether a refitted model has earned the place of the one in use."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from processing.core.units import Field, Floats

MIN_FITTING_DAYS, MIN_TEST_DAYS = 3, 5
CONFIDENCE = 0.99  # one-sided, and strict because there is a new attempt every day
MIN_GAIN = 0.01  # of the Brier score


class DaySplit(NamedTuple):
    fitting: Sequence[date]
    testing: Sequence[date]


def split_days(days: Sequence[date]) -> DaySplit | None:
    """The last third is for testing. None if there are too few."""
    ordered, tested = sorted(days), max(MIN_TEST_DAYS, len(days) // 3)
    return DaySplit(ordered[:-tested], ordered[-tested:]) if len(days) - tested >= MIN_FITTING_DAYS else None


@dataclass
class ModelComparison:
    """Two models on the same cases. A day is one trial, since one storm makes many cases alike."""

    cases: int = 0
    events: int = 0
    squares: dict[date, Floats] = field(default_factory=dict)  # the candidate's errors, and its rival's

    def add(self, day: date, candidate: Field | Floats, rival: Field | Floats, observed: Floats) -> None:
        known = ~np.isnan(candidate + rival + observed)
        if known.any():
            errors = np.array([candidate[known], rival[known]], float) - observed[known]
            self.squares[day] = self.squares.get(day, 0) + (errors**2).sum(axis=1)
            self.cases += int(known.sum())
            self.events += int(np.count_nonzero(observed[known]))

    def briers(self) -> tuple[float, float]:
        candidate, rival = np.sum(list(self.squares.values()), axis=0) / self.cases
        return float(candidate), float(rival)

    def is_decidable(self, min_events: int) -> bool:
        return len(self.squares) >= MIN_TEST_DAYS and min(self.events, self.cases - self.events) >= min_events

    def objection(self) -> str | None:
        """Why the candidate has not won, if it has not. By a paired t-test over days."""
        candidate, rival = self.briers()
        if candidate >= rival * (1 - MIN_GAIN):
            return f"It is not better by {100 * MIN_GAIN:g} % on the test days."
        gains = np.array([theirs - ours for ours, theirs in self.squares.values()])
        if gains.mean() <= stdtrit(len(gains) - 1, CONFIDENCE) * gains.std(ddof=1) / np.sqrt(len(gains)):
            return f"It is better on {(gains > 0).sum()} of {len(gains)} days, but that could be chance."
        return None

"""Scores for presence and boundaries (Berndsen 2019, section 4.5)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from processing.core.records.radar_profiles import MeltingLayers
from processing.core.units import Floats
from processing.diagnostics.melting_layer.labels import ProfileLabels


class HeightError(NamedTuple):
    """Found minus true, where both are there."""

    count_: int
    mean_m: float
    rms_m: float
    correlation: float

    def __str__(self) -> str:
        if not self.count_:
            return "no pair to compare"
        correlation = f", correlation {self.correlation:.2f}" if np.isfinite(self.correlation) else ""
        return f"{self.rms_m:.0f} m RMS, mean {self.mean_m:+.0f} m{correlation} ({self.count_} profiles)"


class MeltingScores(NamedTuple):
    hits: int
    misses: int
    false_alarms: int
    correct_negatives: int
    bottom: HeightError
    top: HeightError

    @property
    def accuracy(self) -> float:
        return (self.hits + self.correct_negatives) / (sum(self[:4]) or np.nan)

    def __str__(self) -> str:
        if np.isnan(self.accuracy):
            return "No profile lies in a labelled period."
        return (
            f"Presence: {self.accuracy:.1%} right (hits {self.hits}, misses {self.misses}, "
            f"false alarms {self.false_alarms}, correct negatives {self.correct_negatives})\n"
            f"Bottom: {self.bottom}\nTop: {self.top}"
        )


def height_error(found_m: Floats, true_m: Floats) -> HeightError:
    both = np.isfinite(found_m + true_m)
    found_m, true_m = found_m[both], true_m[both]
    if not both.any():
        return HeightError(0, np.nan, np.nan, np.nan)
    error_m = found_m - true_m
    correlation = np.corrcoef(found_m, true_m)[0, 1] if np.ptp(found_m) and np.ptp(true_m) else np.nan
    return HeightError(len(error_m), error_m.mean(), np.sqrt(np.mean(error_m**2)), correlation)


def score(pairs: Iterable[tuple[MeltingLayers, ProfileLabels]]) -> MeltingScores:
    """Scores the layers against the labels, over the profiles that both know."""
    parts = [
        np.array([a.present, b.present, a.bottom_m, b.bottom_m, a.top_m, b.top_m])[:, a.known & b.known]
        for a, b in pairs
    ]
    found, true, *edges_m = np.concatenate(parts, axis=1)
    negatives, misses, false_alarms, hits = np.bincount((2 * found + true).astype(int), minlength=4).tolist()
    bottom, top = height_error(*edges_m[:2]), height_error(*edges_m[2:])
    return MeltingScores(hits, misses, false_alarms, negatives, bottom, top)

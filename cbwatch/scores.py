"""Scores as `cbwatch verify` prints and writes them."""

from typing import NamedTuple

import numpy as np

from processing.learning.verification.bootstrap import BootstrappedTally, interval
from processing.learning.verification.scores import Reliability

BIN_FIELDS = ("bin_from", *Reliability._fields)


class ScoreRow(NamedTuple):
    score: str
    value: float | None
    low_95: float | None
    high_95: float | None


TABLE_FIELDS = (*ScoreRow._fields, "cases", "events", "unknown", "blocks", "simulated")


def score_rows(scored: BootstrappedTally) -> list[ScoreRow]:
    """A row for each score, with its interval. The Brier skill comes last."""
    spread, rows = scored.resampled.measures() if scored.resampled else None, []
    for name, value in scored.tally.measures().items():
        low, high = interval(spread[name]) if spread and not np.isnan(value) else (np.nan, np.nan)
        rows.append(ScoreRow(name, _rounded(value), _rounded(low), _rounded(high)))
    return rows


def table_rows(scored: BootstrappedTally, simulated: bool) -> list[tuple[object, ...]]:
    """The score rows with their counts, under `TABLE_FIELDS`."""
    scores = scored.tally.compute()
    counts = scores.cases, scores.events, scores.unknown, scored.blocks, simulated
    return [(*row, *counts) for row in score_rows(scored)]


def bin_rows(scored: BootstrappedTally) -> list[tuple[object, ...]]:
    return [
        (step / 10, int(cases), _rounded(probability), _rounded(frequency))
        for step, (cases, probability, frequency) in enumerate(zip(*scored.tally.reliability(), strict=True))
    ]


def formatted(row: ScoreRow) -> str:
    if row.value is None:
        return "-"
    return f"{row.value:.3f}" + ("" if row.low_95 is None else f" ({row.low_95:.3f} to {row.high_95:.3f})")


def _rounded(value: float | np.ndarray) -> float | None:
    return None if np.isnan(value) else round(float(value), 6)

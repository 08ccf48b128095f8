"""Scores as `cbwatch verify` prints and writes them."""

from typing import NamedTuple

import numpy as np

from processing.learning.verification.aerodromes import CbScores
from processing.learning.verification.bootstrap import interval
from processing.learning.verification.scores import Reliability

BIN_FIELDS = ("bin_from", *Reliability._fields)


class ScoreRow(NamedTuple):
    score: str
    value: float | None
    low_95: float | None
    high_95: float | None


def score_rows(verdict: CbScores) -> list[ScoreRow]:
    """The Brier skill comes last."""
    spread, rows = verdict.resampled.measures() if verdict.resampled else None, []
    for name, value in verdict.tally.measures().items():
        low, high = interval(spread[name]) if spread and not np.isnan(value) else (np.nan, np.nan)
        rows.append(ScoreRow(name, _figure(value), _figure(low), _figure(high)))
    return rows


def bin_rows(verdict: CbScores) -> list[tuple[object, ...]]:
    return [
        (step / 10, int(cases), _figure(probability), _figure(frequency))
        for step, (cases, probability, frequency) in enumerate(zip(*verdict.tally.reliability(), strict=True))
    ]


def shown(row: ScoreRow) -> str:
    if row.value is None:
        return "-"
    return f"{row.value:.3f}" + ("" if row.low_95 is None else f" ({row.low_95:.3f} to {row.high_95:.3f})")


def _figure(value: float | np.ndarray) -> float | None:
    return None if np.isnan(value) else round(float(value), 6)

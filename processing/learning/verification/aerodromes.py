"""Aerodrome results scored against their labels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from processing.core.records.aerodrome_report import CbClass
from processing.learning.training.pairs import Pairs
from processing.learning.verification.bootstrap import MIN_BLOCKS, resample
from processing.learning.verification.scores import Tally

RADAR_RULE_DBZ = 33  # the approximation of the 2007 rule in de Valk and van Westrhenen (2015)


@dataclass(frozen=True)
class CbScores:
    tally: Tally
    resampled: Tally | None  # None with too few blocks
    blocks: str  # what was resampled, such as "12 days"


def verify(pairs: Pairs, rows: NDArray[np.intp], with_tcu: bool = False) -> CbScores:
    """The event is Cb, or else Cb or TCu, which has no probability."""
    results, classes = pairs.results, [CbClass.CB, CbClass.TCU] if with_tcu else [CbClass.CB]
    said, time_s = results.cb_class[rows], results.time_s[rows]
    warned = np.where(said == CbClass.UNKNOWN, np.nan, np.isin(said, classes))
    observed = np.isin(pairs.observed[rows], classes)
    probability = np.full(len(rows), np.nan) if with_tcu else results.cb_probability[rows]
    whole = Tally()
    whole.add(probability, observed, warned)
    known = np.flatnonzero(~np.isnan(warned))
    for unit, keys in (
        ("days", time_s // 86400),
        ("aerodromes", results.icao[rows]),
        ("hours", time_s // 3600),
    ):
        places = [known[own] for _, own in _split(keys[known])]
        if len(places) >= MIN_BLOCKS:
            blocks = [Tally() for _ in places]
            for block, own in zip(blocks, places, strict=True):
                block.add(probability[own], observed[own], warned[own])
            return CbScores(whole, resample(blocks), f"{len(blocks)} {unit}")
    return CbScores(whole, None, "")


def radar_rule(pairs: Pairs) -> Tally:
    """The reference: a warning wherever the strongest echo exceeds 33 dBZ."""
    peak_dbz = pairs.results.predictors["peak_dbz"]
    unknown = np.isnan(peak_dbz) | (pairs.results.cb_class == CbClass.UNKNOWN)
    tally = Tally()
    tally.add(np.where(unknown, np.nan, peak_dbz > RADAR_RULE_DBZ), pairs.observed == CbClass.CB)
    return tally


def subsets(pairs: Pairs) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """The rows of each season and daylight, and of each aerodrome."""
    results = pairs.results
    for keys in (np.strings.add(np.strings.add(results.season, " "), results.daylight), results.icao):
        yield from ((str(key).strip(), rows) for key, rows in _split(keys) if str(key).strip())


def _split(keys: NDArray) -> Iterator[tuple[object, NDArray[np.intp]]]:
    order = np.argsort(keys, kind="stable")
    names, starts = np.unique(keys[order], return_index=True)
    return zip(names, np.split(order, starts[1:]), strict=False)

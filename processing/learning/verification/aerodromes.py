"""Aerodrome results scored against their labels."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from processing.core.records.aerodrome_report import CbClass
from processing.learning.training.pairs import Pairs
from processing.learning.verification.bootstrap import BootstrappedTally, bootstrap, rows_by
from processing.learning.verification.scores import Tally

RADAR_RULE_DBZ = 33  # the approximation of the 2007 rule in de Valk and van Westrhenen (2015)


def verify(pairs: Pairs, rows: NDArray[np.intp], with_tcu: bool = False) -> BootstrappedTally:
    """Scores these rows for Cb, or for the event "Cb or TCu", which has no probability."""
    results, classes = pairs.results, [CbClass.CB, CbClass.TCU] if with_tcu else [CbClass.CB]
    reported, time_s = results.cb_class[rows], results.time_s[rows]
    warned = np.where(reported == CbClass.UNKNOWN, np.nan, np.isin(reported, classes))
    observed = np.isin(pairs.observed[rows], classes)
    probability = np.full(len(rows), np.nan) if with_tcu else results.cb_probability[rows]
    known = np.flatnonzero(~np.isnan(warned))

    def tally_of(cases: NDArray[np.intp] | slice) -> Tally:
        return Tally().add(probability[cases], observed[cases], warned[cases])

    units = {"days": time_s // 86400, "aerodromes": results.icao[rows], "hours": time_s // 3600}
    blockings = (
        (unit, [tally_of(known[block]) for block in rows_by(keys[known]).values()])
        for unit, keys in units.items()
    )
    return bootstrap(tally_of(slice(None)), blockings)


def radar_rule(pairs: Pairs) -> Tally:
    """The reference: a warning wherever the strongest echo exceeds 33 dBZ."""
    peak_dbz = pairs.results.predictors["peak_dbz"]
    unknown = np.isnan(peak_dbz) | (pairs.results.cb_class == CbClass.UNKNOWN)
    return Tally().add(np.where(unknown, np.nan, peak_dbz > RADAR_RULE_DBZ), pairs.observed == CbClass.CB)


def subsets(pairs: Pairs) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """The rows of each season and daylight, and of each aerodrome."""
    results = pairs.results
    for keys in (np.strings.add(np.strings.add(results.season, " "), results.daylight), results.icao):
        yield from ((key.strip(), rows) for key, rows in rows_by(keys).items() if key.strip())

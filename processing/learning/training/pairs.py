"""Results matched with the labels observed at the same aerodrome and time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from processing.core.records.aerodrome_report import CbClass
from processing.learning.training.labels import Label
from processing.learning.training.results import ReportColumns, Texts

TOLERANCE_MINUTES = 10.0


@dataclass(frozen=True)
class Pairs:
    results: ReportColumns
    observed: Texts  # CB, TCU or NONE, for each result
    unknown_labels: int = 0
    unmatched_labels: int = 0


def match(
    results: ReportColumns, labels: Iterable[Label], tolerance_minutes: float = TOLERANCE_MINUTES
) -> Pairs:
    """Pairs each label with its nearest result. A result keeps one label, so no case counts twice.

    Of two labels for one aerodrome and time, the later in `labels` holds, unless it is unknown.
    """
    known: dict[str, dict[float, CbClass]] = defaultdict(dict)
    doubtful = set()
    for label in labels:
        if label.observed == CbClass.UNKNOWN:
            doubtful.add((label.icao, label.time_s))
        else:
            known[label.icao][label.time_s] = label.observed
    order = np.lexsort((results.time_s, results.icao))
    codes = results.icao[order]
    rows: list[int] = []
    observed: list[str] = []
    for icao, seen in sorted(known.items()):
        at_aerodrome = order[np.searchsorted(codes, icao) : np.searchsorted(codes, icao, "right")]
        if not len(at_aerodrome):
            continue
        result_s, label_s = results.time_s[at_aerodrome], np.array(sorted(seen))
        nearest = np.searchsorted((result_s[:-1] + result_s[1:]) / 2, label_s)  # a tie goes to the earlier
        gap_s = np.abs(result_s[nearest] - label_s)
        closest_first = np.argsort(gap_s, kind="stable")
        closest_first = closest_first[gap_s[closest_first] <= tolerance_minutes * 60]
        chosen = closest_first[np.unique(nearest[closest_first], return_index=True)[1]]
        rows += at_aerodrome[nearest[chosen]].tolist()
        observed += [seen[time_s] for time_s in label_s[chosen]]
    return Pairs(
        results.take(np.array(rows, np.intp)),
        np.array(observed, str),
        unknown_labels=sum(time_s not in known.get(icao, ()) for icao, time_s in doubtful),
        unmatched_labels=sum(map(len, known.values())) - len(rows),
    )

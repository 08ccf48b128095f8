"""Results and labels, as `cbwatch train` and `cbwatch verify` read them."""

from argparse import Namespace
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from cbwatch.console import warn
from processing.core.errors import InputError
from processing.core.records.aerodrome_report import CbClass
from processing.learning.training.labels import Label, read_labels
from processing.learning.training.pairs import Pairs, match
from processing.learning.training.results import read_results


def read_pairs(arguments: Namespace) -> Pairs:
    """Matches the results with their labels. Prints what each file held, and what was left out."""
    results = read_results(arguments.results)
    first, last = (datetime.fromtimestamp(s, UTC) for s in (results.time_s.min(), results.time_s.max()))
    labels: list[Label] = []
    for named in arguments.labels:
        for path in sorted(filter(Path.is_file, named.glob("[!.~]*"))) if named.is_dir() else [named]:
            file = read_labels(path, first, last)
            for note in file.notes:
                warn(note)
            counts = Counter(label.observed for label in file.labels)
            print(f"{path}: {', '.join(f'{counts[each]} {each}' for each in CbClass)} ({file.kind})")
            labels += file.labels
    pairs = match(results, labels, arguments.tolerance)
    if not len(pairs.observed):
        raise InputError(
            f"{arguments.results}: no known label is for one of its aerodromes within {arguments.tolerance} "
            f"minutes of a result; the results run from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"
        )
    print(
        f"{len(pairs.observed)} pairs{' of simulated results' if results.simulated else ''}. Labels unused: "
        f"{pairs.unknown_labels} unknown, {pairs.unmatched_labels} with no result of their own."
    )
    return pairs

"""`cbwatch verify`: score Cb results against labels, and the outlook against lightning."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from cbwatch.console import warn
from cbwatch.pairs import read_pairs
from cbwatch.scores import BIN_FIELDS, TABLE_FIELDS, bin_rows, formatted, score_rows, table_rows
from processing.core.errors import InputError
from processing.learning.training.pairs import Pairs
from processing.learning.verification.aerodromes import radar_rule, subsets, verify
from processing.learning.verification.bootstrap import MIN_BLOCKS, BootstrappedTally
from processing.outputs.files.csv import lines


def run(arguments: Namespace) -> None:
    if not (arguments.labels or arguments.lightning):
        raise InputError("give --lightning to score the outlook, --labels to score Cb, or both")
    if bool(arguments.lightning) != bool(arguments.aerodromes):
        raise InputError("--lightning and --aerodromes go together: the list says where the flashes count")
    if arguments.lightning and arguments.labels and arguments.results.is_file():
        raise InputError(f"{arguments.results}: to score both the outlook and Cb, give the folder")
    if arguments.lightning:
        from cbwatch.outlook_scores import score_outlook

        score_outlook(arguments)
    if arguments.labels:
        _verify_cb(arguments)


def _verify_cb(arguments: Namespace) -> None:
    pairs = read_pairs(arguments)
    everything = np.arange(len(pairs.observed))
    cb, convective = verify(pairs, everything), verify(pairs, everything, with_tcu=True)
    scores = cb.tally.compute()
    if not scores.cases:
        raise InputError(f"{arguments.results}: all {scores.unknown} results that have a label are UNKNOWN")
    print(f"{scores.cases} cases, {scores.events} with Cb. UNKNOWN results left out: {scores.unknown}.")
    print(f"\n{'':13}{'Cb':27}Cb or TCu")
    for left, right in zip(score_rows(cb), score_rows(convective), strict=True):
        print(f"{left.score:13}{formatted(left):27}{formatted(right)}")
    if cb.resampled:
        print(f"\nIn brackets: 95 % intervals, from resampling {cb.blocks}.")
    else:
        print(f"\nNo intervals: they take {MIN_BLOCKS} days, aerodromes or hours.")
    if arguments.output:
        _write(arguments.output, pairs, cb, convective)
        print(f"Wrote {arguments.output}.")


def _write(folder: Path, pairs: Pairs, cb: BootstrappedTally, convective: BootstrappedTally) -> None:
    simulated = pairs.results.simulated
    groups = [("all", "CB", cb), ("all", "CB or TCU", convective)]
    groups += [(name, "CB", verify(pairs, rows)) for name, rows in subsets(pairs)]
    table = [(subset, event, *row) for subset, event, each in groups for row in table_rows(each, simulated)]
    bins = cb.tally.reliability()
    reliability = [(*row, simulated) for row in bin_rows(cb)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scores.csv").write_bytes(lines([("subset", "event", *TABLE_FIELDS), *table]))
    (folder / "reliability.csv").write_bytes(lines([(*BIN_FIELDS, "simulated"), *reliability]))
    picture = folder / "diagrams.png"
    picture.unlink(missing_ok=True)  # an earlier run's would pass for this one's
    if not bins.cases.any():
        warn("no diagrams: no result has a probability")
    else:
        from processing.learning.verification.diagrams import draw

        title = f"Cb at aerodromes{' (simulated)' if simulated else ''}: {bins.cases.sum():.0f} cases"
        draw(cb, radar_rule(pairs), f"{title}; intervals from {cb.blocks}" if cb.blocks else title, picture)

"""`cbwatch verify --lightning`: score the outlook against the flashes that followed."""

from argparse import Namespace
from pathlib import Path

from cbwatch.console import warn, with_progress
from cbwatch.scores import BIN_FIELDS, ScoreRow, bin_rows, score_rows, shown
from cbwatch.summary import Summary, counted
from processing.core.errors import InputError
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.learning.verification.bootstrap import MIN_BLOCKS
from processing.learning.verification.diagrams import draw_outlook
from processing.learning.verification.outlook_files import LeadScores, read_forecasts, verify_outlook
from processing.outputs.files.csv import lines


def score_outlook(arguments: Namespace) -> None:
    forecasts = read_forecasts(arguments.results, read_aerodromes(arguments.aerodromes))
    if forecasts.unlisted:
        warn(f"left out {counted(forecasts.unlisted, 'aerodrome')} that {arguments.aerodromes} does not list")
    lightning = Catalogue(arguments.lightning, Summary().add_problem).lightning
    verdicts = verify_outlook(forecasts, lightning, lambda times: with_progress(times, len(times), "Scoring"))
    if not any(each.outlook.tally.compute().cases for each in verdicts):
        raise InputError(f"{arguments.results}: the lightning files cover none of its times and aerodromes")
    print(f"Outlook against lightning{' (simulated)' * forecasts.simulated}. Brier skill:")
    print(f"\n{'lead':8}{'cases':>9}{'events':>8}{'unknown':>9}   {'outlook':29}persistence")
    for each in verdicts:
        scores = each.outlook.tally.compute()
        ours, theirs = (shown(score_rows(verdict)[-1]) for verdict in (each.outlook, each.persistence))
        counts = f"{scores.cases:9}{scores.events:8}{scores.unknown:9}"
        print(f"{f'{each.lead_minutes} min':8}{counts}   {ours:29}{theirs}")
    if blocks := verdicts[0].outlook.blocks:
        print(f"\nIn brackets: 95 % intervals, from resampling {blocks}.")
    else:
        print(f"\nNo intervals: they take {MIN_BLOCKS} spans of three hours.")
    if arguments.output:
        _write(arguments.output, verdicts, forecasts.simulated)
        print(f"Wrote {arguments.output}.")


def _write(folder: Path, verdicts: list[LeadScores], simulated: bool) -> None:
    table: list[tuple[object, ...]] = [
        ("lead_minutes", "forecast", *ScoreRow._fields, "cases", "events", "unknown", "blocks", "simulated")
    ]
    reliability: list[tuple[object, ...]] = [("lead_minutes", *BIN_FIELDS, "simulated")]
    for each in verdicts:
        for name, verdict in (("outlook", each.outlook), ("persistence", each.persistence)):
            scores = verdict.tally.compute()
            counts = scores.cases, scores.events, scores.unknown, verdict.blocks, simulated
            table += [(each.lead_minutes, name, *row, *counts) for row in score_rows(verdict)]
        reliability += [(each.lead_minutes, *row, simulated) for row in bin_rows(each.outlook)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "outlook-scores.csv").write_bytes(lines(table))
    (folder / "outlook-reliability.csv").write_bytes(lines(reliability))
    blocks = verdicts[0].outlook.blocks
    title = f"Lightning near aerodromes{' (simulated)' * simulated}"
    draw_outlook(
        verdicts, f"{title}; intervals from {blocks}" if blocks else title, folder / "outlook-diagrams.png"
    )

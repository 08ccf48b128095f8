"""Simulated results, written as `cbwatch track` writes them, with METARs drawn from their probabilities."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.special import expit

from cbwatch.main import main
from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.core.records.cb_model import CbModel
from processing.outputs.files.aerodromes import HEADER, aerodrome_row
from processing.outputs.files.csv import lines


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("history"), np.random.default_rng(2)
    rows, metars = [HEADER], []
    for step in range(40 * 48):
        time = datetime(2020, 6, 1, tzinfo=UTC) + timedelta(minutes=30 * step)
        contour = int(random.integers(0, 15))
        chance = float(expit(-6 + 0.6 * contour))
        said = CbClass.UNKNOWN if step < 7 else CbClass.CB if chance > 0.4 else CbClass.NONE
        predictors = {"contour": contour, "peak_dbz": 12 + 2.5 * contour + random.uniform(0, 2.5)}
        rows.append(
            aerodrome_row(AerodromeReport(time, "EHAM", chance, said, "", "", None, predictors), True)
        )
        time += timedelta(minutes=5)
        metars.append(f"{time:%Y%m%d%H%M} EHAM {time:%d%H%M}Z FEW020{'CB' * (random.random() < chance)}=")
    (folder / "aerodromes.csv").write_bytes(lines(rows))
    (folder / "metars.txt").write_text("\n".join(metars))
    return [str(folder), "--labels", str(folder / "metars.txt")]


def test_train_writes_a_model_close_to_the_true_probabilities(history, tmp_path):
    assert main(["train", *history, "--output", str(tmp_path / "mine.json")]) == 0
    model = CbModel.read(tmp_path / "mine.json")
    assert "1920 simulated cases" in model.description
    errors = []
    for contour in range(15):
        seen = {"contour": contour, "peak_dbz": 13.25 + 2.5 * contour}
        probability = model.select("EHAM", "summer", "day", seen).probability(seen)
        errors.append(abs(probability - expit(-6 + 0.6 * contour)))
    # The two predictors are nearly one, so the terms are not determined; the curve is, up to sampling error.
    assert np.mean(errors) < 0.04


def test_verify_counts_unknown_results_and_writes_scores_and_diagrams(history, tmp_path, capsys):
    assert main(["verify", *history, "--output", str(tmp_path)]) == 0
    assert "UNKNOWN results left out: 7." in capsys.readouterr().out
    pod = next(csv.DictReader((tmp_path / "scores.csv").read_text().splitlines()))
    assert (pod["score"], pod["cases"], pod["blocks"], pod["simulated"]) == ("pod", "1913", "40 days", "true")
    assert 0.7 < float(pod["low_95"]) < float(pod["value"]) < float(pod["high_95"]) < 0.95
    assert (tmp_path / "diagrams.png").read_bytes().startswith(b"\x89PNG")


def test_labels_that_match_nothing_leave_the_old_model(history, tmp_path, capsys):
    (tmp_path / "mine.json").write_text("old")
    assert main(["train", *history, "--tolerance", "2", "--output", str(tmp_path / "mine.json")]) == 1
    assert "within 2 minutes" in capsys.readouterr().err
    assert (tmp_path / "mine.json").read_text() == "old"

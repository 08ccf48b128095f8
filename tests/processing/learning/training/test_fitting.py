"""All cases here are simulated."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from processing.core.errors import InputError
from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.core.records.cb_model import PREDICTORS, CbModel
from processing.learning.training.fitting import fit_model
from processing.learning.training.labels import Label
from processing.learning.training.pairs import Pairs, match
from processing.learning.training.results import ReportColumns
from processing.learning.training.stepwise import best_threshold, stepwise


def simulate(count):
    random = np.random.default_rng(1)
    x = {"contour": random.integers(0, 12, count) * 1.0, "cloud_top": random.uniform(0, 4, count)}
    x |= {"night_fraction": random.random(count), "echo_count": random.poisson(2, count) * 1.0}
    logit = -5 + 0.35 * x["contour"] + 0.9 * x["cloud_top"] * x["night_fraction"]
    return x, random.random(count) < expit(logit)


def pairs_of(x, event, icao, daylight):
    count = len(event)
    predictors = {name: x.get(name, np.full(count, np.nan)) for name in PREDICTORS}
    none, season = np.full(count, "NONE"), np.full(count, "summer")
    results = ReportColumns(
        np.arange(count) * 1800.0, icao, none, np.zeros(count), season, daylight, predictors
    )
    return Pairs(results, np.where(event, "CB", np.where(x["contour"] > 6, "TCU", "NONE")))


def test_known_coefficients_are_recovered():
    fit = stepwise(*simulate(40_000))
    found = dict(fit.coefficients)
    assert fit.intercept == pytest.approx(-5, abs=0.2)
    assert found.pop("contour") == pytest.approx(0.35, abs=0.02)
    assert found.pop("cloud_top*night_fraction") == pytest.approx(0.9, abs=0.06)
    assert all(abs(value) < 0.06 for value in found.values())  # AIC lets a term in by chance now and then


def test_the_fit_agrees_with_scikit_learn():
    x, event = simulate(3000)
    fit = stepwise(x, event)
    design = np.column_stack([np.prod([x[n] for n in term.split("*")], axis=0) for term in fit.coefficients])
    peer = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-10).fit(design, event)
    assert [fit.intercept, *fit.coefficients.values()] == pytest.approx(
        [*peer.intercept_, *peer.coef_[0]], rel=2e-3
    )
    likelihood = peer.predict_log_proba(design)[np.arange(3000), event * 1].sum()
    assert fit.aic == pytest.approx(2 * (design.shape[1] + 1) - 2 * likelihood, abs=0.01)


def test_a_predictor_that_separates_the_classes_gives_a_finite_fit():
    values = np.arange(100.0)
    fit = stepwise({"peak_dbz": values, "contour": np.ones(100)}, values > 60)
    assert ((fit.probability > 0.5) == (values > 60)).all() and max(fit.coefficients.values()) < 10


def test_the_threshold_has_the_highest_csi():
    probability, event = np.array([0.1, 0.2, 0.3, 0.4, 0.5]), np.array([0, 0, 1, 0, 1], bool)
    assert 0.2 < best_threshold(probability, event) <= 0.3


def test_a_station_with_enough_cases_gets_its_own_equations_and_the_rest_are_pooled():
    x, event = simulate(4000)
    daylight = np.resize(["day", "night"], 4000)
    model = fit_model(pairs_of(x, event, np.repeat(["EHAM", "EHGG"], [3900, 100]), daylight), "test")
    model = CbModel.from_json(model.to_json())
    seen = {"contour": 9, "echo_count": 1, "cloud_top": 3, "night_fraction": 0.8}
    own, pooled = (model.select(icao, "summer", "night", seen) for icao in ("EHAM", "EHGG"))
    assert (own.icao, own.daylight, pooled.icao) == ("EHAM", "night", None)
    assert own.probability(seen) == pytest.approx(expit(-5 + 0.35 * 9 + 0.9 * 2.4), abs=0.08)
    assert own.tcu_threshold < own.cb_threshold
    assert model.select("EHAM", "winter", "day", {"contour": 3, "echo_count": 1}).inputs == ("radar",)
    assert all(
        "night_fraction" not in each.predictors for each in model.equations if each.daylight != "night"
    )


def test_too_few_events_are_refused():
    x, event = simulate(19)
    with pytest.raises(InputError, match="too little to fit"):
        fit_model(pairs_of(x, event, np.full(19, "EHAM"), np.full(19, "day")), "test")


def test_labels_take_the_nearest_result_once():
    times = [datetime(2020, 6, 1, 12, minute, tzinfo=UTC) for minute in (30, 0, 15)]
    results = ReportColumns.of(
        [AerodromeReport(t, "EHAM", t.minute / 100, CbClass.NONE, "", "") for t in times]
    )
    marks = [(-4, "TCU"), (2, "CB"), (15, "UNKNOWN"), (25, "NONE"), (55, "CB")]
    labels = [Label("EHAM", times[1].timestamp() + 60 * at, CbClass(seen)) for at, seen in marks]
    pairs = match(results, [*labels, labels[1]._replace(icao="EHRD")])
    assert list(zip(pairs.results.cb_probability, pairs.observed, strict=True)) == [(0, "CB"), (0.3, "NONE")]
    assert (pairs.unknown_labels, pairs.unmatched_labels) == (1, 3)

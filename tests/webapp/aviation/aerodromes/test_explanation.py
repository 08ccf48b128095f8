"""The migration must read from an old sentence what the pipeline now says in fields."""

from dataclasses import replace
from importlib import import_module

import pytest

from processing.core.records.cb_model import CbModel, Equation
from tests.processing.pipeline.aerodromes.situations import SITE, cloud, echo, report

explanation_of = import_module("webapp.aviation.aerodromes.migrations.0002_result_explanation").explanation_of


def always(logit, name="own"):
    equation = Equation(intercept=logit, coefficients={"peak_dbz": 0}, cb_threshold=0.5)
    return replace(SITE, model=CbModel(name=name, equations=(equation,)))


@pytest.mark.parametrize(
    ("dbz", "channels", "aerodrome", "rule"),
    [
        (echo(52), cloud(220), SITE, None),
        (echo(60, 1), None, SITE, None),
        (None, None, SITE, None),
        (echo(25), cloud(255), SITE, "weak_echo"),
        (echo(50), None, always(-9), "strong_echo"),
        (echo(), cloud(280), always(9), "no_cold_cloud"),
        (echo(), None, always(-9, "storm of 50 dBZ"), None),
    ],
)
def test_a_stored_sentence_gives_the_same_fields(dbz, channels, aerodrome, rule):
    found = report(dbz, channels, aerodrome)
    assert explanation_of(found.basis) == found.explanation
    assert (found.explanation["rule"] or {}).get("name") == rule


def test_the_last_rule_is_the_one_that_decided():
    basis = "radar 2024-07-01T12:00:00Z, lightning 2024-07-01T12:01:00Z; own"
    basis += "; no echo of 33 dBZ; lightning within 7.5 km"
    assert explanation_of(basis) == {
        "inputs": [
            {"name": "radar", "time": "2024-07-01T12:00:00Z"},
            {"name": "lightning", "time": "2024-07-01T12:01:00Z"},
        ],
        "remarks": ["own", "no echo of 33 dBZ", "lightning within 7.5 km"],
        "rule": {"name": "lightning", "text": "lightning within 7.5 km"},
        "uncalibrated": False,
    }

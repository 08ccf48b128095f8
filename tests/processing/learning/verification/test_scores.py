import json

import numpy as np
import pytest
import xarray as xr
from scores.categorical import BinaryContingencyManager
from scores.probability import brier_score

from processing.core.errors import InputError
from processing.learning.verification.bootstrap import interval, resample
from processing.learning.verification.scores import THRESHOLDS, Tally

RANDOM = np.random.default_rng(3)
CHANCE = RANDOM.beta(1, 3, 4000).round(2)  # many fall on a threshold
EVENT = RANDOM.random(4000) < CHANCE


def tally(*cases):
    result = Tally()
    result.add(*cases)
    return result


@pytest.mark.parametrize("step", [2, 5, 11])
def test_scores_agree_with_the_scores_package(step):
    warned, event = THRESHOLDS[step] <= CHANCE, xr.DataArray(EVENT * 1.0)
    peer = BinaryContingencyManager(xr.DataArray(warned * 1.0), event)
    ours = tally(CHANCE, EVENT, warned)
    for name, expected in {
        "pod": peer.probability_of_detection(),
        "far": peer.false_alarm_ratio(),
        "csi": peer.critical_success_index(),
        "bias": peer.frequency_bias(),
        "hks": peer.peirce_skill_score(),
        "sedi": peer.symmetric_extremal_dependence_index(),
    }.items():
        assert getattr(ours.compute(), name) == pytest.approx(float(expected))
        assert getattr(ours.by_threshold(), name)[step] == pytest.approx(float(expected))
    brier, climate = (
        float(brier_score(xr.DataArray(p), event)) for p in (CHANCE, np.full(4000, EVENT.mean()))
    )
    assert (ours.compute().brier, ours.compute().brier_skill) == pytest.approx((brier, 1 - brier / climate))


def test_adding_in_parts_and_through_storage_changes_nothing():
    running = tally(CHANCE[0], EVENT[0])
    running = Tally.from_list(json.loads(json.dumps(running.to_list())))
    running.add(CHANCE[1:99], EVENT[1:99])
    assert (running + tally(CHANCE[99:], EVENT[99:])).sums == pytest.approx(tally(CHANCE, EVENT).sums)
    with pytest.raises(InputError):
        Tally.from_list([2, *running.sums])


def test_unknowns_are_counted_and_left_out():
    scores = tally([0.9, None, 0.1], [True, True, None]).compute()
    assert (scores.cases, scores.unknown, scores.pod, scores.sedi) == (1, 2, 1, None)
    assert Tally().compute().csi is None


def test_a_warning_without_probability_stays_out_of_the_brier_score():
    scores = tally([None, 0.5], [True, False], [True, False]).compute()
    assert (scores.cases, scores.csi, scores.brier) == (2, 1, 0.25)


def test_reliability_bins():
    bins = tally([0, 0.3, 0.38, 1], [0, 1, 0, 1]).reliability()
    assert bins.cases.tolist() == [1, 0, 0, 2, 0, 0, 0, 0, 0, 1]
    assert (bins.mean_probability[3], bins.observed_frequency[3]) == pytest.approx((0.34, 0.5))


def test_the_interval_has_the_binomial_width_and_copies_within_a_block_do_not_narrow_it():
    def width(copies):
        blocks = zip(np.split(CHANCE, 200), np.split(EVENT, 200), strict=True)
        spread = resample([tally(np.tile(p, copies), np.tile(e, copies)) for p, e in blocks])
        return np.ptp(interval(spread.measures()["pod"]))

    scores = tally(CHANCE, EVENT).compute()
    assert width(1) == pytest.approx(
        2 * 1.96 * (scores.pod * (1 - scores.pod) / scores.events) ** 0.5, rel=0.2
    )
    assert width(10) == pytest.approx(width(1))

from datetime import date, timedelta

import numpy as np
from scipy.stats import ttest_rel

from processing.learning.training import refitting
from processing.learning.training.comparison import ModelComparison, split_days
from processing.pipeline.outlook.predictors import PREDICTORS

DAYS = [date(2025, 7, 1) + timedelta(days=n) for n in range(30)]


def contest_of(ours, theirs):
    contest = ModelComparison()
    for day, *chances in zip(DAYS, ours, theirs, strict=False):
        contest.add(day, *np.array(chances)[:, None], np.zeros(1))
    return contest


def test_the_test_days_follow_the_days_of_fitting():
    assert split_days(DAYS[:7]) is None
    assert split_days(DAYS[::-1]) == (DAYS[:20], DAYS[20:])


def test_one_good_day_is_not_enough():
    assert "could be chance" in contest_of([0.1] * 6, [0.9, 0.1, 0.1, 0.1, 0.1, 0.1]).objection()


def test_the_verdict_is_that_of_scipys_paired_test():
    random, won = np.random.default_rng(0), []
    for _ in range(100):
        ours, theirs = random.uniform(0.1, 0.4, 7), random.uniform(0.25, 0.55, 7)
        won.append(contest_of(ours, theirs).objection() is None)
        assert won[-1] == (ttest_rel(ours**2, theirs**2, alternative="less").pvalue < 0.01)
    assert 10 < sum(won) < 90


def test_the_sample_is_bounded_and_favours_no_time(monkeypatch):
    monkeypatch.setattr(refitting, "MAX_CASES", 500)
    batches = ((np.full((len(PREDICTORS), 5, 20), n, np.float32), np.ones((5, 20))) for n in range(200))
    cases = refitting.sample_cases(batches)[0]
    assert len(cases.events) == 500 and 90 < cases.predictors.mean() < 110

from datetime import UTC, datetime, timedelta
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.core.records.flashes import Flashes


def singles(first_s, last_s, **view):
    """One a second."""
    times_s = np.arange(first_s, last_s) + 1.0
    zeros = np.zeros_like(times_s)
    return Flashes(times_s, times_s, zeros, zeros, zeros + 1, np.array([[first_s, last_s]], float), **view)


def windows(*spans):
    """Each of ten minutes, with 100 flashes."""
    periods, zeros = np.array(spans, float), np.zeros(len(spans))
    return Flashes(*periods.T, zeros, zeros, zeros + 100, periods)


@given(st.integers(0, 900), st.integers(600, 1000))
def test_batches_that_overlap_or_leave_a_gap_keep_the_rate(start_s, length_s):
    both = singles(0, 600).followed_by(singles(start_s, start_s + length_s))
    assert len(set(both.end_s)) == len(both.end_s)
    assert both.rates_per_min(timedelta(hours=1)).sum() == pytest.approx(60)


@given(st.permutations([0, 1, 1, 2, 3]))
def test_batches_in_any_order_give_the_same_flashes(order):
    spans = [(600 * n, 600 * n + 600) for n in order]
    for batches, count in (
        ([singles(*span) for span in spans], 2400),
        ([windows(span) for span in spans], 400),
    ):
        joined = reduce(Flashes.followed_by, batches)
        assert (joined.count.sum(), np.diff(joined.periods).sum(), joined.watched_until_s) == (
            count,
            2400,
            2400,
        )


def test_windows_that_overlap_or_repeat_keep_the_rate():
    both = windows((0, 600), (500, 1100)).followed_by(windows((500, 1100), (1000, 1600)))
    assert both.count.sum() == 300
    assert both.rates_per_min(timedelta(minutes=20)).sum() == pytest.approx(10)


def test_a_window_is_known_from_its_end():
    known = windows((0, 600), (600, 1200)).known_at(datetime.fromtimestamp(1199, UTC))
    assert (known.count.sum(), known.watched_until_s) == (100, 600)


def test_a_span_that_was_not_watched_has_no_rate():
    assert singles(0, 60).rates_per_min(timedelta(minutes=1), ago=timedelta(minutes=5)) is None


def test_an_area_across_the_antimeridian():
    flashes = singles(0, 1, area=(170, -10, -170, 10))
    assert flashes.sees([175, -175, 185, 0, 175], [0, 0, 0, 0, 20]).tolist() == [True] * 3 + [False] * 2


def test_a_mapper_sees_neither_the_limb_nor_high_latitudes():
    flashes = singles(0, 1).followed_by(singles(1, 2, nadir_longitude=-75.2)).select(np.arange(1))
    assert flashes.sees([-80, -130, -75, 5], [26, 50, 58, 52]).tolist() == [True, False, False, False]

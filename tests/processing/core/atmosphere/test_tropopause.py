from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.interpolation import Interval
from processing.core.atmosphere.tropopause import tropopause
from processing.core.geometry.grid import Grid

HPA = np.arange(1000, 45, -10.0)
FALLING_K = 288.15 * (HPA / 1013.25) ** 0.190263
STANDARD_K = np.maximum(FALLING_K, 216.65)


def test_the_standard_atmosphere_has_its_tropopause_at_226_hpa():
    kelvin, hpa = tropopause(HPA, STANDARD_K)
    assert kelvin == pytest.approx(216.65, abs=0.5)  # levels are 2 K apart here
    assert hpa == pytest.approx(226.3, abs=5)


def test_a_shallow_stable_layer_is_passed_over():
    kelvin = np.where((HPA <= 450) & (HPA >= 420), STANDARD_K[HPA == 450], STANDARD_K)
    assert tropopause(HPA, kelvin)[1] == pytest.approx(226.3, abs=5)


def test_the_lower_of_two_tropopauses_counts():
    kelvin = STANDARD_K - 10 * np.clip((130 - HPA) / 30, 0, 1)
    assert tropopause(HPA, kelvin)[1] == pytest.approx(226.3, abs=5)


def test_a_profile_that_stops_short_has_none():
    assert np.isnan(tropopause(HPA[HPA > 260], STANDARD_K[HPA > 260])).all()


@pytest.mark.parametrize("size_km", [1500, 3000])
def test_morphing_follows_a_front_better_than_blending(size_km):
    grid = Grid("+proj=laea +lat_0=50", -size_km * 500, size_km * 500, 1e4, 1e4, size_km // 10, size_km // 10)
    start = datetime(2024, 7, 1, tzinfo=UTC)
    air = climatology(grid, start)
    y, x = ((np.indices(air.tropopause_k.shape) + 0.5) / len(air.tropopause_k) - 0.5) * size_km

    def front(hours):
        kelvin = 218 + 7 * np.tanh((x + 120 * np.sin(y / 300) - 54 * (hours - 3)) / 100)
        return replace(air, time=start + timedelta(hours=hours), tropopause_k=kelvin.astype(np.float32))

    before, truth, after = front(0), front(3), front(6)
    morphed, blended = (
        np.sqrt(np.mean((kelvin - truth.tropopause_k) ** 2))
        for kelvin in (
            Interval(before, after).at(truth.time).tropopause_k,
            (before.tropopause_k + after.tropopause_k) / 2,
        )
    )
    print(f"{size_km} km: morphed {morphed:.2f} K, blended {blended:.2f} K")
    assert morphed < blended / 2

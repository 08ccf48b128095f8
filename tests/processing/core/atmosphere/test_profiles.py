from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.core.atmosphere.climatology import climatology
from processing.core.atmosphere.columns import from_columns
from processing.core.atmosphere.profiles import flight_level
from processing.core.geometry.grid import Grid

JULY, JANUARY = datetime(2024, 7, 23, tzinfo=UTC), datetime(2024, 1, 22, tzinfo=UTC)


def around(latitude):
    return Grid("EPSG:4326", 0, latitude + 0.01, 0.002, 0.002, 10, 10)


@pytest.fixture(scope="module")
def standard():
    hpa = np.arange(1010, 50, -5.0)
    kelvin = np.maximum(288.15 * (hpa / 1013.25) ** 0.190263, 216.65)[:, None].repeat(4, axis=1)
    return from_columns(around(45), JULY, hpa, kelvin, np.full_like(kelvin, np.nan))


@pytest.mark.parametrize(
    ("hpa", "level"), [(1013.25, 0), (696.8, 100), (300.9, 300), (187.5, 400), (116, 500)]
)
def test_flight_levels_are_those_of_the_icao_table(hpa, level):
    assert flight_level(hpa) == pytest.approx(level, abs=0.1)


def test_in_the_standard_atmosphere_height_is_pressure_altitude(standard):
    top = standard.cloud_top([275.15, 255.65, 223.15], 3, 3)
    assert top.height_m == pytest.approx([2000, 5000, 10_000], abs=15)
    assert top.flight_level * 30.48 == pytest.approx([2000, 5000, 10_000], abs=15)


def test_an_overshoot_rises_a_kilometre_for_eight_kelvin_up_to_a_cap(standard):
    height_m = standard.cloud_top(standard.tropopause_k[0, 0] - np.array([0, 8, 60]), 3, 3).height_m
    assert height_m[0] == pytest.approx(11_000, abs=150)
    assert height_m[1:] - height_m[0] == pytest.approx([1000, 2500], abs=10)


def test_warm_ground_is_at_zero_and_missing_stays_missing(standard):
    for values in standard.cloud_top([[320, np.nan, 250]], [[3], [-40]], [3, 3, np.nan]):
        np.testing.assert_array_equal(values, [[0, np.nan, np.nan]] * 2)


def test_a_cold_layer_at_the_ground_does_not_catch_a_high_top(standard):
    kelvin = standard.temperature_k.copy()
    kelvin[:2] = 240
    assert replace(standard, temperature_k=kelvin).cloud_top(255.65, 3, 3).height_m == pytest.approx(
        5000, abs=15
    )


@given(st.floats(-89, 89), st.datetimes(timezones=st.just(UTC)))
def test_a_colder_top_is_never_lower(latitude, time):
    for values in climatology(around(latitude), time).cloud_top(np.arange(320, 170, -1), 3, 3):
        assert (np.diff(values) >= 0).all()


@pytest.mark.parametrize(
    ("latitude", "time", "kelvin", "hpa"),
    [(0, JULY, 194.8, 93.7), (45, JULY, 215.8, 179), (-45, JANUARY, 215.8, 179), (45, JANUARY, 219.7, 257)],
)
def test_the_climatology_has_the_afgl_tropopauses(latitude, time, kelvin, hpa):
    air = climatology(around(latitude), time)
    assert air.source == "climatology"
    assert air.tropopause_k == pytest.approx(kelvin, abs=0.1)
    assert air.tropopause_hpa == pytest.approx(hpa, rel=0.03)


def test_the_summer_subtropics_have_a_tropical_tropopause():
    assert (climatology(around(28), JULY).tropopause_k < 205).all()


def test_the_climatology_has_no_steps_in_latitude_or_at_new_year():
    meridian = Grid("EPSG:4326", 0, 90, 0.5, 0.5, 360, 2)
    old = climatology(meridian, datetime(2023, 12, 31, tzinfo=UTC)).tropopause_k
    new = climatology(meridian, datetime(2024, 1, 1, tzinfo=UTC)).tropopause_k
    assert abs(np.diff(old, axis=0)).max() < 0.6
    assert abs(new - old).max() < 0.1

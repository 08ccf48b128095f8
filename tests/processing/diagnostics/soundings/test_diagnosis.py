from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing import analyse
from processing.core.atmosphere.from_soundings import atmosphere_from
from processing.core.atmosphere.profiles import freezing_level_m
from processing.core.atmosphere.soundings import Profile
from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel
from processing.diagnostics.soundings.diagnosis import diagnose
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.readers.soundings.files import read_ascents
from processing.simulation.sky import Sky
from tests.processing.cf_files import write_cf
from tests.processing.diagnostics.soundings.samples import NOON, profile, sounding, wyoming_page

GRID = Grid("EPSG:4326", 0, 53, 0.25, 0.25, 8, 96)  # to 24 degrees east


def test_the_standard_atmosphere_has_its_textbook_values():
    found = diagnose(profile())
    assert found.tropopause == pytest.approx((226.3, 11_000, 361, 216.65), abs=0.11)
    assert found.freezing_level.height_m == 2308
    layers, low, high = found.layers, 0, 70
    assert layers.lapse_rate_k_km[[low, high]] == pytest.approx([6.5, 0])
    # N² = g (9.76 K/km - lapse rate) / T, and the energy number is lapse rate / (lapse rate - 9.76 K/km).
    assert layers.buoyancy_frequency_per_s[[low, high]] == pytest.approx([0.01055, 0.02102], rel=0.003)
    assert layers.isothermal_buoyancy_frequency_per_s[high] == pytest.approx(0.02102, rel=0.003)
    assert layers.energy_number[[low, high]] == pytest.approx([-1.993, 0], abs=0.01)
    assert layers.scorer_parameter_per_km[low] == pytest.approx(10.55 / 10.1, rel=0.003)
    assert layers.richardson_number[low] == pytest.approx(10.55**2, rel=0.005)
    assert layers.turbulent() == [(8000, 8600)]


def test_the_freezing_level_is_the_highest_of_several():
    air = Profile.from_levels([1000, 900, 800, 700], [0, 1000, 2000, 3000], 273.15 + np.array([2, -2, 1, -3]))
    assert diagnose(air).freezing_level.height_m == 2250


def test_what_a_profile_lacks_is_unknown_and_named():
    short = profile(ground_k=305, top_m=4000)
    found = diagnose(Profile.from_levels(short.pressure_hpa, short.height_m, short.temperature_k))
    assert (found.tropopause, found.freezing_level, found.surface_parcel, found.layers.turbulent()) == (
        None,
    ) * 4
    assert all(word in " ".join(found.notes()) for word in ("tropopause", "freezing", "humidity", "wind"))


def test_real_storm_air_has_wyomings_theta_e_and_a_lower_bound_of_cape(real_data):
    found = diagnose(*read_ascents(real_data / "atmosphere/may4_sounding.txt"))
    # The file's own columns give 341.8 K at 345 m and 339.5 K at 610 m.
    assert found.layers.equivalent_potential_temperature_k[0] == pytest.approx(340.9, abs=0.6)
    assert found.surface_parcel.cut_short and found.surface_parcel.cin_j_kg < 0
    path, air = found.surface_parcel, found.profile
    excess_k = path.temperature_k - np.interp(-path.pressure_hpa, -air.pressure_hpa, air.temperature_k)
    area_j_kg = -287 * np.trapezoid(excess_k.clip(0), np.log(path.pressure_hpa))
    assert area_j_kg < path.cape_j_kg < 1.15 * area_j_kg  # vapour adds a little


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(5, 1200), st.floats(-1e4, 1e5), st.floats(140, 330)), min_size=3, max_size=12
    )
)
def test_any_levels_give_an_ordered_profile_or_a_message(levels):
    hpa, height_m, kelvin = np.round(levels, 1).T
    try:
        air = Profile.from_levels(hpa, height_m, kelvin)
    except InputError:
        assert len(set(hpa[(hpa <= 1100) & (kelvin >= 150)])) < 3
    else:
        assert (np.diff(air.pressure_hpa) < 0).all() and (np.diff(air.height_m) > 0).all()
        assert np.isfinite(air.temperature_k).all()


@pytest.mark.parametrize(("age_minutes", "used"), [(-1, False), (0, True), (720, True), (721, False)])
def test_a_sounding_stands_in_for_twelve_hours_and_never_beforehand(age_minutes, used):
    air, _ = atmosphere_from([sounding()], GRID, NOON + timedelta(minutes=age_minutes))
    assert (air is not None) == used


def test_each_point_takes_the_nearest_whole_ascent_in_reach():
    older = NOON - timedelta(hours=6)
    ascents = [
        sounding(older, longitude=1),
        sounding(longitude=1, top_m=6000),
        sounding(longitude=7, ground_k=295),
    ]
    air, _ = atmosphere_from(ascents, GRID, NOON)
    east = GRID.lattice.longitude
    assert air.time == older
    assert air.tropopause_k[east < 3.9] == pytest.approx(216.65)
    assert freezing_level_m(air.height_m, air.temperature_k)[east < 3.9] == pytest.approx(2308, abs=10)
    assert air.tropopause_k[(east > 4.1) & (east < 11)] == pytest.approx(223.5)
    assert not np.isclose(air.tropopause_k[east > 11.5], 223.5).any()
    assert atmosphere_from([sounding(latitude=56)], GRID, NOON)[0] is None
    assert atmosphere_from([replace(sounding(), simulated=True)], GRID, NOON)[1]


def test_an_analysis_says_that_it_used_a_sounding(tmp_path):
    write_cf(
        [Sky(GRID, []).scene(NOON + timedelta(hours=1), [ImagerChannel.IR_WINDOW])], tmp_path / "image.nc"
    )
    (tmp_path / "ascent.html").write_text(wyoming_page(sounding()))
    catalogue = Catalogue([tmp_path], pytest.fail)
    analysis, _ = analyse(next(catalogue.scenes(catalogue.default_grid())))
    assert ("sounding", NOON) in [(each.name, each.time) for each in analysis.inputs]

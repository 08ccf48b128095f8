from dataclasses import replace

import numpy as np
import pytest

from processing.core.errors import InputError
from processing.core.records.radar_profiles import (
    MeltingLayerMethod,
    MeltingLayers,
    ProfileQuantity,
    RadarPosition,
    ScanType,
)
from processing.diagnostics.melting_layer import continuity, definition, features, reference
from processing.diagnostics.melting_layer.labels import ProfileLabels, read_periods
from processing.diagnostics.melting_layer.layers import find_layers
from processing.diagnostics.melting_layer.model import SHIPPED, MeltingLayerModel, shipped_model
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, CleanProfiles, prepare
from processing.learning.verification.melting import score
from processing.simulation.melting import SimulatedRadar, Weather, simulate_profiles

Z, ZDR, LDR, CROSS_Z, RHO_HV, SPEED = ProfileQuantity
RAIN, FULL_RADAR = Weather(), SimulatedRadar()


def simulated(weather=RAIN, radar=FULL_RADAR, count=8, step_s=30.0):
    return simulate_profiles(np.arange(count) * step_s, RadarPosition(5, 52, 0), weather, radar)


def clean_of(**shapes):
    """One profile, from the corners of each quantity's curve."""
    values = {
        ProfileQuantity[name]: np.interp(HEIGHTS_M, *zip(*corners, strict=True))[None]
        for name, corners in shapes.items()
    }
    return CleanProfiles(values, np.ones((1, len(HEIGHTS_M)), bool))


@pytest.mark.parametrize(
    "quantities", [*([each] for each in ProfileQuantity), [Z, SPEED], list(ProfileQuantity)], ids=str
)
def test_any_subset_of_quantities_finds_rain_and_not_snow(quantities):
    radar = SimulatedRadar(quantities, jitter_db=0.3)
    profiles, _, bottom_m, top_m = simulated(radar=radar)
    layers = find_layers(profiles)
    assert layers.bottom_m == pytest.approx(bottom_m, abs=200)
    assert layers.top_m == pytest.approx(top_m, abs=200)
    assert not find_layers(simulated(Weather(freezing_level_m=-500), radar).profiles).present.any()


@pytest.mark.parametrize("gate_m, step_s", [(21, 3), (150, 60), (75, 600)])
def test_the_layer_does_not_depend_on_the_size_of_a_cell(gate_m, step_s):
    layers = find_layers(simulated(radar=SimulatedRadar(gate_m=gate_m), step_s=step_s).profiles)
    assert (layers.bottom_m.mean(), layers.top_m.mean()) == pytest.approx((2500, 3000), abs=130)


@pytest.mark.parametrize("method", MeltingLayerMethod)
def test_an_outage_is_unknown_and_a_clear_sky_has_no_layer(method):
    raining = np.arange(12) < 8
    profiles = simulate_profiles(
        np.arange(12) * 60.0, RadarPosition(5, 52, 0), Weather(rain_dbz=33, zdr_peak_db=1.8), raining=raining
    ).profiles
    layers = find_layers(replace(profiles, measured=np.arange(12) > 0), method)
    assert layers.known.tolist() == [False] + [True] * 11
    assert layers.present.tolist() == [False] + [True] * 7 + [False] * 4


def test_the_reference_names_what_it_lacks():
    with pytest.raises(InputError, match="needs ZDR, which"):
        find_layers(simulated(radar=SimulatedRadar([Z, RHO_HV])).profiles, MeltingLayerMethod.REFERENCE)


def test_the_reference_looks_500_m_up_and_200_m_down():
    clean = clean_of(Z=[(2950, 20), (3000, 40), (3050, 20)], ZDR=[(0, 1)], RHO_HV=[(0, 0.9)])
    assert HEIGHTS_M[reference.melting_cells(clean)[0]][[0, -1]].tolist() == [2500, 3200]


def test_the_definition_takes_its_top_from_z_and_its_bottom_from_zdr():
    z = [(0, 25), (2600, 25), (2800, 35), (3050, 22), (8000, 0)]
    cell = np.searchsorted(HEIGHTS_M, [2750])
    assert np.ravel(definition.boundaries(clean_of(Z=z), cell)).tolist() == [2600, 3050]
    both = clean_of(Z=z, ZDR=[(2400, 0.5), (2650, 2), (2850, 0.2)])
    assert np.ravel(definition.boundaries(both, cell)).tolist() == [2400, 3050]


def test_the_22_features_of_a_known_profile():
    clean = clean_of(Z=[(2950, 20), (3000, 36), (3050, 20)], RHO_HV=[(2750, 1), (2800, 0.9), (2850, 1)])
    (found,) = features.profile_features(clean)
    assert len(found) == 22
    assert found[:4] == pytest.approx([15.9, 16, 16, 1.59])
    assert found[13] == pytest.approx(0.1)
    assert found[18] == 200


@pytest.mark.parametrize("has_snr", [True, False])
def test_noise_is_removed(has_snr):
    profiles = simulated(Weather(echo_top_m=4000), SimulatedRadar([Z], noise_dbz=-10)).profiles
    noise = 0.1 * (profiles.height_m / 3000) ** 2
    noisy = {Z: (10 * np.log10(10 ** (profiles.values[Z] / 10) + noise)).astype("f4")}
    echo = prepare(replace(profiles, values=noisy, snr_db=profiles.snr_db if has_snr else None)).echo
    assert echo[:, (HEIGHTS_M > 500) & (HEIGHTS_M < 3500)].all()
    assert not echo[:, HEIGHTS_M > 5500].any()


def test_a_speck_is_removed():
    profiles = simulated(radar=SimulatedRadar([Z])).profiles
    speck = np.full_like(profiles.values[Z], np.nan)
    speck[3, 40] = 30
    assert not prepare(replace(profiles, values={Z: speck}, snr_db=None)).echo.any()


def test_a_layer_must_last_a_minute_and_a_half():
    profiles = simulated(count=30, step_s=10).profiles
    bottom_m = np.array([2000] * 8 + [np.nan] * 3 + [2000] * 9 + [4000] * 2 + [np.nan] * 8)
    persistent = continuity.is_persistent(profiles, bottom_m, bottom_m + 400)
    assert np.flatnonzero(persistent).tolist() == [*range(11, 20)]


@pytest.mark.parametrize("scan", [ScanType.BEAM, ScanType.SWATH])
def test_neighbours_settle_a_doubtful_profile(scan):
    footprints = np.zeros((3, 3, 2)) if scan is ScanType.SWATH else None
    profiles = replace(simulated(count=9).profiles, scan=scan, footprints=footprints)
    cells, chances = np.tile([60, 20], (9, 1)), np.tile([0.9, 0.0], (9, 1))
    chances[4] = 0.4, 0.6
    at_their_height, elsewhere = continuity.weight_by_neighbours(profiles, cells, chances)[4]
    assert at_their_height > 0.5 > elsewhere


def test_scores_count_only_what_both_know():
    nan = np.nan
    found_m, true_m = np.array([[1030, 1960, nan, 500, nan, 9], [1000, 2000, 700, nan, nan, 900]])
    layers = MeltingLayers(
        MeltingLayerMethod.LEARNED, np.ones(6, bool), np.isfinite(found_m), found_m, found_m, found_m
    )
    scores = score([(layers, ProfileLabels(np.arange(6) < 5, np.isfinite(true_m), true_m, true_m))])
    assert (*scores[:4], scores.accuracy) == (2, 1, 1, 1, 0.6)
    assert scores.top == pytest.approx((2, -5, 1250**0.5, 1))


@pytest.mark.parametrize(
    "change, message",
    [
        ({"format_version": 2}, "reads version 1, not 2"),
        ({"children": np.zeros((3, 2), int)}, "is not a melting-layer model"),
        ({"cells": np.array([None])}, "is not a melting-layer model"),
    ],
)
def test_a_wrong_model_is_refused(tmp_path, change, message):
    with np.load(SHIPPED) as stored:
        np.savez(tmp_path / "model.npz", **{**stored, **change})
    with pytest.raises(InputError, match=message):
        MeltingLayerModel.read(tmp_path / "model.npz")


def test_the_shipped_model_says_that_it_is_simulated():
    assert "Simulated data" in shipped_model().description


@pytest.mark.parametrize(
    "row, message",
    [
        ("2024-06-01 13:00,2024-06-01 12:00,1,,", "line 3: end .* is before the start"),
        ("2024-06-01 10:30,2024-06-01 12:00,1,,", "line 3: start .* within another period"),
        ("2024-06-01 12:00,2024-06-01 13:00,maybe,,", "write 1 or 0"),
        ("2024-06-01 12:00,2024-06-01 13:00,1,2.1,2.6", "metres above the radar"),
    ],
)
def test_a_wrong_label_is_named(tmp_path, row, message):
    path = tmp_path / "labels.csv"
    path.write_text(f"start,end,present,bottom_m,top_m\n2024-06-01 10:00,2024-06-01 11:00,0,,\n{row}\n")
    with pytest.raises(InputError, match=message):
        read_periods(path)

from dataclasses import replace

import numpy as np
import pytest

from processing import analyse
from processing.core.errors import InputError
from processing.core.records.scene import ImagerChannel
from processing.core.settings import settings_from
from processing.core.settings.cloud_classes import CloudClass
from processing.core.settings.products import OceanicSettings
from processing.inputs.readers.catalogue import read_scenes
from processing.learning.verification.oceanic import tables
from processing.learning.verification.oceanic.cells import Case
from processing.pipeline.products.oceanic import interest
from processing.pipeline.products.oceanic.step import NO_VAPOUR
from tests.processing.weather import DAY, cones, ir_scene

ALONE = settings_from({"products": {"oceanic": {"enabled": True}}})
QUIET = Case(DAY, 0, 0, 500, 210, True, True, 0, 0, 10, 0)


def diagnose(scene):
    analysis, _ = analyse(scene, None, ALONE)
    return analysis.fields["cdo_interest"].by_lead[0], analysis.notes


@pytest.mark.parametrize(
    ("level", "difference_k", "kind", "expected"),
    [
        (450, 0, CloudClass.CUMULONIMBUS, 4),  # the paper's most by day
        (450, 0, CloudClass.DEEP_CONVECTION, 3),  # and at night
        (450, 0, CloudClass.THICK_HIGH, 2),
        (350, -5.5, CloudClass.CUMULONIMBUS, 3),
        (0, -50, CloudClass.CUMULONIMBUS, 0),
        (450, 0, np.nan, np.nan),
        (np.nan, np.nan, CloudClass.CLEAR, np.nan),
    ],
)
def test_the_interests_add_with_the_papers_weights(level, difference_k, kind, expected):
    settings = OceanicSettings()
    fused = interest.fuse(
        interest.top_interest(np.float32([level]), settings),
        interest.vapour_interest(np.float32([difference_k]), settings),
        interest.class_interest(np.float32([kind]), settings),
    )
    np.testing.assert_allclose(fused, expected)


def test_without_water_vapour_a_storm_is_still_marked_and_the_frame_says_how():
    ir_k = cones((80, 90), radius=40, coldest_k=195)
    ir_k[:5] = np.nan
    found, notes = diagnose(ir_scene(0, ir_k))
    assert found[80, 90] >= 2.5 and NO_VAPOUR in notes
    assert (found[ir_k > 270] == 0).all() and np.isnan(found[:5]).all()


@pytest.mark.parametrize("with_vapour", [True, False])
def test_the_cores_of_tehuantepec_are_marked_and_clear_sky_is_zero(real_data, with_vapour):
    *_, scene = read_scenes(real_data / "goes-scenes/tehuantepec.nc")
    ir_k = scene.image.channels[ImagerChannel.IR_WINDOW]
    if not with_vapour:
        scene = replace(scene, image=replace(scene.image, channels={ImagerChannel.IR_WINDOW: ir_k}))
    found, notes = diagnose(scene)
    assert (found[ir_k < 200] >= 2.5).mean() > 0.95
    assert found[ir_k > 270].max() == 0
    assert (NO_VAPOUR in notes) != with_vapour


@pytest.mark.parametrize("name", ["atlantic-cirrus", "sonora-winter"])
def test_cold_cloud_without_storms_has_under_a_thousandth_of_its_scene_marked(real_data, name):
    found, _ = diagnose(next(read_scenes(real_data / f"goes-scenes/{name}.nc")))
    assert (found < 2.5).mean() > 0.999


def test_a_ramp_the_wrong_way_round_is_refused():
    with pytest.raises(InputError, match="must be under"):
        settings_from({"products": {"oceanic": {"high_top_flight_level": 300}}})


def test_the_first_row_of_donovans_table_2_comes_out_of_its_counts():
    cases = [
        replace(QUIET, interest=value, flashes=flashes)
        for value, flashes, count in ((2.5, 1, 613), (2.4, 1, 237), (3, 0, 216), (1, 0, 751), (None, 1, 9))
        for _ in range(count)
    ]
    table = tables.by_category(cases, 2.5)["all"]
    assert sum(table) == 1817
    scores = [round(float(getattr(table, name)), 2) for name in tables.SCORES]
    assert scores == [0.72, 0.26, 0.22, 0.75, 0.98, 0.58]
    assert tables.by_threshold(cases).hits[[0, 9, 10, 11]].tolist() == [850, 850, 613, 0]
    assert tables.roc_area(cases) == pytest.approx(751 / 967)


@pytest.mark.parametrize(
    ("seen", "hazard"),
    [
        ({"flashes": 1}, True),
        ({"aloft_dbz": 30}, True),
        ({"convective_rain_km2": 180}, True),
        ({"aloft_dbz": 29.9, "convective_rain_km2": 175}, False),
        ({"flashes": None, "aloft_dbz": None, "convective_rain_km2": None}, None),
    ],
)
def test_any_of_the_three_criteria_makes_a_hazard(seen, hazard):
    assert replace(QUIET, **seen).hazard is hazard

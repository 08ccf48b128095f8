from dataclasses import replace

import numpy as np
import pytest

from processing import InputError, Settings, State, analyse, read_scenes
from processing.core.geometry.grid import Grid
from processing.core.network import Network, fit_network
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import Flashes
from processing.core.records.scene import Scene
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.learning.training.outlook import train_outlook
from processing.pipeline.outlook.events import lightning_events
from processing.pipeline.outlook.model import LeadNetwork, OutlookModel, builtin_outlook_model
from processing.pipeline.outlook.predictors import LOCAL
from processing.simulation.echoes import flashes, radar_image
from processing.simulation.sky import Sky
from tests.processing.weather import (
    DAY,
    GOES,
    GRID,
    cell_of,
    clear_sky,
    cones,
    ir_scene,
    minutes,
    storm,
    with_ir,
)

TRUTH = storm(15, 90)
SKY = Sky(GRID, [TRUTH], GOES)
NOW = DAY + minutes(30)


def site(icao, longitude, latitude, **more):
    return Aerodrome(icao, float(latitude), float(longitude), **more)


def last(scenes, sites, **more):
    state = None
    for scene in scenes:
        analysis, state = analyse(scene, state, aerodromes=sites, **more)
    return analysis


def stormy(lightning=False, image=True):
    for time in (DAY, DAY + minutes(15), NOW):
        scene = SKY.scene(time) if image else Scene(time, GRID, radar=radar_image(SKY, time))
        yield replace(scene, lightning=flashes(SKY, time - minutes(60), time) if lightning else None)


@pytest.mark.parametrize(
    ("inputs", "basis"),
    [
        ({}, "satellite"),
        ({"lightning": True}, "satellite+lightning"),
        ({"lightning": True, "image": False}, "lightning"),
    ],
)
def test_the_outlook_travels_with_the_storm(inputs, basis):
    places = [TRUTH.position(NOW + minutes(lead)) for lead in (0, 30, 45, 60, -30, -45, -60)]
    sites = [site(f"S00{n}", *place) for n, place in enumerate([*places, (-81.5, 28.7)])]
    beneath, *path, far = last(stormy(**inputs), sites).outlooks
    assert beneath.bases == (basis,) * 5
    assert beneath.probabilities[0] > 0.5 > beneath.probabilities[4]
    for step, ahead, behind in zip((2, 3, 4), path[:3], path[3:], strict=True):
        assert ahead.probabilities[step] > 2 * behind.probabilities[step]
    assert max(far.probabilities) < 0.05


def test_a_wider_circle_is_more_likely_to_be_struck():
    place = TRUTH.position(NOW + minutes(30))
    outlooks = last(stormy(), [site("S001", *place, radius_km=km) for km in (5, 15, 50)]).outlooks
    narrow, usual, wide = np.array([each.probabilities for each in outlooks])
    assert (narrow < usual).all() and (usual < wide).all()


def test_flashes_do_not_count_where_the_network_misses_the_ground_upstream():
    longitude, latitude = TRUTH.position(NOW + minutes(45))
    scenes = list(stormy(lightning=True))
    area = (longitude - 0.2, 20, -70, 35)
    blind = [replace(each, lightning=replace(each.lightning, area=area)) for each in scenes]
    (outlook,) = last(blind, [site("S001", longitude, latitude)]).outlooks
    assert (outlook.bases[0], outlook.bases[3]) == ("satellite+lightning", "satellite")


def test_a_low_outlook_is_unknown_where_much_of_the_circle_is_unseen():
    ir_k = clear_sky()
    ir_k[:, 100:] = np.nan
    sites = [site("S001", -81.9, 28, radius_km=km) for km in (15, 50)]
    narrow, wide = last([ir_scene(0, ir_k)], sites).outlooks
    assert max(narrow.probabilities) < 0.02
    assert (wide.probabilities, wide.bases) == ((None,) * 5, ("",) * 5)


def test_a_warm_top_is_no_all_clear_beneath_a_radar_storm():
    scenes = [with_ir(each, clear_sky() - 35) for each in stormy()]
    both = [replace(each, radar=radar_image(SKY, each.time)) for each in scenes]
    beneath, far = last(both, [site("S001", *TRUTH.position(NOW)), site("S002", -81.5, 28.7)]).outlooks
    assert beneath.probabilities[0] is None
    assert max(far.probabilities) < 0.02


def test_what_is_not_seen_is_unknown():
    ir_k = clear_sky()
    ir_k[:, 100:] = np.nan
    sites = [site("SEEN", -83, 28), site("GAP_", -80.6, 28), site("AWAY", 4.8, 52.3)]
    analysis = last([ir_scene(0, ir_k)], sites)
    seen, *unseen = analysis.outlooks
    assert max(seen.probabilities) < 0.02
    assert [each.probabilities for each in unseen] == [(None,) * 5] * 2
    field = analysis.outlook.field(30)
    assert np.isnan(field[:, -20:]).all() and (field[:, :20] < 0.02).all()
    assert last(stormy(image=False), sites[:1]).outlooks[0].probabilities == (None,) * 5


def test_the_field_agrees_with_the_aerodromes():
    outlook = last(stormy(lightning=True), []).outlook
    field = outlook.field(30)
    pixels = (np.argwhere(np.isfinite(field)) + 0.5) * GRID.shape / field.shape - 0.5
    direct = outlook.at_pixels(pixels, 30)
    assert np.nanmax(direct) > 0.4
    assert np.nanmax(abs(direct - field[np.isfinite(field)])) < 0.02


def test_the_same_storm_gets_the_same_outlook_at_any_hour_and_on_any_meridian():
    def outlook(degrees, hours):
        grid = Grid(GRID.crs, GRID.west + degrees, GRID.north, GRID.step_x, GRID.step_y, *GRID.shape)
        scene = ir_scene(60 * hours, cones((80, 80), grid=grid), grid)
        return last([scene], [site("S001", *grid.to_lonlat(85, 85))]).outlooks[0].probabilities

    for other in (outlook(262, 0), outlook(0, -12)):
        assert other == pytest.approx(outlook(0, 0), abs=0.002)
    assert not builtin_outlook_model().predictors & LOCAL


def always(probability):
    """A model that gives this probability for every place and lead."""
    logit = np.log(probability / (1 - probability))
    network = Network(predictors=["radius"], lowest=[0], highest=[1], units=[[0, 0]], output=[0, logit])
    networks = tuple(LeadNetwork(lead_minutes=lead, network=network) for lead in (0, 15, 30, 45, 60))
    return builtin_outlook_model().model_copy(update={"forecasters": networks})


# 25 km for each unit of probability above a quarter, and at most 8 km.
@pytest.mark.parametrize(("probability", "growth_km"), [(0.15, -2.5), (0.25, 0), (0.45, 5), (0.9, 8)])
def test_an_outline_grows_with_the_outlook_for_half_an_hour(probability, growth_km):
    ir_k = cones((85, 90), radius=30)  # round, so that its area gives its radius
    (cell,) = last([ir_scene(0, ir_k), ir_scene(15, ir_k - 5)], [], outlook_model=always(probability)).cells
    now, *later = (np.sqrt(step.area_km2 / np.pi) for step in (cell.footprint, *cell.extrapolations))
    assert np.subtract(later, now) == pytest.approx(growth_km * np.array([0.5, 1, 1, 1]), abs=0.5)


@pytest.mark.parametrize("lightning", [False, True])
def test_the_outline_of_a_mature_storm_grows_for_half_an_hour(lightning):
    cell = cell_of(TRUTH, last(stormy(lightning), []))
    assert min(step.area_km2 for step in cell.extrapolations[:2]) > cell.footprint.area_km2


def test_growth_can_be_switched_off_and_a_fading_outline_keeps_a_fifth():
    still = cell_of(TRUTH, last(stormy(), [], settings=Settings(cores={"growth_km": 0})))
    assert [step.area_km2 for step in still.extrapolations] == pytest.approx(
        [still.footprint.area_km2] * 4, rel=0.01
    )
    decaying = Settings(cores={"steady_probability": 1, "growth_km": 100})
    faded = cell_of(TRUTH, last(stormy(), [], settings=decaying)).extrapolations[3]
    assert faded.outline.area / still.footprint.outline.area == pytest.approx(0.2, rel=0.05)


def test_a_restart_does_not_change_the_outlook():
    sites, state = [site("S001", *TRUTH.position(NOW))], None
    for scene in stormy(lightning=True):
        analysis, state = analyse(scene, state and State.from_bytes(state.to_bytes()), aerodromes=sites)
    assert analysis == last(stormy(lightning=True), sites)


def test_removing_all_later_data_leaves_a_frame_unchanged(real_data, tmp_path):
    import pandas as pd
    import xarray as xr

    mexico, cut = real_data / "mexico", np.datetime64("2026-08-08T23:10")
    for name, end in (("whole", cut + np.timedelta64(90, "m")), ("past", cut)):
        (tmp_path / name).mkdir()
        with xr.open_dataset(mexico / "ir/2026-08-08.nc") as images:
            kept = images.sel(time=slice(cut - np.timedelta64(80, "m"), end))
            kept.to_netcdf(tmp_path / name / "ir.nc")
        for source in (mexico / "lightning/2026-08-08.csv", mexico / "lightning-coverage.csv"):
            table = pd.read_csv(source)
            known = pd.to_datetime(table.time_end).dt.tz_localize(None) <= kept.time.values[-1]
            table[known].to_csv(tmp_path / name / source.name, index=False)

    def analyses(name):
        state, sites = None, read_aerodromes(mexico / "points.csv")
        for scene in read_scenes(tmp_path / name):
            analysis, state = analyse(scene, state, aerodromes=sites)
            yield analysis

    past, whole = list(analyses("past")), list(analyses("whole"))
    assert len(whole) > len(past) > 3
    assert past[-1].cells and past[-1].outlooks[0].bases[0] == "satellite+lightning"
    assert whole[: len(past)] == past


def lightning(rows, periods):
    start, end = DAY.timestamp() + 60.0 * np.reshape(rows, (-1, 2)).T
    ones = np.ones(len(end))
    return Flashes(
        start, end, 5 * ones, 52 * ones, ones, DAY.timestamp() + 60.0 * np.array(periods), (0, 50, 10, 55)
    )


@pytest.mark.parametrize(
    ("rows", "periods", "event"),
    [
        ([(7, 7)], [(-30, 30)], 1),
        ([(8, 8)], [(-30, 30)], 0),
        ([], [(-30, 30)], 0),
        ([(-5, -5)], [(-30, 0)], np.nan),
        ([(-3, 12)], [(-18, -3), (-3, 12)], 1),
        ([(-18, -3)], [(-18, -3), (-3, 12)], 0),
        ([(-18, -3)], [(-18, -3), (12, 27)], np.nan),
    ],
)
def test_the_event_is_a_flash_in_the_watched_quarter_hour(rows, periods, event):
    # 14.8 km and 15.2 km north of the flash, and outside the network.
    found = lightning_events(
        lightning(rows, periods), DAY, np.array([5, 5, 20.0]), np.array([52.133, 52.137, 52]), np.full(3, 15)
    )
    np.testing.assert_equal(found, [event, event * 0, np.nan])


def test_a_network_is_calibrated_though_most_quiet_cases_are_left_out():
    random = np.random.default_rng(1)
    values = random.normal(200, 10, (1, 60_000)).astype(np.float32)
    events = random.random(60_000) < 1 / (1 + np.exp(3 - (values[0] - 200) / 5))
    kept = events | (random.random(60_000) < 0.1)
    network = fit_network(
        ["x"], values[:, kept], events[kept], quiet_share=0.1, members=1, units=3, penalty=1
    )
    assert network.probability(np.float32([[200, 215]])) == pytest.approx([0.047, 0.5], rel=0.1)
    assert network.probability(np.float32([[1e6]])) == pytest.approx(
        network.probability(values.max(keepdims=True))
    )


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ('"format_version":2', '"format_version":3', "reads version 2, not 3"),
        ('"core_6km"', '"latitude"', "'latitude' is not a predictor"),
        ('"lowest":[', '"lowest":[1,', "do not agree"),
    ],
)
def test_a_foreign_model_is_refused_with_its_cause(before, after, cause):
    with pytest.raises(InputError, match=cause):
        OutlookModel.from_json(builtin_outlook_model().to_json(indent=None).replace(before, after))


def test_training_without_lightning_says_what_it_needs():
    with pytest.raises(InputError, match="with their lightning"):
        train_outlook(stormy, Settings(), "trial", "")


def test_a_warm_smooth_top_is_a_cell_only_while_it_flashes():
    scene = ir_scene(0, np.full(GRID.shape, 240, np.float32))
    longitude, latitude = (np.atleast_1d(each) for each in GRID.to_lonlat(80, 80))

    def stages(minutes_ago):
        time_s = np.array([(DAY - minutes(minutes_ago)).timestamp()])
        seen = Flashes(
            time_s, time_s, longitude, latitude, np.ones(1), np.array([[time_s[0] - 600, DAY.timestamp()]])
        )
        return [cell.stage for cell in last([replace(scene, lightning=seen)], []).cells]

    assert (stages(2), stages(12)) == (["mature"], [])

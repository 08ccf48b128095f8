from dataclasses import replace

import numpy as np
import pytest

from processing import InputError, State, analyse, read_scenes
from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel
from processing.core.settings import Settings, settings_from
from processing.core.settings.cloud_classes import NAMES
from processing.core.settings.cloud_classes import CloudClass as Class
from processing.core.settings.cloud_model import FEATURES_OF, Signature, SignatureSet
from processing.learning.training.cloud_classes import cloud_scenes, fit, sample
from processing.outputs.images.product_layers.classes import LAYERS
from processing.pipeline.products.cloud_classes import clustering
from processing.pipeline.products.cloud_classes.builtin_model import builtin_cloud_model
from processing.pipeline.products.cloud_classes.rules import classify, majority
from processing.simulation.sky import Sky
from tests.processing.weather import DAY, GRID, NIGHT, clear_sky, cones, ir_scene, minutes, run, storm

STORMS = (Class.CUMULONIMBUS, Class.DEEP_CONVECTION)
every_method = pytest.mark.parametrize("method", FEATURES_OF)


def using(method, **more):
    return settings_from({"products": {"cloud_classes": {"enabled": True, "method": method, **more}}})


def classes_of(scenes, method, **more):
    return run(scenes, using(method, **more))[-1].fields["cloud_class"].by_lead[0]


def at(classes, row, column, grid=GRID):
    return classes[int(row * classes.shape[0] / grid.rows), int(column * classes.shape[1] / grid.columns)]


def points(**features):
    return {name: np.array(values, np.float32) for name, values in features.items()}


def test_the_legend_names_the_classes_in_their_order():
    legend = next(layer for layer in LAYERS if layer.name == "cloud_class").colours.legend().readings
    assert all(shown.startswith(name.replace("_", " ")) for shown, name in zip(legend, NAMES, strict=True))


@pytest.mark.parametrize(
    ("boxes", "tile"),
    [
        ([Class.LOW, Class.LOW, Class.LOW, Class.CUMULONIMBUS], Class.LOW),
        ([Class.LOW, Class.LOW, Class.ANVIL, Class.CIRRUS], Class.LOW),
        ([Class.ANVIL, Class.ANVIL, Class.CUMULONIMBUS, Class.CUMULONIMBUS], Class.CUMULONIMBUS),
        ([Class.NO_HIGH_CLOUD, Class.CIRRUS, np.nan, np.nan], Class.CIRRUS),
        ([np.nan] * 4, np.nan),
    ],
)
def test_four_boxes_vote_and_a_tie_goes_to_the_hazard(boxes, tile):
    np.testing.assert_equal(majority(np.array(boxes, np.float32).reshape(2, 2)), [[tile]])


def test_the_nearest_etalon_is_found_in_scaled_units_with_the_symptoms_at_hand():
    def etalons(features, **means):
        signatures = [Signature(cloud_class=name, mean=mean) for name, mean in means.items()]
        return SignatureSet(method="etalon", features=features, signatures=signatures)

    sets = [
        etalons(("cold_k", "vapour_tendency_k"), anvil=(220, 0), deep_convection=(210, -8)),
        etalons(("cold_k",), anvil=(220,), deep_convection=(210,)),
    ]
    # Scales 8 and 4. From (219, -6): 1/64 + 36/16 = 2.27 to the anvil, 81/64 + 4/16 = 1.52 to the storm.
    found = classify(points(cold_k=[219, 219, np.nan], vapour_tendency_k=[-6, np.nan, 0]), sets)
    np.testing.assert_equal(found, [Class.DEEP_CONVECTION, Class.ANVIL, np.nan])


def test_a_trained_box_holds_its_pixels_and_the_rest_are_not_identified():
    boxes = SignatureSet(
        method="trained_boxes",
        features=("cold_k", "reflectance"),
        signatures=[
            Signature(cloud_class="cirrus", mean=(230, 0.3), low=(215, 0.1), high=(245, 0.7)),
            Signature(cloud_class="cumulonimbus", mean=(215, 0.8), low=(200, 0.6), high=(220, 1)),
        ],
    )
    # In the first; in the first though nearer the second's mean; in both; in neither.
    found = classify(points(cold_k=[240, 216, 216, 240], reflectance=[0.2, 0.58, 0.65, 0.9]), [boxes])
    np.testing.assert_equal(found, [Class.CIRRUS, Class.CIRRUS, Class.CUMULONIMBUS, np.nan])


def test_clustering_finds_the_peaks_of_a_histogram_even_a_rare_one():
    peaks, random = np.array([[6, 50], [25, 36], [45, 12]]), np.random.default_rng(0)
    drawn = np.vstack(
        [random.normal(peak, 1, (n, 2)) for peak, n in zip(peaks, (30_000, 10_000, 200), strict=True)]
    )
    histogram = np.histogram2d(*drawn.T, bins=np.arange(65) - 0.5)[0]
    assert clustering.cluster(histogram, merge_bins=3) == pytest.approx(peaks, abs=0.2)


def test_the_smallest_cluster_follows_the_papers_schedule():
    assert [clustering.min_share(n) for n in (1, 10, 20, 30)] == [1 / 96, 1 / 60, 1 / 20, 1 / 20]


def test_the_histogram_gathers_the_same_time_of_day_and_outlives_a_restart():
    state = None
    for minute in (0, 6 * 60, 24 * 60):
        _, state = analyse(ir_scene(minute, clear_sky()), state, using("clustering"))
        state = State.from_bytes(state.to_bytes())
    by_slot = state.products["cloud_classes"]["histograms"].sum(axis=(1, 2)) / (85 * 90)
    assert by_slot == pytest.approx([np.exp(-0.75 / 7.5), 0, 0, 0, 0, 0, 1 + np.exp(-1 / 7.5), 0], abs=1e-3)


@every_method
@pytest.mark.parametrize("time", [DAY, NIGHT])
def test_a_simulated_storm_is_convective_and_the_sky_far_from_it_clear(method, time):
    truth = storm(5, 90, time)
    sky = Sky(GRID, [truth], seed=77, fair_weather_cloud=False)
    classes = classes_of([sky.scene(time - minutes(15)), sky.scene(time)], method)
    by_day = time == DAY and method != "etalon"  # whose symptoms are all infrared
    assert at(classes, *GRID.to_pixel(*truth.position(time))) == STORMS[not by_day]
    assert (classes[:10, :10] == Class.CLEAR).mean() > 0.9


@every_method
def test_an_image_cut_at_250_k_has_storms_but_no_clear_sky(method):
    truth = storm(5, 90)
    scene = Sky(GRID, [truth], seed=77, fair_weather_cloud=False).scene(DAY)
    analysis = run(
        [ir_scene(0, np.minimum(scene.image.channels[ImagerChannel.IR_WINDOW], 250))], using(method)
    )[0]
    classes = analysis.fields["cloud_class"].by_lead[0]
    assert at(classes, *GRID.to_pixel(*truth.position(DAY))) == Class.DEEP_CONVECTION
    assert (classes[:10, :10] == Class.NO_HIGH_CLOUD).all()
    assert any("no warm end" in note for note in analysis.notes)


@every_method
def test_what_is_not_seen_is_unknown(method):
    ir_k = np.full(GRID.shape, 300, np.float32)
    ir_k[:60] = np.nan
    classes = classes_of([ir_scene(0, ir_k)], method)
    assert np.isnan(classes[:30]).all()
    assert (classes[34:] == Class.CLEAR).all()
    assert np.isnan(classes_of([ir_scene(0, ir_k * np.nan)], method)).all()


@every_method
@pytest.mark.parametrize(("step", "rows", "columns"), [(0.02, 3, 5), (0.005, 90, 70), (0.25, 20, 31)])
def test_any_grid_will_do(method, step, rows, columns):
    grid = Grid("EPSG:4326", -83, 29, step, step, rows, columns)
    assert (
        classes_of([ir_scene(0, np.full(grid.shape, 300, np.float32), grid)], method) == Class.CLEAR
    ).all()


@every_method
def test_a_model_gives_back_its_own_labels(method):
    scene = ir_scene(0, cones((80, 80), radius=30))
    (view,) = cloud_scenes([scene], Settings())
    labels = np.array([Class.THICK_HIGH, Class.LOW, Class.ANVIL])
    samples = sample(view, np.array([80, 10, 500]), np.array([80, 10, 10]), labels)
    assert list(samples.classes) == [Class.THICK_HIGH, Class.LOW]  # the third is outside
    classes = classes_of([scene], method, model=fit(samples, "").model_dump())
    assert (at(classes, 80, 80), at(classes, 10, 10)) == (Class.THICK_HIGH, Class.LOW)


def test_a_day_set_that_never_saw_a_storm_is_not_kept():
    (view,) = cloud_scenes([Sky(GRID, [storm(5, 90)]).scene(DAY)], Settings())
    samples = sample(view, np.array([10, 30, 80]), np.array([10, 10, 80]), np.array([0, 1, 7]))
    for features in (samples.of_boxes, samples.of_pixels):
        features["reflectance"][2] = np.nan  # the storm was labelled by night
    assert not any("reflectance" in each.features for each in fit(samples, "").sets)


@pytest.mark.parametrize(
    "model", ["/etc/hostname", {"sets": []}, {**builtin_cloud_model().model_dump(), "format_version": 2}]
)
def test_a_setting_holds_a_model_and_never_a_path(model):
    with pytest.raises(InputError, match=r"products\.cloud_classes\.model"):
        using("etalon", model=model)


@every_method
@pytest.mark.parametrize("ir_alone", [False, True])
def test_real_storms_are_found_and_cold_cirrus_is_no_storm(real_data, method, ir_alone):
    def storms_in(name):
        scene = next(read_scenes(real_data / name))  # the first image gave no label
        ir_k = scene.image.channels[ImagerChannel.IR_WINDOW]
        if ir_alone:
            scene = replace(scene, image=replace(scene.image, channels={ImagerChannel.IR_WINDOW: ir_k}))
        storms = np.isin(classes_of([scene], method), STORMS)
        return storms.mean(), at(storms, *np.unravel_index(np.nanargmin(ir_k), ir_k.shape), scene.grid)

    share, at_coldest = storms_in("goes-scenes/tehuantepec.nc")
    assert at_coldest
    assert share < 0.25
    for name in ("goes-scenes/atlantic-cirrus.nc", "goes-scenes/sonora-winter.nc", "seviri-sequence"):
        assert storms_in(name)[0] < 0.01

import io
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from processing.core.geometry.viewpoint import Satellite
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene
from processing.outputs.images import catalogue, layers
from processing.outputs.images.catalogue import LAYERS, MapLayer
from processing.outputs.images.colours import MISSING, MISSING_STRIPE, NOTHING, SHADES, Classes, Ramp
from processing.pipeline.analysis import Analysis
from tests.processing.outputs.images.test_layers import EUROPE, NOON, PACIFIC, storm


def products(field=None, scene=None):
    analysis = Analysis(NOON, (), (), 1.0, outlook=field and SimpleNamespace(field=field))
    return {
        each.layer: each.content for each in layers.render_products(scene or Scene(NOON, PACIFIC), analysis)
    }


def shades(content):
    return np.asarray(Image.open(io.BytesIO(content)))


def test_the_probability_has_a_small_image_for_each_lead_that_is_known():
    chance = np.full((30, 40), 0.01, np.float32)
    chance[:, :10], chance[:, 30:] = np.nan, 0.64
    images = products(lambda lead: chance if lead <= 15 else chance * np.nan)
    assert list(images) == ["lightning_probability", "lightning_probability-15"]

    drawn = shades(images["lightning_probability-15"])
    (layer,) = (layer for layer in LAYERS if layer.name == "lightning_probability")
    assert drawn.shape[1] == 80
    assert set(drawn[:, :18].ravel()) == {MISSING, MISSING_STRIPE}
    assert set(drawn[:, 22:58].ravel()) == {NOTHING}
    assert {layer.colours.legend().readings[shade] for shade in drawn[:, 62:].ravel()} == {"64 %"}


def test_without_an_outlook_there_is_no_probability():
    assert products() == {}


def test_one_row_makes_a_layer_whose_classes_are_never_blended(monkeypatch):
    kinds = Classes((("Clear", "#00000000"), ("Low", "#336699"), ("High", "#ffffff")))
    values = np.tile(np.float32([0, 2, 0, 2, 7]), (4, 1))
    monkeypatch.setattr(
        catalogue, "LAYERS", [MapLayer("kind", "Kind", "Clouds", kinds, field=lambda *_: values)]
    )
    assert set(shades(products()["kind"]).ravel()) == {0, 2, MISSING, MISSING_STRIPE}
    assert kinds.legend().readings == ("Clear", "Low", "High")


def test_a_field_as_the_satellite_sees_it_lies_on_its_cloud(monkeypatch):
    infrared = np.float32(storm(EUROPE, 80, 100))
    scene = Scene(
        NOON, EUROPE, SatelliteImage(NOON, {ImagerChannel.IR_WINDOW: infrared}, Satellite("test", 0.0))
    )
    row = MapLayer(
        "top", "Top", "Clouds", LAYERS[0].colours, base=True, field=lambda *_: infrared, as_seen=True
    )
    monkeypatch.setattr(catalogue, "LAYERS", [row])
    assert products(scene=scene)["top"] == layers.render_layers(scene)[0].content


def test_rows_are_unfiltered_as_the_map_expects():
    noise = np.random.default_rng(1).random((30, 40), np.float32).cumsum(axis=1) / 20
    content = products(lambda _: noise)["lightning_probability"]
    rows = np.frombuffer(zlib.decompressobj().decompress(content.split(b"IDAT")[1]), np.uint8)
    assert np.array_equal(rows, np.pad(shades(content), ((0, 0), (1, 0))).ravel())


@pytest.mark.parametrize("layer", LAYERS, ids=lambda layer: layer.name)
def test_every_layer_can_be_explained_in_both_themes(layer):
    legend = layer.colours.legend()
    assert len(legend.dark) == len(legend.light) == 256 * 8
    assert len(legend.readings) <= SHADES
    assert all(0 <= at <= 1 for at, _ in legend.ticks)
    assert bool(legend.ticks) == isinstance(layer.colours, Ramp)

import numpy as np
import pytest

from processing import analyse
from processing.core.geometry import tiling
from processing.core.geometry.grid import Grid
from processing.pipeline.detection import core_features
from tests.processing.weather import cones, ir_scene


@pytest.mark.parametrize("shape", [(520, 500), (523, 497)], ids=["whole blocks", "odd sizes"])
def test_cores_are_the_same_across_the_edges_of_tiles(shape, monkeypatch):
    grid = Grid("EPSG:4326", -90, 20, 0.025, 0.024, *shape)
    centres = np.random.default_rng(0).uniform(0, 500, (60, 2))
    images = [cones(*centres + step, coldest_k=205 - 4 * step, grid=grid) for step in (0, 1)]
    images[1][200:280, 230:300] = np.nan

    def convection():
        state = analyse(ir_scene(0, images[0], grid))[1]
        return analyse(ir_scene(15, images[1], grid), state)[1].satellite.convection

    whole = convection()
    monkeypatch.setattr(tiling, "SIDE", 20)
    assert len(tiling.tiles(shape, round(core_features.REACH_KM / 2.6))) > 1
    tiled = convection()
    assert np.nanmax(whole.core) > 0.2
    np.testing.assert_allclose(tiled.core, whole.core, atol=1e-4)
    if shape == (520, 500):
        for name in ("depth_k", "roughness_k", "cooling_k", "rise_k"):
            np.testing.assert_allclose(getattr(tiled, name), getattr(whole, name), atol=0.01)

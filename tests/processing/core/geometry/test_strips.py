import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.core.geometry import strips, tiling
from processing.core.geometry.filters import blur, lowest_within
from processing.core.motion.flow import warp

SPACING = (2.0, 3.0)
COARSE_FLOW = np.random.default_rng(1).uniform(-3, 3, (70, 45, 2)).astype(np.float32)
STEPS = {
    "narrow blur": lambda image: blur(image, 3, SPACING),
    "wide blur": lambda image: blur(image, 9, SPACING),
    "blur that is wide along one axis": lambda image: blur(image, 9, SPACING[::-1]),
    "lowest": lambda image: lowest_within(image, 8, SPACING),
    "warp by a coarser flow": lambda image: warp(image, COARSE_FLOW),
    "warp": lambda image: warp(image, np.full((*image.shape, 2), (7.3, -2.6), np.float32)),
}


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_strips_and_tiles_leave_no_seams(step, monkeypatch):
    image = np.random.default_rng(0).uniform(200, 300, (601, 430)).astype(np.float32)
    image[90:130, 5:30] = image[300:, 150:] = np.nan
    monkeypatch.setattr(strips, "STRIP_PIXELS", image.size)
    whole = step(image)
    monkeypatch.setattr(strips, "STRIP_PIXELS", 500)
    monkeypatch.setattr(tiling, "SIDE", 20)
    np.testing.assert_allclose(step(image), whole, atol=0.02)


def test_a_failure_in_one_strip_reaches_the_caller():
    with pytest.raises(np.linalg.LinAlgError):
        strips.by_strips(np.linalg.inv, np.array([np.eye(2)] * 9 + [np.zeros((2, 2))]), rows=2)


@given(st.integers(1, 3000), st.integers(1, 3000), st.integers(0, 60), st.integers(1, 9))
def test_tiles_cover_each_pixel_and_block_once(rows, columns, margin, factor):
    pixels, blocks = (
        np.zeros((rows, columns), np.uint8),
        np.zeros((-(-rows // factor), -(-columns // factor))),
    )
    for tile in tiling.tiles(pixels.shape, margin, blocks.shape):
        pixels[tile.widened][tile.inner] += 1
        assert pixels[tile.own].all() and blocks[tile.blocks].size
        blocks[tile.blocks] += 1
    assert (pixels == 1).all() and (blocks == 1).all()

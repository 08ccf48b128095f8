from itertools import islice

import numpy as np
import pytest

from processing import read_scenes
from tests.processing.weather import run


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("goes-scenes/atlantic-cirrus.nc", 0, 0.5),
        ("goes-scenes/sonora-winter.nc", 0, 0.5),
        ("seviri-sequence", 0, 0.5),
        ("goes-scenes/costarica-panama.nc", 1, 10),
        ("goes-scenes/tehuantepec.nc", 3, 20),
        ("goes-scenes/cuba.nc", 0.05, 1),
        ("goes-scenes/turks-caicos.nc", 0.2, 3),
    ],
)
def test_mature_cells_cover_storms_and_not_cold_cloud(real_data, name, least, most):
    scenes = list(islice(read_scenes(real_data / name), 8))
    grid = scenes[0].grid
    area_km2 = np.prod(grid.shape) * np.prod(grid.spacing_km)
    percent = [
        100 * sum(cell.footprint.area_km2 for cell in analysis.cells if cell.stage == "mature") / area_km2
        for analysis in run(scenes)
    ]
    # A first image shows no growth, so it takes in more cloud rather than lose a storm.
    assert least <= np.mean(percent) and max(percent[1:]) < most and percent[0] < 2 * most

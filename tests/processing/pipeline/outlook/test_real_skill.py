from itertools import islice

import numpy as np
import pytest

from processing import read_scenes
from processing.core.records.scene import ImagerChannel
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
    assert least <= np.mean(percent) and max(percent) < most


def test_mature_cells_are_the_same_without_water_vapour(real_data):
    def mature_areas(scenes):
        return [
            [cell.footprint.area_km2 for cell in each.cells if cell.stage == "mature"] for each in run(scenes)
        ]

    scenes = list(islice(read_scenes(real_data / "goes-scenes/tehuantepec.nc"), 3))
    with_vapour = mature_areas(scenes)
    for scene in scenes:
        del scene.image.channels[ImagerChannel.WATER_VAPOUR]
    assert all(with_vapour) and mature_areas(scenes) == with_vapour

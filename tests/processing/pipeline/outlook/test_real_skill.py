from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import islice

import numpy as np
import pytest

from processing import Settings, analyse, read_scenes
from processing.core.records.scene import ImagerChannel
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.learning.training import outlook_networks
from processing.learning.training.outlook import train_outlook
from processing.learning.verification.scores import Tally
from processing.pipeline.outlook.events import struck
from tests.processing.weather import run


def evening(mexico, day):
    paths = mexico / f"ir/{day}.nc", mexico / f"lightning/{day}.csv", mexico / "lightning-coverage.csv"
    return list(islice(read_scenes(*paths), 24, 52))


@pytest.mark.slow
def test_a_model_fitted_on_one_evening_has_skill_on_another(real_data, monkeypatch):
    monkeypatch.setattr(
        outlook_networks, "fit_network", partial(outlook_networks.fit_network, members=1, units=4, penalty=10)
    )
    mexico = real_data / "mexico"
    model = train_outlook(lambda: evening(mexico, "2026-08-10"), Settings(), "one evening", "")
    sites, scenes, state, tally = (
        read_aerodromes(mexico / "points.csv"),
        evening(mexico, "2026-08-09"),
        None,
        Tally(),
    )
    circles = np.array([(site.longitude, site.latitude, site.radius_km) for site in sites]).T
    for scene in scenes[:-2]:
        analysis, state = analyse(
            replace(scene, lightning=None), state, aerodromes=sites, outlook_model=model
        )
        later = next((each for each in scenes if each.time >= scene.time + timedelta(minutes=20)), scenes[-1])
        if later.lightning is None:
            continue
        tally.add(
            [each.probabilities[0] for each in analysis.outlooks],
            struck(later.lightning, scene.time, *circles),
        )
    assert tally.compute().events > 300
    assert tally.compute().brier_skill > 0.25


@pytest.mark.parametrize("vapour", [True, False])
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
def test_mature_cells_cover_storms_and_not_cold_cloud(real_data, name, least, most, vapour):
    scenes = list(islice(read_scenes(real_data / name), 8))
    for scene in scenes if not vapour else ():
        del scene.image.channels[ImagerChannel.WATER_VAPOUR]
    grid = scenes[0].grid
    area_km2 = np.prod(grid.shape) * np.prod(grid.spacing_km)
    percent = [
        100 * sum(cell.footprint.area_km2 for cell in analysis.cells if cell.stage == "mature") / area_km2
        for analysis in run(scenes)
    ]
    assert least <= np.mean(percent) and max(percent) < most

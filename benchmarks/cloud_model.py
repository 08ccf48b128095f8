"""Rebuilds the shipped cloud model. Its boxes are model-labelled: the rules below give every label.

Run from the checkout: python -m benchmarks.cloud_model DATA
"""

import sys
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path

import numpy as np

from processing import Settings, read_scenes
from processing.core.geometry.filters import blur, resize, widen
from processing.core.geometry.grid import Grid
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel, Scene
from processing.core.settings.cloud_classes import NAMES, CloudClass
from processing.core.units import Mask
from processing.learning.training.cloud_classes import GROUPS, CloudSamples, cloud_scenes, fit, joined, sample
from processing.pipeline.products.cloud_classes.features import CloudScene
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm

MODEL = Path("processing/pipeline/products/cloud_classes/model.json")
DESCRIPTION = (
    "Model-labelled by rules, on GOES-16 and GOES-19 images with GLM flashes (NOAA), "
    "Meteosat-11 images (EUMETSAT) and simulated storms."
)
STORMY = ("costarica-panama", "cuba", "tehuantepec", "turks-caicos")
CALM = ("goes-scenes/atlantic-cirrus.nc", "goes-scenes/sonora-winter.nc", "seviri-sequence")
MEXICO_DAYS = ("2026-08-06", "2026-08-07", "2026-08-08")
PER_CLASS, MIN_MEMBERS, UNLABELLED = 25, 8, -1
RANDOM = np.random.default_rng(0)


def by_thresholds(view: CloudScene, stormy: bool) -> np.ndarray:
    """A class for each pixel. `stormy` says whether the scene's cold cloud is convective."""
    grid, channels = view.atmosphere.grid, view.memory.images[-1].channels
    ir_k, features = view.ir_k, view.of_pixels(("below_surface_k", "reflectance"))
    below_k, reflectance = (resize(values, grid.shape) for values in features.values())
    vapour_k = channels[ImagerChannel.WATER_VAPOUR] - ir_k
    split_k = ir_k - channels.get(ImagerChannel.SPLIT_WINDOW, np.nan)
    summit = blur(ir_k, 12, grid.spacing_km) - ir_k > 5
    tropical = grid.spread(view.atmosphere.tropopause_k) < 208
    core = (ir_k < np.where(tropical, 215, 222)) & ((vapour_k > -0.5) | summit)
    rules = {
        CloudClass.DEEP_CONVECTION: stormy & core,
        CloudClass.ANVIL: stormy & (ir_k < 230) & (vapour_k > -8),
        CloudClass.THICK_HIGH: (not stormy) & (ir_k < 235) & (vapour_k > -8),
        CloudClass.CIRRUS: (ir_k < 248) | ((below_k > 25) & (split_k > 6) & ~(reflectance > 0.4)),
        CloudClass.MIDDLE: (below_k > 25) & ~(split_k > 5),
        CloudClass.LOW: (below_k < 22) & ((reflectance > 0.35) | ((below_k > 11) & ~(split_k > 5))),
        CloudClass.CLEAR: (below_k < 8) & ~(reflectance > 0.2),
    }
    return np.select(list(rules.values()), list(rules), UNLABELLED)


def flashing(view: CloudScene, flashes: Flashes | None) -> Mask | None:
    """The pixels with a flash in the counting windows around the image's time. None if nothing watched."""
    grid, now_s = view.atmosphere.grid, view.time.timestamp()
    if flashes is None or not ((flashes.periods[:, 0] <= now_s) & (now_s <= flashes.periods[:, 1])).any():
        return None
    near = (flashes.start_s < now_s + 300) & (flashes.end_s > now_s - 300)
    places = np.rint(grid.to_pixel(flashes.longitude[near], flashes.latitude[near])).T
    mask = np.zeros(grid.shape, bool)
    mask[tuple(places[((places >= 0) & (places < mask.shape)).all(axis=1)].astype(int).T)] = True
    return mask


def by_lightning(view: CloudScene, flashes: Mask) -> np.ndarray:
    ir_k, spacing = view.ir_k, view.atmosphere.grid.spacing_km
    quiet = ~widen(flashes, 25, spacing)
    rules = {
        CloudClass.DEEP_CONVECTION: widen(flashes, 4, spacing) & (ir_k < 225),
        CloudClass.ANVIL: quiet & (ir_k < 230),
        CloudClass.CIRRUS: quiet & (ir_k < 248),
        CloudClass.NO_HIGH_CLOUD: quiet & (ir_k > 249),
    }
    return np.select(list(rules.values()), list(rules), UNLABELLED)


def drawn(view: CloudScene, labels: np.ndarray) -> CloudSamples:
    """Some boxes of each class, centred where that class prevails. None is drawn twice."""
    chosen = []
    for each in CloudClass:
        own = labels == each
        share = blur(own.astype(np.float32), 8, view.atmosphere.grid.spacing_km)
        least = 0.05 if each == CloudClass.DEEP_CONVECTION else 0.6  # a core is smaller than a box
        pixels = RANDOM.permutation(np.argwhere(own & (share > least)))
        boxes = np.rint((pixels + 0.5) / labels.shape * view.tiles)
        chosen.append(RANDOM.permutation(pixels[np.unique(boxes, axis=0, return_index=True)[1]])[:PER_CLASS])
    rows, columns = np.concatenate(chosen).T
    return sample(view, rows, columns, labels[rows, columns])


def simulated(latitude: float, seed: int) -> Iterator[Scene]:
    """A summer noon with nine storms."""
    noon = datetime(2024, 7, 10, 12, tzinfo=UTC)
    grid = Grid("EPSG:4326", 0, latitude + 2.5, 0.02 / np.cos(np.radians(latitude)), 0.02, 250, 250)
    places = np.transpose(grid.to_lonlat(*(np.mgrid[45:250:80, 45:250:80].reshape(2, -1))))
    storms = [
        Storm(f"{seed} {n}", *place, noon - timedelta(minutes=50 + 12 * n), timedelta(hours=5), 3, 70)
        for n, place in enumerate(places)
    ]
    return (Sky(grid, storms, seed=seed).scene(noon + timedelta(minutes=15 * step)) for step in range(4))


def by_rule(scenes: Iterable[Scene], stormy: bool) -> list[CloudSamples]:
    return [
        drawn(view, by_thresholds(view, stormy)) for view in islice(cloud_scenes(scenes, Settings()), 1, 8)
    ]


def lend_reflectance(samples: CloudSamples) -> None:
    """No real storm here was seen in visible light, so a box without it borrows from one of its class."""
    for features in (samples.of_boxes, samples.of_pixels):
        lit, whole = np.isfinite(features["reflectance"]), np.isfinite(features["below_surface_k"])
        for each in np.unique(samples.classes[lit]):
            dark = np.flatnonzero(whole & ~lit & (samples.classes == each))
            lenders = RANDOM.choice(np.flatnonzero(lit & (samples.classes == each)), len(dark))
            for name in features.keys() & {"reflectance", "reflectance_spread"}:
                features[name][dark] = features[name][lenders]


def mexico(data: Path, days: Iterable[str], every: int) -> Iterator[tuple[CloudScene, Mask]]:
    """Images, each with the pixels that flashed at its time."""
    folder = data / "mexico"
    for day in days:
        paths = folder / f"ir/{day}.nc", folder / f"lightning/{day}.csv", folder / "lightning-coverage.csv"
        scenes = list(read_scenes(*paths))
        for now in range(1, len(scenes) - 2, every):
            *_, view = cloud_scenes(scenes[now - 1 : now + 1], Settings())
            if (flashes := flashing(view, scenes[now + 2].lightning)) is not None:
                yield view, flashes


def main(data: Path) -> None:
    parts = []
    for name in STORMY:
        parts += by_rule(read_scenes(data / f"goes-scenes/{name}.nc"), stormy=True)
    for name in CALM:
        parts += by_rule(read_scenes(data / name), stormy=False)
    for seed, latitude in enumerate((10, 28, 42, 52)):
        parts += by_rule(simulated(latitude, seed), stormy=True)
    parts += [drawn(view, by_lightning(view, flashes)) for view, flashes in mexico(data, MEXICO_DAYS, 6)]
    samples = joined(parts)
    lend_reflectance(samples)
    model = fit(samples, DESCRIPTION, {**GROUPS, "nearest_neighbour": 12}, MIN_MEMBERS)
    MODEL.write_text(model.to_json(indent=None), encoding="utf-8")
    print(dict(zip(NAMES, np.bincount(samples.classes, minlength=len(NAMES)).tolist(), strict=True)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""The figures of docs/methods/rain.md: python benchmarks/rain.py {simulated,lightning,totals} [DATA]"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import cv2
import numpy as np
from sklearn.metrics import roc_auc_score

from processing import Settings, analyse, read_scenes
from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.filters import resize, widen
from processing.core.records.scene import NO_ECHO_DBZ, RadarImage, Scene
from processing.core.records.situation import Situation
from processing.core.records.state import SatelliteMemory, State
from processing.core.units import Field, Mask
from processing.pipeline.products.rain_probability.step import compute
from processing.pipeline.products.rain_totals.accumulation import rain_rate_mm_h
from processing.pipeline.products.records import ProductInputs
from processing.pipeline.satellite import prepare_detection
from processing.simulation.demo import DEMO_TIMES, RADAR_SITES, demo_sky
from processing.simulation.echoes import radar_image

LEADS_MINUTES = (0, 60, 120)
FLASH_KM, FLASH_MINUTES = 10, 15
LEVELS = 1001  # of probability, for the ROC curve
Case = tuple[Scene, Mask | None]  # with the truth, where that is known


def simulated(cirrus: bool) -> Iterator[Case]:
    sky = replace(demo_sky(), cirrus=cirrus)
    for time in DEMO_TIMES:
        scene = replace(sky.scene(time), radar=radar_image(sky, time, RADAR_SITES))
        yield scene, radar_image(sky, time).reflectivity_dbz >= 16


def lightning(mexico: Path) -> Iterator[Case]:
    """Recent flashes are given as echoes in the west, and are the truth in the east."""
    paths = [path for day in range(6, 13) for path in mexico.glob(f"*/2026-08-{day:02}.*")]
    for scene in read_scenes(*paths, mexico / "lightning-coverage.csv"):
        grid, bare = scene.grid, replace(scene, lightning=None)
        flashes = scene.lightning and scene.lightning.known_at(scene.time, timedelta(minutes=FLASH_MINUTES))
        if not flashes or not len(flashes.periods):
            yield bare, None
            continue
        edges = [np.arange(size + 1) - 0.5 for size in grid.shape]
        counts = np.histogram2d(
            *grid.to_pixel(flashes.longitude, flashes.latitude), edges, weights=flashes.count
        )[0]
        truth = widen(counts > 0, FLASH_KM, grid.spacing_km)
        dbz = np.where(truth, 20, NO_ECHO_DBZ).astype(np.float32)
        dbz[:, grid.columns // 2 :] = np.nan
        yield replace(bare, radar=RadarImage(scene.time, dbz)), truth


def forecasts(cases: Iterable[Case]) -> Iterator[tuple[Case, dict[str, Mapping[int, Field]]]]:
    """By each method, with no more of the pipeline than the clouds' motion."""
    clouds, memory = SatelliteMemory(), {}
    for scene, truth in cases:
        atmosphere, by_method = climatology(scene.grid, scene.time), {}
        assert scene.image
        clouds = prepare_detection(scene.image, atmosphere, clouds, Settings())[1]
        situation = Situation(scene.time, scene.grid, atmosphere, scene.image, scene.radar)
        state = State(scene.grid, scene.time, satellite=clouds)
        for method in ("table", "discriminant"):
            settings = Settings.model_validate({"products": {"rain_probability": {"method": method}}})
            made = compute(ProductInputs(situation, state, settings, {}, memory))
            by_method[method] = made.fields["rain_probability"].by_lead
        memory = dict(made.memory or {})
        yield (scene, truth), by_method


def score(title: str, cases: Iterable[Case]) -> None:
    """Brier skill beyond the radar, against the frequency in the pixels scored."""
    issued: dict[datetime, list[tuple[tuple[str, int], Field, Field]]] = defaultdict(list)
    sums: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(5))
    levels: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(2 * LEVELS))
    for (scene, truth), by_method in forecasts(cases):
        for (method, by_lead), lead in product(by_method.items(), LEADS_MINUTES):
            issued[scene.time + timedelta(minutes=lead)].append(((method, lead), by_lead[lead], by_lead[0]))
        for key, *fields in issued.pop(scene.time, []):
            if truth is not None and scene.radar:
                moved, still = (on_pixels(field, truth.shape) for field in fields)
                scored = ~scene.radar.seen & np.isfinite(moved + still)
                errors = (((field - truth)[scored] ** 2).sum() for field in (moved, still))
                sums[key] += (~scene.radar.seen).sum(), scored.sum(), truth[scored].sum(), *errors
                level = np.rint(moved[scored] * (LEVELS - 1)).astype(int) + LEVELS * truth[scored]
                levels[key] += np.bincount(level, minlength=2 * LEVELS)
    for (method, lead), (beyond, count, events, *squares) in sorted(sums.items()):
        skill, unmoved = 1 - np.array(squares) / (events * (1 - events / count))
        area = roc_auc_score(*np.divmod(np.arange(2 * LEVELS), LEVELS), sample_weight=levels[method, lead])
        print(
            f"{title}, {method}, +{lead} min: skill {skill:.2f}, left in place {unmoved:.2f},"
            f" ROC area {area:.2f}, known {count / beyond:.0%}, frequency {events / count:.1%}"
        )


def totals(folder: Path) -> None:
    settings = Settings.model_validate({"products": {"rain_totals": {"enabled": True}}})
    scenes = list(read_scenes(folder))[-13:]
    rates = [rain_rate_mm_h(scene.radar.reflectivity_dbz, 100) for scene in scenes[1:] if scene.radar]
    for every in (1, 2, 3):
        state = None
        for scene in scenes[::every]:
            analysis, state = analyse(scene, state, settings)
        found = analysis.fields["rain_total_1h"].by_lead[0]
        summed = resize(np.mean(rates, axis=0), found.shape)
        known = np.isfinite(found + summed)
        print(
            f"every {5 * every} min: {found[known].mean():.3f} mm against {summed[known].mean():.3f},"
            f" RMS difference {np.sqrt(np.mean((found - summed)[known] ** 2)):.3f} mm"
        )


def on_pixels(field: Field, shape: tuple[int, ...]) -> Field:
    return np.asarray(cv2.resize(field, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT), np.float32)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=("simulated", "lightning", "totals"))
    parser.add_argument("data", type=Path, nargs="?", default=Path())
    arguments = parser.parse_args()
    if arguments.check == "totals":
        totals(arguments.data / "radar/knmi-rain-20100826")
    elif arguments.check == "lightning":
        score("lightning", lightning(arguments.data / "mexico"))
    else:
        score("simulated, with cirrus", simulated(cirrus=True))
        score("simulated, without", simulated(cirrus=False))

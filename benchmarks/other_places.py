"""Checks the shipped models away from Mexico: against radar in the southern USA, and METARs in Brazil.

Run from the checkout: python -m benchmarks.other_places DATA
"""

import sys
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.skill import THRESHOLDS_K, circles_of, coldest_nearby_k, near_outlines, replay
from processing import Aerodrome, Scene, Settings, read_scenes
from processing.core.geometry.places import in_space_km
from processing.inputs.metar.report import parse_metar
from processing.pipeline.outlook.model import builtin_outlook_model

POINTS_KM, STRONG_DBZ, STRONG_KM2 = 20.0, 40.0, 10.0


def radar_events(scene: Scene) -> tuple[list[Aerodrome], np.ndarray]:
    """Returns points whose whole circle the radar sees, and whether each has a strong echo in it."""
    assert scene.radar
    grid, dbz = scene.grid, scene.radar.reflectivity_dbz
    down, across = (round(POINTS_KM / km) for km in grid.spacing_km)
    pixels = np.argwhere(scene.radar.seen[::down, ::across]) * (down, across)
    sites = [Aerodrome("ZZZZ", float(y), float(x)) for x, y in zip(*grid.to_lonlat(*pixels.T), strict=True)]
    tree = KDTree(in_space_km(*grid.to_lonlat(*np.indices(grid.shape).reshape(2, -1))), balanced_tree=False)
    circles = tree.query_ball_point(in_space_km(*circles_of(sites)[:2]), Aerodrome.radius_km)
    echoes = [dbz.ravel()[each] for each in circles]
    seen = [n for n, each in enumerate(echoes) if np.isfinite(each).all()]
    strong_km2 = np.array([(echoes[n] >= STRONG_DBZ).sum() for n in seen]) * np.prod(grid.spacing_km)
    return [sites[n] for n in seen], strong_km2 >= STRONG_KM2


def gulf(folder: Path) -> None:
    scenes = list(read_scenes(folder))
    truth = next(scene for scene in scenes if scene.radar)
    sites, events = radar_events(truth)
    images = [replace(each, radar=None) for each in scenes if each.image and each.time <= truth.time]
    analyses = replay(images, Settings(), (), builtin_outlook_model())
    print(f"Southern USA: {events.sum()} of {len(events)} points have a strong echo")
    for lead in (0, 30):
        n = int(np.argmin([abs(each.time + timedelta(minutes=lead) - truth.time) for each in images]))
        coldest_k = coldest_nearby_k(images[n : n + 1], sites)[0]
        ours, *fixed = (
            near_outlines(analyses[n : n + 1], sites, lead)[0] > 0,
            *(coldest_k <= k for k in THRESHOLDS_K),
        )
        csi = [(yes & events).sum() / (yes | events).sum() for yes in (ours, *fixed)]
        print(f"  {lead} minutes: outlines' CSI {csi[0]:.2f}, the best IR threshold's {max(csi[1:]):.2f}")


def brazil(folder: Path) -> None:
    metars = pd.read_csv(folder / "metars.csv", parse_dates=["time"])
    stations = metars.drop_duplicates("icao")
    sites = list(map(Aerodrome, stations.icao, stations.latitude, stations.longitude))
    analyses = replay(list(read_scenes(folder / "ir.nc")), Settings(), sites, builtin_outlook_model())
    classes = {(each.time, each.icao): each.cb_class for analysis in analyses for each in analysis.aerodromes}
    pairs = Counter(
        (parse_metar(text, time).observed, classes[time, icao])
        for time, icao, text in zip(metars.time, metars.icao, metars.metar, strict=True)
        if (time, icao) in classes
    )
    print(
        "Brazil, observed and reported:",
        *(f"{a} {b}: {n}" for (a, b), n in sorted(pairs.items())),
        sep="\n  ",
    )


if __name__ == "__main__":
    gulf(Path(sys.argv[1], "gulf"))
    brazil(Path(sys.argv[1], "brazil"))

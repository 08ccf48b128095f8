"""Carries real images an hour ahead with each motion, and scores them against what came.

Run from the checkout, with the `peers` extra: python -m benchmarks.extrapolation DATA
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.peers import dis_flow, pysteps_flow
from processing import Settings, read_scenes
from processing.core.motion.flow import Flow
from processing.core.motion.images import extrapolate
from processing.core.motion.pyramid import match
from processing.core.records.scene import ImagerChannel, Scene
from processing.core.units import QUARTER_HOUR, Field
from processing.pipeline.radar import echo_motion

MARGIN, STORM_DBZ, STARTS = 24, 35, (2, 6, 10, 14)
Motion = Callable[[Scene, Scene], Flow]  # per 15 minutes


def values_of(scene: Scene) -> Field:
    if scene.radar:
        return scene.radar.reflectivity_dbz
    assert scene.image
    return scene.image.channels[ImagerChannel.IR_WINDOW]


def ours(before: Scene, now: Scene) -> Flow:
    if before.radar and now.radar:
        return echo_motion(before.radar, now.radar, now.grid, Settings().radar.motion)
    interval = now.time - before.time
    return match(values_of(before), values_of(now), now.grid.spacing_km, interval).scaled(
        QUARTER_HOUR / interval
    )


def peer(flow: Callable[[Field, Field], Flow]) -> Motion:
    def motion(before: Scene, now: Scene) -> Flow:
        # Storms bright, on a background of zero.
        images = (
            np.nan_to_num(values_of(each) if now.radar else 310 - values_of(each)) for each in (before, now)
        )
        return flow(*(image.clip(min=0) for image in images)).scaled(QUARTER_HOUR / (now.time - before.time))

    return motion


def ir_rmse_k(series: Sequence[Sequence[Scene]], motion: Motion) -> np.ndarray:
    squares = []
    for scenes in series:
        start = values_of(scenes[1])
        forecasts = extrapolate(start, motion(scenes[0], scenes[1]), (30, 60))
        # What comes from outside keeps the last image's value, so that every motion has the same pixels.
        errors = [
            np.where(np.isnan(f), start, f) - values_of(scenes[n])
            for f, n in zip(forecasts, (4, 7), strict=True)
        ]
        squares.append([np.nanmean(error[MARGIN:-MARGIN, MARGIN:-MARGIN] ** 2) for error in errors])
    return np.sqrt(np.mean(squares, axis=0))


def radar_csi(scenes: Sequence[Scene], motion: Motion) -> np.ndarray:
    hits, either = np.zeros((2, 2))
    for start in STARTS:
        forecasts = extrapolate(values_of(scenes[start]), motion(scenes[start - 1], scenes[start]), (30, 60))
        for lead, (forecast, steps) in enumerate(zip(forecasts, (6, 12), strict=True)):
            said, seen = forecast >= STORM_DBZ, values_of(scenes[start + steps]) >= STORM_DBZ
            hits[lead] += (said & seen).sum()
            either[lead] += (said | seen).sum()
    return hits / either


def main(data: Path) -> None:
    series = [list(read_scenes(path)) for path in sorted((data / "goes-scenes").glob("*.nc"))]
    radar = list(read_scenes(data / "radar/knmi-20180601"))
    motions = {
        "cbwatch": ours,
        "none": lambda before, now: ours(before, now).scaled(0),
        "OpenCV DIS, medium": peer(dis_flow),
        **{f"pysteps {name}": peer(pysteps_flow(name)) for name in ("lucaskanade", "proesmans")},
    }
    print(f"{'Motion':22} IR RMSE +30, +60 (K)   Radar CSI +30, +60")
    for name, motion in motions.items():
        rmse, csi = ir_rmse_k(series, motion), radar_csi(radar, motion)
        print(f"{name:22} {rmse[0]:.2f}, {rmse[1]:.2f}            {csi[0]:.3f}, {csi[1]:.3f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

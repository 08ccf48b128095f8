"""How long tracks last beside tobac's, and how much of each scene is called a mature storm.

Run from the checkout, with the `peers` extra: python -m benchmarks.tracks DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers import tobac_tracks
from benchmarks.skill import SCORED, replay
from processing import Settings, read_scenes
from processing.core.records.scene import ImagerChannel, Scene
from processing.pipeline.outlook.model import builtin_outlook_model


def lifetimes(name: str, cells: pd.DataFrame) -> None:
    tracks = cells.groupby("track").time.agg(["size", np.ptp])
    minutes, single = tracks.ptp.dt.total_seconds() / 60, tracks["size"] == 1
    print(
        f"{name:22} {len(tracks)} tracks; {single.mean():.0%} last one frame; lifetime in minutes: "
        f"mean {minutes.mean():.0f}, median {minutes.median():.0f}, 90 % under {minutes.quantile(0.9):.0f}"
    )


def without_vapour(scene: Scene) -> Scene:
    assert scene.image
    channels = {
        role: field for role, field in scene.image.channels.items() if role != ImagerChannel.WATER_VAPOUR
    }
    return replace(scene, image=replace(scene.image, channels=channels))


def mature_percent(scenes: list[Scene], settings: Settings) -> str:
    grid = scenes[0].grid
    area_km2 = np.nansum(grid.pixel_area_km2(*np.indices(grid.shape)))
    shares = [
        100 * sum(cell.footprint.area_km2 for cell in analysis.cells if cell.stage == "mature") / area_km2
        for analysis in replay(scenes, settings, (), builtin_outlook_model())
    ]
    return f"{np.mean(shares):5.2f} ({max(shares):5.2f})"


def main(data: Path) -> None:
    scenes = list(read_scenes(*(data / f"mexico/ir/2026-08-{day}.nc" for day in SCORED)))
    for method in ("cores", "cbtram"):
        analyses = replay(scenes, Settings(method=method), (), builtin_outlook_model())
        seen = [(c.track_id, c.time) for each in analyses for c in each.cells if c.stage != "monitored"]
        lifetimes(f"cbwatch, {method}", pd.DataFrame(seen, columns=["track", "time"]))
    images = [scene.image.channels[ImagerChannel.IR_WINDOW] for scene in scenes if scene.image]
    linked = tobac_tracks(images, [scene.time for scene in scenes], float(np.mean(scenes[0].grid.spacing_km)))
    lifetimes("tobac", pd.DataFrame({"track": linked.cell, "time": pd.to_datetime(linked.timestr)}))

    print("Mature cover in %, mean (greatest): default, without water vapour, Cb-TRAM, without water vapour")
    for path in [*sorted((data / "goes-scenes").glob("*.nc")), data / "seviri-sequence"]:
        whole = list(read_scenes(path))
        inputs = whole, [without_vapour(scene) for scene in whole]
        covers = (
            mature_percent(each, Settings(method=method)) for method in ("cores", "cbtram") for each in inputs
        )
        print(f"{path.stem:20}", *covers, sep="  ", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

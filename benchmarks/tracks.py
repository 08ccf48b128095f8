"""Measures tracks, their extrapolation and arrivals, and how much of each scene is called a mature storm.

Run from the checkout: python -m benchmarks.tracks DATA. With the `peers` extra, tobac runs beside it.
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.peers import tobac_tracks
from benchmarks.skill import SCORED, files_of, fit, replay
from processing import Analysis, Settings, read_scenes
from processing.core.geometry.grid import WGS84
from processing.core.records.scene import ImagerChannel, Scene
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.pipeline.aerodromes.approach import STORM_STAGES
from processing.pipeline.outlook.model import OutlookModel, builtin_outlook_model


def lifetimes(name: str, cells: pd.DataFrame) -> None:
    tracks = cells.groupby("track").time.agg(["size", np.ptp])
    minutes, single = tracks.ptp.dt.total_seconds() / 60, tracks["size"] == 1
    print(
        f"{name:22} {len(tracks)} tracks; {single.mean():.0%} last one frame; lifetime in minutes: "
        f"mean {minutes.mean():.0f}, median {minutes.median():.0f}, 90 % under {minutes.quantile(0.9):.0f}"
    )


class Tracks(NamedTuple):
    """Measures of the tracks that were ever rapid or mature."""

    count: int
    seen_once: float
    speed_99_m_s: float
    error_km: float  # of the centre at 30 minutes: the median, as are the rest
    standing_km: float
    expected_area: float  # over the area that was then observed
    outline_area: float


def measured(analyses: Sequence[Analysis]) -> Tracks:
    tracks = defaultdict(list)
    for cell in (cell for each in analyses for cell in each.cells if cell.stage != "monitored"):
        tracks[cell.track_id].append(cell)
    storms = [cells for cells in tracks.values() if any(cell.stage in STORM_STAGES for cell in cells)]
    moving = [
        (cell, cells)
        for cells in storms
        for cell in cells
        if cell.stage in STORM_STAGES and cell.extrapolations
    ]
    verified = [
        (cell.footprint, cell.extrapolations[1], later.footprint)
        for cell, cells in moving
        for later in cells
        if abs(later.time - cell.time - timedelta(minutes=30)) <= timedelta(minutes=2.5)
    ]
    errors = [
        (
            *(
                WGS84.inv(at.longitude, at.latitude, then.longitude, then.latitude)[2] / 1000
                for at in (ahead, now)
            ),
            *((area or np.nan) / then.area_km2 for area in (ahead.expected_area_km2, ahead.area_km2)),
        )
        for now, ahead, then in verified
    ]
    speed_m_s = float(np.percentile([cell.speed_m_s or 0 for cell, _ in moving], 99))
    once = float(np.mean([len(cells) == 1 for cells in storms]))
    return Tracks(len(storms), once, speed_m_s, *np.median(errors, axis=0).tolist())


def arrivals(analyses: Sequence[Analysis]) -> str:
    """Compares each announced arrival with the next frame's, and with when a storm was first overhead."""
    changes, outcomes = [], []
    for reports in zip(*(each.aerodromes for each in analyses), strict=True):
        for n, report in enumerate(reports[:-1]):
            if not report.arrival_minutes:
                continue
            ahead = [
                (each, (each.time - report.time) / timedelta(minutes=1)) for each in reports[n + 1 : n + 20]
            ]
            if ahead[0][0].arrival_minutes:
                changes.append(abs(ahead[0][1] + ahead[0][0].arrival_minutes - report.arrival_minutes))
            came = next(
                (n for n, (each, minutes) in enumerate(ahead) if each.arrival_minutes == 0 and minutes <= 75),
                None,
            )
            if came is not None:  # between that frame and the one before
                early = ahead[came][1] < (report.earliest_arrival_minutes or 0)
                late = came and ahead[came - 1][1] > (report.latest_arrival_minutes or np.inf)
                outcomes.append((early, bool(late)))
    early, late = np.mean(outcomes, axis=0)
    median, most = np.percentile(changes, (50, 90))
    ranges = f"{early:.0%} came before their range and {late:.0%} after"
    return f"{ranges}; from frame to frame they change by {median:.0f} minutes, and 90 % by under {most:.0f}"


def without_vapour(scene: Scene) -> Scene:
    assert scene.image
    channels = {
        role: field for role, field in scene.image.channels.items() if role != ImagerChannel.WATER_VAPOUR
    }
    return replace(scene, image=replace(scene.image, channels=channels))


def mature_percent(scenes: list[Scene], settings: Settings) -> str:
    grid = scenes[0].grid
    area_km2 = np.nansum(grid.pixel_area_km2(*np.indices(grid.shape)))
    areas_km2 = [
        [cell.footprint.area_km2 for cell in analysis.cells if cell.stage == "mature"]
        for analysis in replay(scenes, settings, (), builtin_outlook_model())
    ]
    return f"{100 * max(map(sum, areas_km2)) / area_km2:5.2f} ({sum(map(len, areas_km2)):3})"


def main(data: Path, model: OutlookModel) -> None:
    sites, both = (
        read_aerodromes(data / "mexico/points.csv"),
        list(read_scenes(*files_of(data / "mexico", SCORED))),
    )
    scenes = [replace(scene, lightning=None) for scene in both]
    for name, inputs in (("IR alone", scenes), ("With flashes", both)):
        analyses = replay(inputs, Settings(), sites, model)
        print(name, *(f"{key} {value:.3g}" for key, value in measured(analyses)._asdict().items()), sep="; ")
        print("  Arrivals:", arrivals(analyses))
    for method in ("cores", "cbtram"):
        analyses = replay(scenes, Settings(method=method), (), model)
        seen = [(c.track_id, c.time) for each in analyses for c in each.cells if c.stage != "monitored"]
        lifetimes(f"cbwatch, {method}", pd.DataFrame(seen, columns=["track", "time"]))
    if find_spec("tobac"):
        images = [scene.image.channels[ImagerChannel.IR_WINDOW] for scene in scenes if scene.image]
        spacing_km = float(np.mean(scenes[0].grid.spacing_km))
        linked = tobac_tracks(images, [scene.time for scene in scenes], spacing_km)
        lifetimes("tobac", pd.DataFrame({"track": linked.cell, "time": pd.to_datetime(linked.timestr)}))

    print("Greatest mature cover in % (cells): default, without water vapour, Cb-TRAM, without water vapour")
    for path in [*sorted((data / "goes-scenes").glob("*.nc")), data / "seviri-sequence"]:
        whole = list(read_scenes(path))
        inputs = whole, [without_vapour(scene) for scene in whole]
        covers = (
            mature_percent(each, Settings(method=method)) for method in ("cores", "cbtram") for each in inputs
        )
        print(f"{path.stem:20}", *covers, sep="  ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", type=Path, help="one already fitted on 6 to 12 August")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        path = arguments.model or fit(arguments.data / "mexico", Path(folder, "model.json"))
        main(arguments.data, OutlookModel.read(path))

"""Scores outlines and the outlook against lightning over Mexico, on days that the model was not fitted on.

Run from the checkout: python -m benchmarks.skill DATA/mexico
"""

import argparse
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyproj
import shapely

from processing import Analysis, Settings, analyse, read_scenes
from processing.core.geometry.resolution import refined
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.scene import ImagerChannel, Scene
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.learning.verification.scores import Tally
from processing.pipeline.outlook.events import struck
from processing.pipeline.outlook.model import OutlookModel

FITTED, SCORED = range(6, 13), range(13, 16)
LEADS = (0, 30, 60)
REACH_M, YES_FROM = 10_000, 1 / 3


def files_of(mexico: Path, days: Sequence[int]) -> list[Path]:
    kinds = ("ir/2026-08-{:02}.nc", "lightning/2026-08-{:02}.csv")
    return [mexico / "lightning-coverage.csv", *(mexico / kind.format(day) for day in days for kind in kinds)]


def replay(
    scenes: Sequence[Scene], settings: Settings, sites: Sequence[Aerodrome], model: OutlookModel
) -> list[Analysis]:
    state, analyses = None, []
    for scene in scenes:
        analysis, state = analyse(scene, state, settings, aerodromes=sites, outlook_model=model)
        analyses.append(replace(analysis, outlook=None))
    return analyses


def coarsened(scene: Scene, factor: int) -> Scene:
    """As if read from a file with pixels this many times as wide."""
    assert scene.image
    fine = scene.grid
    rows, columns = fine.rows // factor, fine.columns // factor
    steps = {"step_x": fine.step_x * factor, "step_y": fine.step_y * factor}
    grid = refined(replace(fine, rows=rows, columns=columns, **steps))
    ir_k = scene.image.channels[ImagerChannel.IR_WINDOW][: rows * factor, : columns * factor]
    means = ir_k.reshape(rows, factor, columns, factor).mean(axis=(1, 3))
    split = means.repeat(grid.rows // rows, axis=0).repeat(grid.columns // columns, axis=1)
    return replace(scene, grid=grid, image=replace(scene.image, channels={ImagerChannel.IR_WINDOW: split}))


def near_outlines(analyses: Sequence[Analysis], sites: Sequence[Aerodrome], lead: int) -> np.ndarray:
    flat = pyproj.Proj(
        proj="aeqd", lon_0=np.mean([s.longitude for s in sites]), lat_0=np.mean([s.latitude for s in sites])
    )
    points = shapely.STRtree([shapely.Point(flat(site.longitude, site.latitude)) for site in sites])
    near = np.zeros((len(analyses), len(sites)))
    for row, analysis in zip(near, analyses, strict=True):
        for cell in analysis.cells:
            for step in (cell.footprint, *cell.extrapolations):
                if step.lead_minutes == lead and cell.stage in ("rapid", "mature"):
                    row[
                        points.query(
                            shapely.transform(step.outline, flat, interleaved=False), "dwithin", REACH_M
                        )
                    ] = 1
    return near


def outlook(analyses: Sequence[Analysis], lead: int) -> np.ndarray:
    return np.array(
        [[each.probabilities[lead // 15] for each in analysis.outlooks] for analysis in analyses], float
    )


def report(
    name: str, forecasts: Sequence[np.ndarray], events: Sequence[np.ndarray], brier: bool = False
) -> None:
    scores = []
    for forecast, event in zip(forecasts, events, strict=False):
        tally, chance = Tally(), np.nan_to_num(forecast)  # an unknown forecast counts as a no
        tally.add(chance, event, chance >= YES_FROM)
        scores.append(tally.compute())
    measures = ("csi", "pod", "far", "brier_skill")[: 3 + brier]
    cells = (", ".join(f"{getattr(score, measure):.3f}" for score in scores) for measure in measures)
    print(
        f"{name:32}", *(f"{measure} {cell}" for measure, cell in zip(measures, cells, strict=True)), sep="  "
    )


def main(mexico: Path, model: OutlookModel) -> None:
    sites = read_aerodromes(mexico / "points.csv")
    circles = np.array([(site.longitude, site.latitude, site.radius_km) for site in sites]).T
    catalogue = Catalogue(files_of(mexico, SCORED), print)
    scenes = list(read_scenes(*files_of(mexico, SCORED)))
    events = []
    for lead in LEADS:
        times = [scene.time + timedelta(minutes=lead) for scene in scenes]
        flashes = [
            catalogue.lightning.known_at(time + timedelta(minutes=20), scenes[0].grid) for time in times
        ]
        pairs = zip(flashes, times, strict=True)
        events.append(
            np.array([struck(f, time, *circles) if f else circles[0] * np.nan for f, time in pairs])
        )

    dark = [replace(scene, lightning=None) for scene in scenes]
    paper, alone = (replay(dark, Settings(method=method), sites, model) for method in ("cbtram", "cores"))
    both = replay(scenes, Settings(), sites, model)
    report("Outlines, Cb-TRAM", [near_outlines(paper, sites, lead) for lead in LEADS], events)
    report("Outlines, default", [near_outlines(alone, sites, lead) for lead in LEADS], events)
    report("Outlines, IR and past flashes", [near_outlines(both, sites, lead) for lead in LEADS], events)
    report("Outlook, IR alone", [outlook(alone, lead) for lead in LEADS], events, brier=True)
    report("Outlook, IR and past flashes", [outlook(both, lead) for lead in LEADS], events, brier=True)
    classes = np.array([[each.cb_class == "CB" for each in analysis.aerodromes] for analysis in alone], float)
    report("Class CB, satellite fall-back", [classes], events)
    for factor in (2, 4, 9):
        coarse = replay([coarsened(scene, factor) for scene in dark], Settings(), sites, model)
        size = "{:.0f} by {:.0f} km".format(*(factor * step for step in scenes[0].grid.spacing_km))
        report(f"Outlines, IR at {size}", [near_outlines(coarse, sites, lead) for lead in LEADS], events)
        report(f"Outlook, IR at {size}", [outlook(coarse, lead) for lead in LEADS], events, brier=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mexico", type=Path)
    parser.add_argument("--model", type=Path, help="one already fitted on 6 to 12 August")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        path = arguments.model or Path(folder, "model.json")
        if not arguments.model:
            command = [
                "-m",
                "cbwatch",
                "train-outlook",
                *files_of(arguments.mexico, FITTED),
                "--output",
                path,
            ]
            subprocess.run([sys.executable, *command], check=True)
        main(arguments.mexico, OutlookModel.read(path))

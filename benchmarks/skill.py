"""Scores outlines and the outlook against lightning over Mexico, on days that the model was not fitted on.

Run from the checkout: python -m benchmarks.skill DATA/mexico
"""

import argparse
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from processing import Analysis, Settings, analyse, read_scenes
from processing.core.geometry.places import in_space_km
from processing.core.geometry.resolution import refined
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel, Scene
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.learning.training.variations import Variation
from processing.learning.verification.scores import Scores, Tally
from processing.pipeline.outlook.events import lightning_events
from processing.pipeline.outlook.model import OutlookModel

FITTED, SCORED = range(6, 13), range(13, 16)
DAY_BEGINS = timedelta(hours=15)  # UTC
LEADS = (0, 30, 60)
REACH_M, YES_FROM = 10_000, 1 / 3
THRESHOLDS_K = range(200, 250, 2)


def files_of(mexico: Path, days: Sequence[int]) -> list[Path]:
    kinds = ("ir/2026-08-{:02}.nc", "lightning/2026-08-{:02}.csv")
    return [mexico / "lightning-coverage.csv", *(mexico / kind.format(day) for day in days for kind in kinds)]


def with_detector(settings: Settings, model: OutlookModel) -> Settings:
    """Takes the model's own detector, since the built-in one has seen the scored days."""
    return settings.model_copy(update={"cores": settings.cores.model_copy(update={"model": model.detector})})


def replay(
    scenes: Sequence[Scene], settings: Settings, sites: Sequence[Aerodrome], model: OutlookModel
) -> list[Analysis]:
    settings = with_detector(settings, model)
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


def later(scene: Scene, delay: timedelta) -> Scene:
    """The same image, and no lightning, at another time."""
    assert scene.image
    image = replace(scene.image, time=scene.image.time + delay)
    return Scene(scene.time + delay, scene.grid, image)


def widened(scene: Scene, west: int, east: int) -> Scene:
    """With this many columns of clear sky on either side."""
    assert scene.image
    grid = scene.grid
    grid = replace(grid, west=grid.west - west * grid.step_x, columns=west + grid.columns + east)
    ir_k = np.pad(scene.image.channels[ImagerChannel.IR_WINDOW], ((0, 0), (west, east)), constant_values=250)
    return replace(scene, grid=grid, image=replace(scene.image, channels={ImagerChannel.IR_WINDOW: ir_k}))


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


def coldest_nearby_k(scenes: Sequence[Scene], sites: Sequence[Aerodrome]) -> np.ndarray:
    """For each image and site, within the reach that outlines have."""
    grid = scenes[0].grid
    pixels = KDTree(in_space_km(*grid.to_lonlat(*np.indices(grid.shape).reshape(2, -1))))
    nearby = pixels.query_ball_point(in_space_km(*circles_of(sites)[:2]), REACH_M / 1000)
    ir_k = np.array(
        [scene.image.channels[ImagerChannel.IR_WINDOW].ravel() for scene in scenes if scene.image]
    )
    return np.column_stack([np.fmin.reduce(ir_k[:, each], axis=1) for each in nearby])


def circles_of(sites: Sequence[Aerodrome]) -> np.ndarray:
    return np.array([(site.longitude, site.latitude, site.radius_km) for site in sites]).T


def fit(mexico: Path, output: Path) -> Path:
    words = "train-outlook", *files_of(mexico, FITTED), "--output", output
    subprocess.run([sys.executable, "-m", "cbwatch", *words], check=True)
    return output


class ScoredDays:
    """The images and lightning of the days that are held out. A row has the scores of each lead."""

    def __init__(self, mexico: Path) -> None:
        self.sites = read_aerodromes(mexico / "points.csv")
        self.scenes = list(read_scenes(*files_of(mexico, SCORED)))
        self.ir_alone = [replace(scene, lightning=None) for scene in self.scenes]
        self._days = [
            list(day) for _, day in groupby(self.scenes, lambda each: (each.time - DAY_BEGINS).date())
        ]
        self._lightning, circles = (
            Catalogue(files_of(mexico, SCORED), print).lightning,
            circles_of(self.sites),
        )

        def events_at(time: datetime) -> np.ndarray:
            flashes = self._flashes_around(time)
            return lightning_events(flashes, time, *circles) if flashes else circles[0] * np.nan

        self.events = {
            lead: np.array([events_at(scene.time + timedelta(minutes=lead)) for scene in self.scenes])
            for lead in LEADS
        }

    def _flashes_around(self, time: datetime) -> Flashes | None:
        return self._lightning.known_at(time + timedelta(minutes=20), self.scenes[0].grid)

    def score(self, forecast: np.ndarray, lead: int) -> Scores:
        tally, probability = Tally(), np.nan_to_num(forecast.astype(float))  # unknown counts as a no
        tally.add(probability, self.events[lead], probability >= YES_FROM)
        return tally.compute()

    def threshold_row(self) -> list[Scores]:
        """Cold cloud left in place, at the threshold that is best for each lead on these very days."""
        coldest_k = coldest_nearby_k(self.scenes, self.sites)
        return [
            max((self.score(coldest_k <= k, lead) for k in THRESHOLDS_K), key=lambda scores: scores.csi)
            for lead in LEADS
        ]

    def outline_row(self, analyses: Sequence[Analysis]) -> list[Scores]:
        return [self.score(near_outlines(analyses, self.sites, lead), lead) for lead in LEADS]

    def outlook_row(self, analyses: Sequence[Analysis]) -> list[Scores]:
        return [self.score(outlook(analyses, lead), lead) for lead in LEADS]

    def carried_row(self, model: OutlookModel, wind_m_s: float) -> list[Scores]:
        """Scores the outlook from IR alone, with each day's weather and its points carried east."""
        settings, tallies = with_detector(Settings(), model), [Tally() for _ in LEADS]
        columns = round(wind_m_s * 26 * 3.6 / self.scenes[0].grid.spacing_km[1])  # a day's travel
        for day in self._days:
            wide = [widened(scene, columns // 12, columns) for scene in day]
            wind = Variation(wide[0].grid, wide[0].time, (0, wind_m_s))
            scenes, state = [wind.scene(scene) for scene in wide], None
            start = np.column_stack(wind.source.to_pixel(*circles_of(self.sites)[:2]))
            for scene in scenes:
                analysis, state = analyse(
                    replace(scene, lightning=None), state, settings, outlook_model=model
                )
                assert analysis.outlook
                for lead, tally in zip(LEADS, tallies, strict=True):
                    valid = scene.time + timedelta(minutes=lead)
                    if flashes := self._flashes_around(valid):
                        pixels = start + wind.travel(np.array(valid.timestamp()))
                        circles = *wind.grid.to_lonlat(*pixels.T), circles_of(self.sites)[2]
                        probability = np.nan_to_num(analysis.outlook.at_pixels(pixels, lead))
                        events = lightning_events(wind.flashes(flashes), valid, *circles)
                        tally.add(probability, events, probability >= YES_FROM)
        return [tally.compute() for tally in tallies]


def report(name: str, row: Sequence[Scores], brier: bool = False) -> None:
    measures = ("csi", "pod", "far", "brier_skill") if brier else ("csi", "pod", "far")
    cells = (f"{each} " + ", ".join(f"{getattr(scores, each):.3f}" for scores in row) for each in measures)
    print(f"{name:32}", *cells, sep="  ")


def main(mexico: Path, model: OutlookModel) -> None:
    days = ScoredDays(mexico)
    paper = replay(days.ir_alone, Settings(method="cbtram"), days.sites, model)
    alone, both = (replay(scenes, Settings(), days.sites, model) for scenes in (days.ir_alone, days.scenes))
    report("Best fixed IR threshold", days.threshold_row())
    report("Outlines, Cb-TRAM", days.outline_row(paper))
    report("Outlines, IR alone", days.outline_row(alone))
    report("Outlines, IR and past flashes", days.outline_row(both))
    report("Outlook, IR alone", days.outlook_row(alone), brier=True)
    report("Outlook, IR and past flashes", days.outlook_row(both), brier=True)
    night = replay(
        [later(scene, timedelta(hours=12)) for scene in days.scenes], Settings(), days.sites, model
    )
    report("Outlook, IR 12 hours later", days.outlook_row(night), brier=True)
    for wind_m_s in (20, 30):
        report(f"Outlook, IR carried at {wind_m_s} m/s", days.carried_row(model, wind_m_s), brier=True)
    classes = np.array([[each.cb_class == "CB" for each in analysis.aerodromes] for analysis in alone])
    report("Class CB, satellite fall-back", [days.score(classes, 0)])
    for factor in (2, 4, 9):
        coarse = replay([coarsened(scene, factor) for scene in days.ir_alone], Settings(), days.sites, model)
        size = "{:.0f} by {:.0f} km".format(*(factor * step for step in days.scenes[0].grid.spacing_km))
        report(f"Outlines, IR at {size}", days.outline_row(coarse))
        report(f"Outlook, IR at {size}", days.outlook_row(coarse), brier=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mexico", type=Path)
    parser.add_argument("--model", type=Path, help="one already fitted on 6 to 12 August")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        path = arguments.model or fit(arguments.mexico, Path(folder, "model.json"))
        main(arguments.mexico, OutlookModel.read(path))

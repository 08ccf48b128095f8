"""Fits the built-in warning model on the earlier days of the Mexican and European data.

Run from the checkout: python -m benchmarks.warning_model DATA OUTLOOK.json
The outlook must have been fitted on the same Mexican days alone, as `benchmarks.skill` fits it.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.skill import FITTED, files_of, replay
from benchmarks.warning_skill import EUROPE_BOX, EUROPE_SCORED, strokes_of
from processing import Aerodrome, Scene, Settings
from processing.core.geometry.grid import Box
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.tables.aerodromes import read_aerodromes
from processing.learning.training.warnings import fit_cases, flash_cases, outlook_cases
from processing.pipeline.outlook.model import OutlookModel
from processing.warnings.model import COMBINED_PREDICTORS, OUTLOOK_PREDICTORS, FittedLevels, WarningModel
from processing.warnings.predictors import FLASH_PREDICTORS
from processing.warnings.records import Evidence, evidence_in
from processing.warnings.replay import Networks

MODEL = Path("processing/warnings/model.json")
# For watch and warning. On the fitting days, watch is raised just under 0.9 as often as the 40 km ring,
# and warning has the best CSI.
THRESHOLDS = {"flashes": (0.07, 0.23), "combined": (0.05, 0.28), "outlook": (0.07, 0.3)}
OTHER_RADII_KM = ((15.0, 9.26), (9.26, 9.26), (15.0, 5.556), (25.0, 25.0))  # of the outlook, and of the stop


def networks_in(catalogue: Catalogue, box: Box | None = None) -> Networks:
    grid = catalogue.default_grid(box)
    return lambda time, span: catalogue.lightning.networks_at(time, grid, span)


def frames_of(
    scenes: Sequence[Scene], aerodromes: Sequence[Aerodrome], outlook: OutlookModel
) -> list[tuple[datetime, Mapping[str, Evidence]]]:
    radii_km = {each.icao: each.radius_km for each in aerodromes}
    return [
        (each.time, evidence_in(each, radii_km)) for each in replay(scenes, Settings(), aerodromes, outlook)
    ]


def fit(data: Path, outlook: OutlookModel) -> WarningModel:
    random = np.random.default_rng(0)
    europe = Catalogue(strokes_of(data, range(1, EUROPE_SCORED.start)), print, lightning_alone=True)
    mexico = Catalogue(files_of(data / "mexico", FITTED), print)
    in_mexico, window_ends = networks_in(mexico), mexico.lightning.report_times(mexico.image_times)
    cases = [
        *flash_cases(networks_in(europe, Box(*EUROPE_BOX)), europe.times, 500, random),
        *flash_cases(in_mexico, window_ends, 250, random),
    ]
    networks = {"flashes": fit_cases(FLASH_PREDICTORS, cases, penalty=20)}

    points = read_aerodromes(data / "mexico/points.csv")
    for n, point in enumerate(list(points)):
        radius_km, stop_km = OTHER_RADII_KM[n % len(OTHER_RADII_KM)]
        moved = replace(point, icao=f"Y{n:03}", latitude=point.latitude + 0.1)
        points.append(replace(moved, radius_km=radius_km, stop_radius_km=stop_km))
    scenes = list(mexico.scenes(mexico.default_grid()))
    cases = list(
        outlook_cases(in_mexico, points, frames_of(scenes, points, outlook), networks["flashes"], random)
    )
    networks["combined"] = fit_cases(COMBINED_PREDICTORS, cases, penalty=40)
    ir_alone = frames_of([replace(scene, lightning=None) for scene in scenes], points, outlook)
    cases = list(outlook_cases(in_mexico, points, ir_alone, None, random))
    networks["outlook"] = fit_cases(OUTLOOK_PREDICTORS, cases, penalty=40)

    levels = {
        name: FittedLevels(network=networks[name], watch_from=watch, warning_from=warning)
        for name, (watch, warning) in THRESHOLDS.items()
    }
    description = "Fitted on central Mexico, 6 to 12 August 2026, and central Europe, 1 to 19 June 2021."
    return WarningModel(description=description, **levels)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("outlook", type=Path)
    arguments = parser.parse_args()
    fit(arguments.data, OutlookModel.read(arguments.outlook)).write(MODEL)

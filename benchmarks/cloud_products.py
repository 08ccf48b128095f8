"""Scores the forecast IR image against what came, and the cloud classes against lightning.

Run from the checkout: python -m benchmarks.cloud_products DATA
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from benchmarks.cloud_model import mexico
from benchmarks.extrapolation import MARGIN, ir_rmse_k, ours, values_of
from processing import analyse, read_scenes
from processing.core.geometry.filters import widen
from processing.core.records.scene import Scene
from processing.core.records.situation import Situation
from processing.core.records.state import State
from processing.core.settings import settings_from
from processing.core.settings.cloud_classes import CloudClass
from processing.core.settings.cloud_model import FEATURES_OF
from processing.pipeline.products.cloud_classes.step import compute
from processing.pipeline.products.records import ProductInputs

UNFITTED_DAYS = ("2026-08-10", "2026-08-11", "2026-08-12")
NEAR_KM = 10
FORECASTS = {
    "Meteotrend": {"forecast": "meteotrend"},
    "damped": {},
    "damped, sharp": {"blur_km_per_hour": 0},
    "blur alone": {"trend_minutes": 0.001},
}


def forecast_rmse_k(series: Sequence[Sequence[Scene]], chosen: dict) -> np.ndarray:
    """By the measure of `ir_rmse_k`."""
    settings, squares = settings_from({"products": {"tendency": {"enabled": True, **chosen}}}), []
    for scenes in series:
        analysis, _ = analyse(scenes[1], analyse(scenes[0], None, settings)[1], settings)
        images, start = analysis.fields["forecast_ir"].by_lead, values_of(scenes[1])
        errors = [
            np.where(np.isnan(images[lead]), start, images[lead]) - values_of(scenes[n])
            for lead, n in ((30, 4), (60, 7))
        ]
        squares.append([np.nanmean(error[MARGIN:-MARGIN, MARGIN:-MARGIN] ** 2) for error in errors])
    return np.sqrt(np.mean(squares, axis=0))


def against_lightning(data: Path) -> None:
    counts = {name: np.zeros(4) for name in (*FEATURES_OF, "IR under 215 K")}
    memory, images = {}, 0
    for view, flashes in mexico(data, UNFITTED_DAYS, every=3):
        grid, seen = view.atmosphere.grid, np.isfinite(view.ir_k)
        situation = Situation(view.time, grid, view.atmosphere, view.memory.images[-1])
        given = ProductInputs(
            situation, State(grid, view.time, satellite=view.memory), view.settings, {}, memory
        )
        storms = {"IR under 215 K": view.ir_k < 215}
        for method in FEATURES_OF:
            made = compute(
                replace(given, settings=settings_from({"products": {"cloud_classes": {"method": method}}}))
            )
            classes = made.fields["cloud_class"].by_lead[0]
            classes = cv2.resize(classes, grid.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
            storms[method], memory = classes == CloudClass.DEEP_CONVECTION, made.memory or memory
        near = widen(flashes, NEAR_KM, grid.spacing_km)
        for name, storm in storms.items():
            counts[name] += [each.sum() for each in (storm & flashes, flashes & seen, storm & near, storm)]
        images += 1
    print(f"\nDeep convection in {images} images: flashing pixels in it; its area within {NEAR_KM} km of one")
    for name, (caught, flashing, confirmed, area) in counts.items():
        print(f"{name:20} {caught / flashing:.0%}  {confirmed / area:.0%}")


def main(data: Path) -> None:
    series = [list(read_scenes(path)) for path in sorted((data / "goes-scenes").glob("*.nc"))]
    print(f"{'Forecast':20} IR RMSE +30, +60 (K)")
    print(f"{'advection':20}", ir_rmse_k(series, ours).round(2))
    for name, chosen in FORECASTS.items():
        print(f"{name:20}", forecast_rmse_k(series, chosen).round(2), flush=True)
    against_lightning(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

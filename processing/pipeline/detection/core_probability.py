"""How likely each cloud top is to be flashing, by a detector model."""

import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from processing.core.geometry.coarse import block_shape
from processing.core.geometry.filters import resize
from processing.core.geometry.strips import on_all_cores
from processing.core.geometry.tiling import Tile, tiles
from processing.core.settings import Settings
from processing.core.settings.detector_model import CORE_FEATURES, DetectorModel
from processing.core.units import Field
from processing.pipeline.detection.core_features import HIGH_K, REACH_KM, Tops, core_features
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.detection.other_signs import odds_factor

CORE_RADIUS_KM = 6.0  # a top counts as flashing with a flash this near the ground beneath it
BLOCK_KM = 4.5
NEGLIGIBLE = 0.02
AVERAGED = ("depth_k", "roughness_k", "cooling_k", "rise_k")


class Cores(NamedTuple):
    probability: Field  # at each pixel
    block_means: dict[str, Field]  # of the AVERAGED features, which are too large to keep whole


@cache
def builtin_detector() -> DetectorModel:
    return DetectorModel.from_json(files(__package__).joinpath("model.json").read_text("utf-8"))


def find_cores(fields: DetectionFields, settings: Settings, model: DetectorModel) -> Cores:
    """Runs the model's networks on every cold pixel, tile by tile."""
    tops, shape = Tops.of(fields), block_shape(fields.grid, BLOCK_KM)
    cores = Cores(np.zeros(fields.grid.shape, np.float32), {n: np.empty(shape, np.float32) for n in AVERAGED})

    def fill(tile: Tile) -> None:
        window = Tops(*(each[tile.widened] for each in tops))
        features = dict(
            zip(CORE_FEATURES, (each[tile.inner] for each in core_features(window, fields)), strict=True)
        )
        high = fields.ir_k[tile.own] <= HIGH_K
        cases = {name: feature[high] for name, feature in features.items()}
        probability = model.core.probability(np.stack([cases[name] for name in model.core.predictors]))
        first = np.isnan(probability)
        standing = np.stack([cases[name][first] for name in model.first_core.predictors])
        probability[first] = np.nan_to_num(model.first_core.probability(standing))
        cores.probability[tile.own][high] = probability
        for name in AVERAGED:
            feature, means = features[name], cores.block_means[name][tile.blocks]
            means[:] = resize(np.maximum(feature, 0) if name == "rise_k" else feature, means.shape)

    on_all_cores(fill, tiles(fields.grid.shape, math.ceil(REACH_KM / min(fields.spacing)), shape))
    likely = np.unravel_index(np.flatnonzero(cores.probability >= NEGLIGIBLE), fields.grid.shape)
    if (factor := odds_factor(fields, likely, settings)) is not None:
        fitted = cores.probability[likely]
        cores.probability[likely] = fitted * factor / (1 + fitted * (factor - 1))
    return cores

"""How likely each cloud top is to be flashing, and what the outlook remembers of an image."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np

from processing.core.geometry.coarse import block_shape
from processing.core.geometry.filters import filled, resize
from processing.core.geometry.strips import on_all_cores
from processing.core.geometry.tiling import Tile, tiles
from processing.core.network import Network
from processing.core.records.state import Convection
from processing.core.settings import MatureSettings
from processing.core.units import QUARTER_HOUR, Field
from processing.pipeline.detection.core_features import (
    HIGH_K,
    REACH_KM,
    SIGNS,
    STANDING_SIGNS,
    Tops,
    signs_in,
)
from processing.pipeline.detection.fields import DetectionFields

CORE_RADIUS_KM = 6.0  # a top counts as flashing with a flash this near the ground beneath it
BLOCK_KM = 4.5
HISTORY = timedelta(hours=3)


def find_cores(
    evidence: DetectionFields,
    settings: MatureSettings,
    core: Network,
    first_core: Network,
    before: Convection | None,
) -> tuple[Field, Convection]:
    """The probability at each pixel, and what is remembered of the image."""
    tops, shape = Tops.of(evidence, settings), block_shape(evidence.grid, BLOCK_KM)
    probability = np.zeros(evidence.grid.shape, np.float32)
    blocks = {name: np.empty(shape, np.float32) for name in SIGNS if name in Convection.__annotations__}

    def fill(tile: Tile) -> None:
        signs = [
            sign[tile.inner] for sign in signs_in(Tops(*(each[tile.widened] for each in tops)), evidence)
        ]
        high = evidence.ir_k[tile.own] <= HIGH_K
        cases = np.stack([sign[high] for sign in signs])
        chance = core.probability(cases)
        first = np.isnan(chance)
        chance[first] = first_core.probability(cases[: len(STANDING_SIGNS), first])
        probability[tile.own][high] = chance
        for name, sign in zip(SIGNS, signs, strict=True):
            if name in blocks:
                means = blocks[name][tile.blocks]
                means[:] = resize(np.maximum(sign, 0) if name == "rise_k" else sign, means.shape)

    on_all_cores(fill, tiles(probability.shape, math.ceil(REACH_KM / min(evidence.spacing)), shape))
    return probability, _summarise(evidence.image.time, resize(probability, shape), blocks, before)


def _summarise(
    time: datetime, core: Field, signs: Mapping[str, Field], before: Convection | None
) -> Convection:
    depth_k = signs["depth_k"]
    elapsed = time - before.time if before else QUARTER_HOUR
    kept = math.exp(-(elapsed / HISTORY))
    # An image speaks for a quarter of an hour at most, however long the gap before it.
    history = core * np.float32(min(1 - kept, QUARTER_HOUR / HISTORY))
    if before:
        history += before.history * np.float32(kept)
    return Convection(
        time=time,
        core=filled(core, np.isnan(depth_k), np.nan),
        depth_k=depth_k,
        roughness_k=signs["roughness_k"],
        cooling_k=_or_zero(signs["cooling_k"]),
        rise_k=_or_zero(signs["rise_k"]),
        history=history,
    )


def _or_zero(values: Field) -> Field:
    return filled(values, np.isnan(values), 0)

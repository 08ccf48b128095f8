"""What the outlook remembers of a satellite image."""

import math
from datetime import datetime, timedelta

import numpy as np

from processing.core.geometry.filters import filled, resize
from processing.core.records.state import Convection
from processing.core.units import QUARTER_HOUR, Field
from processing.pipeline.detection.core_probability import Cores

HISTORY = timedelta(hours=3)


def summarise_convection(time: datetime, cores: Cores, before: Convection | None) -> Convection:
    """Reduces an image's cores to blocks, and adds them to the fading history of the earlier ones."""
    means = cores.block_means
    core = resize(cores.probability, means["depth_k"].shape)
    elapsed = time - before.time if before else QUARTER_HOUR
    remaining = math.exp(-(elapsed / HISTORY))
    # An image speaks for a quarter of an hour at most, however long the gap before it.
    history = core * np.float32(min(1 - remaining, QUARTER_HOUR / HISTORY))
    if before:
        history += before.history * np.float32(remaining)
    return Convection(
        time=time,
        core=filled(core, np.isnan(means["depth_k"]), np.nan),
        depth_k=means["depth_k"],
        roughness_k=means["roughness_k"],
        cooling_k=_or_zero(means["cooling_k"]),
        rise_k=_or_zero(means["rise_k"]),
        history=history,
    )


def _or_zero(values: Field) -> Field:
    return filled(values, np.isnan(values), 0)

"""What the outlook remembers of a satellite image."""

import math
from datetime import datetime, timedelta

import numpy as np

from processing.core.geometry.filters import filled, resize
from processing.core.motion.flow import Flow, warp
from processing.core.records.state import Convection
from processing.core.units import QUARTER_HOUR, Field
from processing.pipeline.detection.core_probability import Cores

HISTORY = timedelta(hours=3)
MEMORIES = {"recent": timedelta(minutes=20), "past_hour": timedelta(hours=1), "past_hours": HISTORY}


def summarise_convection(
    time: datetime, cores: Cores, steering: Flow | None, before: Convection | None
) -> Convection:
    """Reduces an image's cores to blocks, and adds them to the fading memories of the earlier ones."""
    means = cores.block_means
    shape = means["depth_k"].shape
    core = resize(cores.probability, shape)
    elapsed = time - before.time if before else timedelta.max
    # Without motion, nothing tells where the storms of those memories have gone.
    if before and steering:
        shift = steering.scaled(elapsed / QUARTER_HOUR).shift * np.divide(
            shape, steering.shape, dtype=np.float32
        )
        memories = {name: warp(getattr(before, name), shift) for name in MEMORIES}
    else:
        memories = dict.fromkeys(MEMORIES, np.full_like(core, np.nan))
    return Convection(
        time=time,
        core=filled(core, np.isnan(means["depth_k"]), np.nan),
        depth_k=means["depth_k"],
        roughness_k=means["roughness_k"],
        cooling_k=_or_zero(means["cooling_k"]),
        rise_k=_or_zero(means["rise_k"]),
        history=_faded(before.history if before else np.full_like(core, np.nan), core, elapsed, HISTORY),
        intensity=resize(np.square(cores.probability), shape),
        **{name: _faded(memories[name], core, elapsed, lasting) for name, lasting in MEMORIES.items()},
    )


def _faded(memory: Field, core: Field, elapsed: timedelta, lasting: timedelta) -> Field:
    """Adds the cores to a memory. Where that is NaN, they are taken to have lasted for half an hour."""
    remaining = np.float32(math.exp(-(elapsed / lasting)))
    # An image speaks for half an hour at most, however long the gap before it.
    half_hour = np.float32(1 - math.exp(-(2 * QUARTER_HOUR / lasting)))
    return np.where(
        np.isnan(memory), core * half_hour, memory * remaining + core * min(1 - remaining, half_hour)
    )


def _or_zero(values: Field) -> Field:
    return filled(values, np.isnan(values), 0)

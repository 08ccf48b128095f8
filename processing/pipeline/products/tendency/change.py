"""Meteotrend's convective tendency: the change of temperature that motion does not explain."""

import numpy as np

from processing.core.geometry.filters import Spacing, blur, resize
from processing.core.motion.flow import Flow
from processing.core.records.scene import ImagerChannel
from processing.core.records.state import SatelliteMemory
from processing.core.settings import MotionSettings
from processing.core.units import QUARTER_HOUR, Field

SQUARE_SIGMA_KM = 3.0  # stands for Meteotrend's squares of 8 km; finer changes are mostly misplaced edges


def steering(memory: SatelliteMemory, spacing: Spacing, settings: MotionSettings) -> Flow | None:
    """Returns the motion per 15 minutes, smoothed, or the matching would take a cloud's growth for motion."""
    motion = memory.motion.get(ImagerChannel.IR_WINDOW)
    if motion is None:
        return None
    # So smooth a flow needs few blocks, and paths through it are then quick to follow.
    blocks = np.ceil(np.multiply(motion.shape, spacing) * 3 / settings.steering_km).astype(int)
    coarse = resize(motion.shift, tuple(np.minimum(blocks, motion.shift.shape[:2]).tolist()))
    return Flow(coarse, motion.shape).smoothed(settings.steering_km / 2, spacing)


def tendency(
    memory: SatelliteMemory, motion: Flow, spacing: Spacing, channel: ImagerChannel = ImagerChannel.IR_WINDOW
) -> Field | None:
    """Returns the change along the motion, in K per 15 minutes; a rising top is negative.

    It is None if either image lacks the channel.
    """
    earlier, now = memory.images[0], memory.images[-1]
    if channel not in earlier.channels or channel not in now.channels:
        return None
    quarters = (now.time - earlier.time) / QUARTER_HOUR
    carried_k = motion.scaled(quarters).carry(earlier.channels[channel])
    change_k = (now.channels[channel] - carried_k) / np.float32(quarters)
    return np.where(np.isnan(change_k), change_k, blur(change_k, SQUARE_SIGMA_KM, spacing))

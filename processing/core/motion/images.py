"""An image carried into the future along a steady flow."""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from processing.core.motion.flow import Flow, warp
from processing.core.units import Field

STEP_MINUTES = 5


def extrapolate(values: Field, motion: Flow, leads_minutes: Iterable[int]) -> Iterator[Field]:
    """Yields the image moved on to each lead, for rising multiples of 5 minutes.

    The motion is per 15 minutes. What comes from outside or a gap is NaN.
    """
    step = motion.shift * np.float32(STEP_MINUTES / 15)
    rows, columns = np.indices(step.shape[:2], np.float32)
    per_pixel = np.divide(step.shape[:2], motion.shape, dtype=np.float32)
    travelled, minutes = np.zeros_like(step), 0
    for lead in leads_minutes:
        while minutes < lead:
            back = travelled * per_pixel
            at = columns - back[..., 1], rows - back[..., 0]
            travelled += cv2.remap(step, *at, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            minutes += STEP_MINUTES
        yield warp(values, travelled)

"""Which earlier image to measure motion from."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TypeVar

import numpy as np

from processing.core.records.scene import RadarImage, SatelliteImage
from processing.core.settings import MotionSettings

Image = TypeVar("Image", SatelliteImage, RadarImage)

MIN_COVERAGE = 0.5  # of the new image's; an earlier one with less is not compared with it


def recent_images(
    earlier: Sequence[Image], new: Image, settings: MotionSettings, longest: timedelta
) -> list[Image]:
    """Returns the images from the one to compare with onwards.

    That is the newest that is old enough, or else the oldest.
    """
    shortest = timedelta(minutes=settings.min_interval_minutes)
    enough = MIN_COVERAGE * np.count_nonzero(new.seen)
    usable = [
        old for old in earlier if new.time - old.time <= longest and np.count_nonzero(old.seen) > enough
    ]
    old_enough = sum(new.time - old.time >= shortest for old in usable)
    return usable[max(old_enough - 1, 0) :]

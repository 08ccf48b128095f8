"""Works out which bands, and which part of an image, a box needs."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from processing.core.geometry.grid import Box, Grid
from processing.core.records.scene import ImagerChannel
from processing.core.units import Floats
from processing.inputs.readers.crop import crop
from processing.inputs.readers.lightning.area import widened

MARGIN_KM = 50.0  # The region's grid may be in another projection, and reach past the box.


def box_points(box: Box, count: int = 9) -> tuple[Floats, Floats]:
    """Spreads longitudes, which may run past 180, and latitudes evenly over the box and its edges."""
    across, up = np.mgrid[0 : 1 : count * 1j, 0 : 1 : count * 1j].reshape(2, -1)
    width_deg = (box.east - box.west) % 360 or 360
    return box.west + across * width_deg, box.south + up * (box.north - box.south)


def channels_at(time: datetime, channels: Iterable[ImagerChannel], box: Box) -> list[ImagerChannel]:
    """Drops the visible channel while the sun is down all over the box."""
    from pyorbital.astronomy import cos_zen

    day = (cos_zen(time.astimezone(UTC).replace(tzinfo=None), *box_points(box)) > 0).any()
    return [channel for channel in channels if day or channel is not ImagerChannel.VISIBLE]


@lru_cache(maxsize=64)
def window(image: Grid, box: Box) -> tuple[range, range] | None:
    """Finds the rows and columns that hold the box with a margin. None if the image misses it."""
    if (part := crop(image, widened(box, MARGIN_KM))) is None:
        return None
    top = round((image.north - part.north) / image.step_y)
    left = round((part.west - image.west) / image.step_x)
    return range(top, top + part.rows), range(left, left + part.columns)

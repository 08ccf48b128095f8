"""The velocity of a region's cloud as a whole, noted with each frame."""

import numpy as np

from processing.core.records.scene import ImagerChannel
from processing.core.records.state import State
from processing.core.units import QUARTER_HOUR
from webapp.weather.upper_air.models import CloudMotion

SAMPLES = 40  # each way


def cloud_motion(state: State) -> CloudMotion | None:
    """The median motion of the coldest cloud, unsaved. None unless the frame has a second or later image."""
    flow, images = state.satellite.motion.get(ImagerChannel.IR_WINDOW), state.satellite.images
    if flow is None or not images or images[-1].time != state.time:
        return None
    rows, columns = np.meshgrid(*(np.linspace(0, size - 1, SAMPLES).astype(int) for size in state.grid.shape))
    kelvin = images[-1].channels[ImagerChannel.IR_WINDOW][rows, columns]
    if np.isnan(kelvin).all():
        return None
    # A fixed share of a mostly clear sky would be fair-weather cumulus, which moves otherwise.
    cold = kelvin <= np.nanquantile(kelvin, [0.01, 0.5]).mean()
    points = np.column_stack([rows[cold], columns[cold]]).astype(float)
    moved_km = (state.grid.pixel_axes_km(*points.T) @ flow.at(points)[..., None])[..., 0]
    if len(moved_km := moved_km[np.isfinite(moved_km).all(axis=1)]):
        east, north = 1000 * np.median(moved_km, axis=0) / QUARTER_HOUR.total_seconds()
        return CloudMotion(east_m_s=east, north_m_s=north)
    return None

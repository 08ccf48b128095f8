"""Fills numba's cache on another core while the demo starts, in the order that its first frames need."""

from datetime import UTC, datetime

import numpy as np

from processing import Aerodrome, Scene, analyse
from processing.core.atmosphere.climatology import climatology
from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel, SatelliteImage
from processing.core.units import QUARTER_HOUR

if __name__ == "__main__":
    now, grid, state = datetime.now(UTC), Grid("EPSG:4326", 0, 1, 0.02, 0.02, 50, 50), None
    climatology(grid, now).cloud_top(200, 0, 0)
    # Without a storm, the loops that take longest to compile would not run.
    ir_k = np.minimum(195 + 5 * np.hypot(*np.mgrid[-25:25, -25:25]), 290).astype(np.float32)
    for time in (now - QUARTER_HOUR, now):
        scene = Scene(time, grid, SatelliteImage(time, {ImagerChannel.IR_WINDOW: ir_k}))
        _, state = analyse(scene, state, aerodromes=[Aerodrome("ZZZZ", 0.5, 0.5)])

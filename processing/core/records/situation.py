"""Everything that is known at a frame's time: what the products after tracking read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.grid import Grid
from processing.core.records.cells import Cell
from processing.core.records.flashes import Flashes
from processing.core.records.scene import RadarImage, SatelliteImage


@dataclass(frozen=True)
class Situation:
    """Holds the newest input of each kind, or None if that is past its age limit."""

    time: datetime
    grid: Grid
    atmosphere: Atmosphere
    image: SatelliteImage | None = None
    radar: RadarImage | None = None
    lightning: Flashes | None = None
    cells: tuple[Cell, ...] = ()  # of those inputs, each with its own input's time
    first_image: bool = False  # whether the satellite image has no earlier one to show motion and growth
    lost_lightning: Flashes | None = None  # what the network last reported, once that is past its age limit
    announced: Mapping[str, datetime] = field(default_factory=dict)  # the last frame's arrivals, by aerodrome

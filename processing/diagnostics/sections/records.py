"""A section: along a line at one time, or through time at one place."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from processing.core.units import Floats

Vertical = Literal["height", "potential_temperature"]
LEVELS: dict[Vertical, Floats] = {
    "height": np.arange(0.0, 18_001, 100),
    "potential_temperature": np.arange(230.0, 380.1, 0.5),
}


@dataclass(frozen=True, eq=False)
class Section:
    kind: Literal["line", "time"]
    source: Literal["model", "soundings"]
    time: datetime  # of the data; in a time section, of its start
    along: Floats  # km from the start of the line, or hours from `time`
    longitude: Floats
    latitude: Floats
    vertical: Vertical
    values: Mapping[str, Floats]  # (level, point), named as in `DESCRIBED`
    ground: Floats  # in the vertical coordinate; NaN where it is not known
    lacking: Mapping[str, str]  # what each absent quantity would need
    simulated: bool
    marks: tuple[tuple[float, str], ...] = ()  # the waypoints or ascents, and where along it they are
    satellite: Mapping[str, Floats] = field(default_factory=dict)  # named as in `FROM_SATELLITE`
    satellite_time: datetime | None = None

    @property
    def levels(self) -> Floats:
        """In m or K."""
        return LEVELS[self.vertical]

"""Where a geostationary satellite stands."""

from dataclasses import dataclass

GEOSTATIONARY_HEIGHT_M = 35_786_000.0


@dataclass(frozen=True)
class Satellite:
    """A geostationary viewpoint, for parallax."""

    name: str
    longitude: float
    height_m: float = GEOSTATIONARY_HEIGHT_M

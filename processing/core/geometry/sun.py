"""How high the sun stands over a grid."""

from datetime import UTC, datetime

from pyorbital.astronomy import cos_zen

from processing.core.geometry.grid import Grid
from processing.core.units import Field


def cos_solar_zenith(grid: Grid, time: datetime) -> Field:
    return grid.spread(cos_zen(time.astimezone(UTC).replace(tzinfo=None), *grid.lattice))

"""Real storms in another wind and direction, so that a model cannot learn those of its training days."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.grid import Grid
from processing.core.geometry.parallax import flashing_top_offsets
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel, RadarImage, SatelliteImage, Scene
from processing.core.units import Field, Floats

MAX_WIND_M_S = 30.0


@dataclass(frozen=True)
class Variation:
    """Mirrors, turns and carries a grid's weather. What leaves at one edge enters at the other."""

    source: Grid
    start: datetime
    wind_m_s: tuple[float, float] = (0.0, 0.0)  # down the rows and along the columns
    flips: tuple[int, ...] = ()  # the axes that are reversed
    transposed: bool = False

    @classmethod
    def drawn(cls, source: Grid, start: datetime, random: np.random.Generator) -> "Variation":
        speed, angle = random.uniform(0, MAX_WIND_M_S), random.uniform(0, 2 * np.pi)
        *flips, transposed = (random.random(3) < 0.5).tolist()
        wind = speed * np.sin(angle), speed * np.cos(angle)
        return cls(source, start, wind, tuple(np.flatnonzero(flips).tolist()), transposed)

    @cached_property
    def grid(self) -> Grid:
        """A plane with the source's middle and the size of its pixels."""
        longitude, latitude = map(float, self.source.to_lonlat(*np.divide(self.source.shape, 2)))
        order = -1 if self.transposed else 1
        (rows, columns), (down_km, across_km) = self.source.shape[::order], self.source.spacing_km[::order]
        crs = f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +ellps=WGS84"
        return Grid(
            crs,
            -500 * across_km * columns,
            500 * down_km * rows,
            1000 * across_km,
            1000 * down_km,
            rows,
            columns,
        )

    def scene(self, scene: Scene) -> Scene:
        """Returns the varied scene, with no visible channel and no parallax, as they fit the old place."""
        image = radar = None
        if seen := scene.image:
            middle = np.divide([self.source.shape], 2)
            parallax = flashing_top_offsets(middle, self.source, seen.satellite)[0]
            channels: dict[ImagerChannel, Field] = {
                role: self._field(field, seen.time, parallax)
                for role, field in seen.channels.items()
                if role != ImagerChannel.VISIBLE
            }
            image = SatelliteImage(seen.time, channels)
        if echo := scene.radar:
            radar = RadarImage(echo.time, self._field(echo.reflectivity_dbz, echo.time))
        atmosphere = scene.atmosphere and self._atmosphere(scene.atmosphere)
        lightning = scene.lightning and self.flashes(scene.lightning)
        return Scene(scene.time, self.grid, image, atmosphere, scene.simulated, radar, lightning)

    def sources(self, pixels: Floats, time: datetime) -> Floats:
        """Returns the source's pixels whose weather is at these pixels at this time."""
        pixels = self._mirrored(pixels[:, ::-1] if self.transposed else pixels)
        return (pixels - self.travel(np.array(time.timestamp())) + 0.5) % self.source.shape - 0.5

    def travel(self, times_s: Floats) -> Floats:
        return (
            np.multiply.outer(times_s - self.start.timestamp(), self.wind_m_s) / 1000 / self.source.spacing_km
        )

    def _mirrored(self, pixels: Floats) -> Floats:
        return np.where(np.isin((0, 1), self.flips), np.subtract(self.source.shape, 1) - pixels, pixels)

    def _field(self, field: Field, time: datetime, parallax: Floats | float = 0.0) -> Field:
        # By whole pixels, since interpolation would smooth the tops.
        shift = np.rint(self.travel(np.array(time.timestamp())) - parallax).astype(int)
        return self._turned(np.roll(field, shift, (0, 1)))

    def _turned(self, field: Field) -> Field:
        mirrored = np.flip(field, self.flips)
        return np.ascontiguousarray(mirrored.T if self.transposed else mirrored)

    def _atmosphere(self, air: Atmosphere) -> Atmosphere:
        """The region's mean everywhere, as the storms now pass through all of it."""
        shape = self.grid.lattice.latitude.shape
        names = "temperature_k", "height_m", "tropopause_k", "tropopause_hpa"
        means = (getattr(air, name).mean(axis=(-2, -1), keepdims=True) for name in names)
        return Atmosphere(
            air.source, air.time, self.grid, *(mean * np.ones(shape, np.float32) for mean in means)
        )

    def flashes(self, flashes: Flashes) -> Flashes:
        pixels = np.column_stack(self.source.to_pixel(flashes.longitude, flashes.latitude))
        within = self.source.contains(pixels)
        flashes = flashes.select(within)
        pixels = pixels[within] + self.travel((flashes.start_s + flashes.end_s) / 2)
        pixels = self._mirrored((pixels + 0.5) % self.source.shape - 0.5)
        longitude, latitude = self.grid.to_lonlat(*(pixels[:, ::-1] if self.transposed else pixels).T)
        return replace(flashes, longitude=longitude, latitude=latitude, area=None, nadir_longitude=None)

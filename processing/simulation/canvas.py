"""What an imager sees of layers of cloud: the geometry of the view, and the three channels."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

import cv2
import numpy as np
from pyorbital.astronomy import cos_zen

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.grid import Grid, wrap_longitude
from processing.core.geometry.parallax import true_position
from processing.core.geometry.viewpoint import Satellite
from processing.core.units import Mask
from processing.simulation.storms import km_per_degree
from processing.simulation.texture import Values

Window = tuple[slice, slice]
EVERYWHERE: Window = (slice(None), slice(None))
LAPSE_K_PER_KM = 6.5


@dataclass(frozen=True)
class ViewGeometry:
    """Where each pixel looks. Pixels in space hold a stand-in position."""

    grid: Grid
    on_earth: Mask
    longitude: Values
    latitude: Values
    east_km: Values  # from the middle of the grid
    north_km: Values
    lean_east: Values  # km that the line of sight moves for each km of height
    lean_north: Values

    def plane(self, height_km: float) -> tuple[Values, Values]:
        """East and north where the lines of sight cross this height."""
        return self.east_km + height_km * self.lean_east, self.north_km + height_km * self.lean_north

    def around(
        self, longitude: float, latitude: float, height_km: float, window: Window
    ) -> tuple[Values, Values]:
        """East and north of a point, in km, where the lines of sight cross this height."""
        along_parallel, along_meridian = km_per_degree(latitude)
        degrees = self.longitude[window] - longitude
        east_km = (degrees - 360 * np.rint(degrees / 360)) * along_parallel
        north_km = (self.latitude[window] - latitude) * along_meridian
        return east_km + height_km * self.lean_east[window], north_km + height_km * self.lean_north[window]


@lru_cache(maxsize=4)
def view_of(grid: Grid, satellite: Satellite | None) -> ViewGeometry:
    longitude, latitude = grid.to_lonlat(*np.indices(grid.shape))
    on_earth = np.isfinite(latitude)
    middle = tuple(size // 2 for size in grid.lattice.latitude.shape)
    origin = grid.lattice.longitude[middle], grid.lattice.latitude[middle]
    longitude, latitude = np.where(on_earth, longitude, origin[0]), np.where(on_earth, latitude, origin[1])
    top = true_position(longitude, latitude, 10_000, satellite) if satellite else (longitude, latitude)
    along_parallel, along_meridian = 111.3 * np.cos(np.radians(latitude)), 111.0
    fields = (
        longitude,
        latitude,
        wrap_longitude(longitude - origin[0]) * along_parallel,
        (latitude - origin[1]) * along_meridian,
        wrap_longitude(top[0] - longitude) * along_parallel / 10,
        (top[1] - latitude) * along_meridian / 10,
    )
    return ViewGeometry(grid, on_earth, *(field.astype(np.float32) for field in fields))


class SkyCanvas:
    """A clear sky, on which clouds are laid from the lowest to the highest."""

    def __init__(
        self, view: ViewGeometry, air: Atmosphere, ground_k: Values, vapour_k: Values, albedo: Values
    ) -> None:
        self.view, self.air = view, air
        self.sea_level_k = view.grid.spread(air.temperature_k[0])
        self.tropopause_k = view.grid.spread(air.tropopause_k)
        self.infrared_k, self.albedo = ground_k, albedo
        self.vapour_k, self._clear_vapour_k = vapour_k.copy(), vapour_k
        self._height_km = np.zeros_like(ground_k)

    def cover(
        self,
        depth: Values,
        top_k: Values,
        brightness: float,
        window: Window = EVERYWHERE,
        bumps_km: Values | float = 0,
    ) -> None:
        """Add a cloud of this infrared optical depth. Bumps show only in the visible channel's relief."""
        opacity = 1 - np.exp(-depth)
        self.infrared_k[window] = _through(self.infrared_k[window], top_k, opacity)

        # The vapour above a top hides it or cools it; only the stratosphere's vapour makes it warmer.
        clear_k = self._clear_vapour_k[window]
        seen_k = clear_k - 7 * np.log1p(np.exp((clear_k - top_k) / 7))
        seen_k += 2.5 * ramp(self.tropopause_k[window] + 12 - top_k, 14)
        self.vapour_k[window] = _through(self.vapour_k[window], seen_k, opacity)

        # Cloud that is opaque in the infrared still lets much sunlight through.
        albedo, height_km = self.albedo[window], self._height_km[window]
        albedo += np.maximum(brightness - albedo, 0) * depth / (depth + 2.5)
        top_km = (self.sea_level_k[window] - top_k) / LAPSE_K_PER_KM + bumps_km
        height_km += np.maximum(top_km - height_km, 0) * opacity**3

    def reflectance(self, time: datetime) -> Values:
        """Draws the visible channel: sunlit slopes are bright, and shadows lengthen towards evening."""
        view, height_km = self.view, self._height_km
        sun = cos_zen(time.astimezone(UTC).replace(tzinfo=None), view.longitude, view.latitude)
        sun = sun.astype(np.float32)
        if sun.max() <= 0:
            return np.zeros_like(sun)
        row_km, column_km = view.grid.spacing_km
        down, right = np.gradient(sun, row_km, column_km)
        length = np.hypot(down, right) + 1e-12
        down, right = down / length, right / length
        tan_zenith = np.sqrt(np.maximum(1 - sun**2, 0)) / np.maximum(sun, 0.08)

        rise_down, rise_right = np.gradient(height_km, row_km, column_km)
        facing = -(rise_down * down + rise_right * right) * tan_zenith
        rows, columns = np.indices(sun.shape, np.float32)
        shadow = np.zeros_like(sun)
        for distance_km in (2, 4, 7, 11, 16, 23, 32):
            x, y = columns + right * (distance_km / column_km), rows + down * (distance_km / row_km)
            obstacle_km = cv2.remap(height_km, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            shadow = np.maximum(shadow, ramp(obstacle_km - height_km - distance_km / (tan_zenith + 0.01), 2))
        light = (1 + 0.25 * np.tanh(1.5 * facing)) * (1 - 0.45 * shadow)
        return np.clip(self.albedo * light * sun, 0, 1)


def ramp(value: Values, width: float) -> Values:
    """Rises smoothly from 0 to 1 as the value goes from 0 to the width."""
    share = np.clip(value / width, 0, 1)
    return share * share * (3 - 2 * share)


def _through(behind_k: Values, top_k: Values, opacity: Values) -> Values:
    # Radiances mix, not temperatures, which is why thin cirrus looks warm. A higher cloud stays in front.
    behind, top = np.square(np.square(behind_k)), np.square(np.square(np.minimum(top_k, behind_k)))
    return np.sqrt(np.sqrt(behind + opacity * (top - behind)))

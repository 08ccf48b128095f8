"""The radar echoes and lightning of a simulated sky's storms, as a pure function of time."""

from datetime import UTC, datetime, timedelta

import numpy as np

from processing.core.geometry.grid import WGS84, wrap_longitude
from processing.core.records.flashes import Flashes
from processing.core.records.scene import NO_ECHO_DBZ, RadarImage
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm, km_per_degree
from processing.simulation.texture import Texture

RADAR_RANGE_KM = 230.0
PEAK_DBZ = 56.0
PEAK_TOP_M, LOWEST_TOP_M = 14_000.0, 2000.0  # the echo top rises with the reflectivity
FLASHES_PER_MIN_KM2 = 0.06  # of a mature core
_SHOWERY = Texture(smallest_km=4, largest_km=40, slope=1.3, turnover_minutes=50)


def radar_image(sky: Sky, time: datetime, radars: tuple[tuple[float, float], ...] = ()) -> RadarImage:
    """Simulates the echoes in range of radars at these longitudes and latitudes, or else everywhere."""
    longitude, latitude = sky.grid.to_lonlat(*np.indices(sky.grid.shape))
    pattern = _SHOWERY.at(time, sky.seed, min(sky.grid.spacing_km))
    downwind = np.radians(sky.shear.heading_deg)
    dbz = np.full(sky.grid.shape, NO_ECHO_DBZ)

    def km_from(place: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
        along_parallel, along_meridian = km_per_degree(place[1])
        return wrap_longitude(longitude - place[0]) * along_parallel, (latitude - place[1]) * along_meridian

    for number, storm in enumerate(sky.storms):
        if (strength := storm.intensity(time)) == 0:
            continue
        east, north = km_from(storm.position(time))
        radius_km = storm.radius_km * (0.4 + 0.6 * storm.grown(time))
        trail_km = sky.shear.speed_m_s * 2
        core = PEAK_DBZ - 22 * (np.hypot(east, north) / radius_km) ** 1.5
        behind = np.hypot(east - trail_km * np.sin(downwind), north - trail_km * np.cos(downwind))
        anvil_rain = 30 - 8 * (behind / (1.5 * radius_km)) ** 2
        texture = 3 * pattern(east + 97 * number, north)
        dbz = np.maximum(dbz, np.maximum(core, anvil_rain) + texture - 50 * (1 - strength) ** 1.5)

    dbz[dbz < 7] = NO_ECHO_DBZ
    if radars:
        dbz[np.min([np.hypot(*km_from(radar)) for radar in radars], axis=0) > RADAR_RANGE_KM] = np.nan
    top_m = np.interp(dbz, (20, PEAK_DBZ), (LOWEST_TOP_M, PEAK_TOP_M)).round(-2)
    top_m[dbz == NO_ECHO_DBZ] = 0
    return RadarImage(time, dbz.astype(np.float32), top_m.astype(np.float32))


def flashes(sky: Sky, start: datetime, end: datetime) -> Flashes:
    """Single flashes after the start, up to the end. A minute has the same ones in any span that holds it."""
    first_s, last_s = start.timestamp(), end.timestamp()
    rows = [
        _minute_of(storm, minute, np.random.default_rng([sky.seed, number, minute]))
        for minute in range(int(first_s // 60), int(last_s // 60) + 1)
        for number, storm in enumerate(sky.storms)
    ]
    table = np.concatenate([np.empty((0, 3)), *rows])
    table = table[(table[:, 0] > first_s) & (table[:, 0] <= last_s)]
    time_s, longitude, latitude = table[table[:, 0].argsort()].T
    return Flashes(time_s, time_s, longitude, latitude, np.ones(len(table)), np.array([[first_s, last_s]]))


def _minute_of(storm: Storm, minute: int, random: np.random.Generator) -> np.ndarray:
    time = datetime.fromtimestamp(0, UTC) + timedelta(minutes=minute)
    # Charge separates only once the top is well into the ice.
    vigour = max(0.0, 2 * storm.intensity(time) - 1) ** 2
    count = random.poisson(FLASHES_PER_MIN_KM2 * np.pi * storm.radius_km**2 * vigour)
    centre = np.full((count, 2), storm.position(time)).T
    distance_m = random.rayleigh(400 * storm.radius_km, count)
    longitude, latitude, _ = WGS84.fwd(centre[0], centre[1], random.uniform(0, 360, count), distance_m)
    return np.column_stack([60.0 * minute + random.uniform(0, 60, count).round(3), longitude, latitude])

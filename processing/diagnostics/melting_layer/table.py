"""The rows of melting-layer.csv."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from processing.core.records.radar_profiles import MeltingLayers, RadarProfiles
from processing.core.units import iso_time
from processing.diagnostics.melting_layer.preparation import step_s

COLUMNS = (
    *("time", "present", "bottom_m", "top_m", "method", "peak_m"),
    *("latitude", "longitude", "altitude_m", "distance_m", "simulated", "file"),
)


def rows(profiles: RadarProfiles, layers: MeltingLayers, file_name: str) -> Iterator[list[object]]:
    at_radar = np.tile(profiles.site[:2], (len(profiles), 1))
    places = at_radar if profiles.footprints is None else profiles.footprints
    distance_m = np.full(len(profiles), np.nan) if profiles.distance_m is None else profiles.distance_m
    fractions = step_s(profiles) < 1
    for row, (longitude, latitude) in enumerate(places.reshape(-1, 2).tolist()):
        time_s = profiles.time_s[row]
        time = datetime.fromtimestamp(time_s if fractions else round(time_s), UTC)
        yield [
            time.isoformat(timespec="milliseconds").replace("+00:00", "Z") if fractions else iso_time(time),
            int(layers.present[row]) if layers.known[row] else None,
            _rounded_m(layers.bottom_m[row]),
            _rounded_m(layers.top_m[row]),
            layers.method.value,
            _rounded_m(layers.peak_m[row]),
            *(None if np.isnan(degrees) else round(degrees, 4) for degrees in (latitude, longitude)),
            _rounded_m(profiles.site.altitude_m),
            _rounded_m(distance_m[row]),
            profiles.simulated,
            file_name,
        ]


def _rounded_m(metres: float) -> int | None:
    return None if np.isnan(metres) else round(float(metres))

"""Simulated strokes of storms that drift east along 52 N."""

from datetime import UTC, datetime, timedelta

import numpy as np

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
BOX = (3, 51, 7, 53)
EAST_KM, NORTH_KM = 68.5, 111.2  # in a degree


def at(minutes):
    return NOON + timedelta(minutes=float(minutes))


def storm(start=0, end=60, east_km=0, north_km=0, speed_km_h=40, per_minute=6):
    """Returns rows of minutes, latitude and longitude. At noon it is this far from 52 N 4 E."""
    random = np.random.default_rng(start)
    minutes = np.linspace(start, end, per_minute * (end - start) + 1)
    east = east_km + speed_km_h * minutes / 60 + random.normal(0, 2, len(minutes))
    north = north_km + random.normal(0, 2, len(minutes))
    return np.column_stack([minutes, 52 + north / NORTH_KM, 4 + east / EAST_KM])


def stroke_table(path, *storms):
    rows = (f"{at(m).isoformat()},{lat:.4f},{lon:.4f},true\n" for m, lat, lon in np.concatenate(storms))
    path.write_text("time,latitude,longitude,simulated\n" + "".join(rows))
    return path


def coverage_table(path, *periods, box=BOX):
    rows = (f"{at(a).isoformat()},{at(b).isoformat()},{','.join(map(str, box))}\n" for a, b in periods)
    path.write_text("time_start,time_end,west,south,east,north\n" + "".join(rows))
    return path

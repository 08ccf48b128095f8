"""Relative streams and the surface's isobars, as GeoJSON."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from processing.core.geometry.grid import wrap_longitude
from processing.core.units import Floats
from processing.diagnostics.sections.streams import Surface, streamlines

LEVEL_PA_S = 0.02  # slower than this, about 2 mm/s, a stream counts as level


def stream_features(surface: Surface, bounds: tuple[float, float, float, float]) -> list[dict[str, Any]]:
    return [*_isobars(surface, bounds), *_streams(surface, bounds)]


def _streams(surface: Surface, bounds: tuple[float, float, float, float]) -> Iterator[dict[str, Any]]:
    """A feature for each stretch of a streamline that rises, sinks or is level."""
    speed_m_s = np.hypot(surface.east_m_s, surface.north_m_s)
    fields = np.array([surface.pressure_hpa, speed_m_s, surface.omega_pa_s])
    for number, line in enumerate(streamlines(surface, bounds)):
        hpa, speed, omega = surface.mesh.sample(fields, *line.T)
        tests = [omega < -LEVEL_PA_S, omega > LEVEL_PA_S, np.isfinite(omega)]
        motions = np.select(tests, ["rising", "sinking", "level"], "unknown")[:-1]
        turns = np.flatnonzero(motions[1:] != motions[:-1]) + 1
        for start, end in pairwise([0, *turns, len(motions)]):
            about = {"kind": "stream", "stream": number, "motion": str(motions[start])}
            numbers = {"start_hpa": hpa[start], "end_hpa": hpa[end], "speed_m_s": speed[start:end].mean()}
            rounded = {name: round(float(value), 1) for name, value in numbers.items()}
            yield from _features(line[start : end + 1], about | rounded)


def _isobars(surface: Surface, bounds: tuple[float, float, float, float]) -> Iterator[dict[str, Any]]:
    from contourpy import contour_generator

    longitude, latitude = np.meshgrid(np.linspace(*bounds[::2], 90), np.linspace(*bounds[1::2], 90))
    hpa = surface.mesh.sample(surface.pressure_hpa, longitude.ravel(), latitude.ravel())
    hpa = hpa.reshape(latitude.shape)
    if np.isnan(hpa).all():
        return
    low, high = np.nanmin(hpa), np.nanmax(hpa)
    step = next((step for step in (10, 25) if high - low <= 10 * step), 50)
    contours = contour_generator(longitude, latitude, np.ma.masked_invalid(hpa))
    for level in range(int(low // step + 1) * step, int(high) + 1, step):
        for line in contours.lines(level):
            yield from _features(np.asarray(line), {"kind": "isobar", "pressure_hpa": level})


def _features(line: Floats, properties: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The line as GeoJSON features, broken at the antimeridian."""
    line = np.column_stack([wrap_longitude(line[:, 0]), line[:, 1]]).round(3)
    for part in np.split(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1):
        if len(part) > 1:
            geometry = {"type": "LineString", "coordinates": part.tolist()}
            yield {"type": "Feature", "geometry": geometry, "properties": properties}

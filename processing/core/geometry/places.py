"""Positions as Earth-centred vectors, in which neither the antimeridian nor a pole is a special case."""

import numpy as np

from processing.core.geometry.grid import WGS84
from processing.core.units import Floats


def in_space_km(longitude: Floats, latitude: Floats) -> Floats:
    """Returns Earth-centred vectors (..., 3) of points on the WGS 84 ellipsoid."""
    east, north = np.radians(longitude), np.radians(latitude)
    normal_km = WGS84.a / 1000 / np.sqrt(1 - WGS84.es * np.sin(north) ** 2)
    from_axis_km, height_km = normal_km * np.cos(north), normal_km * (1 - WGS84.es) * np.sin(north)
    return np.stack([from_axis_km * np.cos(east), from_axis_km * np.sin(east), height_km], axis=-1)


def unit_vectors(longitude: Floats, latitude: Floats) -> Floats:
    """Returns each place's upward direction, which is also its position on a sphere of radius 1."""
    east, north = np.radians(longitude), np.radians(latitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def east_and_north(longitude: Floats, latitude: Floats) -> Floats:
    """Unit vectors (..., 2, 3) along the ground."""
    east, north = np.radians(longitude), np.radians(latitude)
    eastward = [-np.sin(east), np.cos(east), np.zeros_like(east)]
    northward = [-np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north)]
    return np.stack([np.stack(eastward, axis=-1), np.stack(northward, axis=-1)], axis=-2)

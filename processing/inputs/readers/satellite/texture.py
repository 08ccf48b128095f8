"""Measures the visible channel's texture at about 1 km, before it is averaged onto a coarser grid."""

from functools import lru_cache

import numpy as np

from processing.core.geometry.filters import enlarged_rows, shrink
from processing.core.geometry.grid import Grid
from processing.core.units import Field
from processing.inputs.readers.georeference import Georeference, parsed_crs
from processing.inputs.readers.platforms import geostationary_view
from processing.inputs.readers.regrid import MIN_KNOWN
from processing.inputs.readers.satellite.scan_lines import JUMP_REFLECTANCE, blank_scan_lines

SCALE_KM = 1.0  # HRV's. A gradient grows as the pixels shrink, so finer channels are averaged to it.
BAND_PIXELS = 250_000  # worked on at once, to stay in the processor's cache
LATTICE_PIXELS = 64  # between the places where a pixel's size is worked out


def texture_per_km(source: Georeference, reflectance: Field, top: int, left: int) -> Field:
    """The magnitude of the gradient in a window of the source, on pixels of about 1 km that span it."""
    merged = np.clip(np.rint(SCALE_KM / np.array(_nominal_km(source))).astype(int), 1, reflectance.shape)
    rows, columns = (int(count) for count in reflectance.shape // merged)
    values = shrink(reflectance[: rows * merged[0], : columns * merged[1]], (rows, columns), MIN_KNOWN)
    # A faulty line too faint to be found after averaging would still be the roughest thing in sight.
    values = blank_scan_lines(values, JUMP_REFLECTANCE)
    pixel_km = (_pixel_km(source, top, left, reflectance.shape) * merged).astype(np.float32)
    texture = np.empty_like(values)
    at_once = max(1, BAND_PIXELS // columns)
    for first in range(0, rows, at_once):
        count, above = min(at_once, rows - first), min(first, 1)
        down = _change(values[first - above : first + count + 1])[above : above + count]
        across = _change(values[first : first + count].T).T
        km = enlarged_rows(pixel_km, values.shape, first, count)
        texture[first : first + count] = np.sqrt((down / km[..., 0]) ** 2 + (across / km[..., 1]) ** 2)
    return texture


def _change(values: Field) -> Field:
    """The mean size of the steps to the rows above and below, or the one step that can be seen."""
    # A centred difference skips the pixel itself, and so is blind to the finest texture.
    steps = np.full_like(values, np.nan, shape=(len(values) + 1, values.shape[1]))
    np.abs(values[1:] - values[:-1], out=steps[1:-1])
    return (np.fmin(steps[:-1], steps[1:]) + np.fmax(steps[:-1], steps[1:])) / 2


@lru_cache(maxsize=32)
def _nominal_km(source: Georeference) -> tuple[float, float]:
    """A pixel's size; for an imager, beneath the satellite, so that all its regions are measured alike."""
    if isinstance(source, Grid) and geostationary_view(crs := parsed_crs(source.crs)):
        unit_km = crs.axis_info[0].unit_conversion_factor / 1000
        return source.step_y * unit_km, source.step_x * unit_km
    return _typical_km(source)


def _pixel_km(source: Georeference, top: int, left: int, shape: tuple[int, ...]) -> Field:
    """The distances on the ground between rows and between columns, on a lattice over the window."""
    if not isinstance(source, Grid):
        return np.array([[_typical_km(source)]], np.float32)
    counts = [1 + size // LATTICE_PIXELS for size in shape]
    rows, columns = ((np.arange(n) + 0.5) * size / n - 0.5 for n, size in zip(counts, shape, strict=True))
    axes = source.pixel_axes_km(*np.broadcast_arrays(top + rows[:, None], left + columns))
    km = np.linalg.norm(axes, axis=-2)
    # Places in space stand in for the limb, where pixels are largest.
    largest = np.fmax.reduce(km, axis=(0, 1), initial=min(_nominal_km(source)))
    return np.where(np.isnan(km), largest, km).astype(np.float32)


@lru_cache(maxsize=32)
def _typical_km(source: Georeference) -> tuple[float, float]:
    return (source if isinstance(source, Grid) else source.grid).spacing_km

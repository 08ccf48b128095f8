"""Sections through a model's volumes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from processing.core.atmosphere.volume import MARGIN_KM, ModelVolume
from processing.core.errors import InputError
from processing.core.units import Floats, iso_time
from processing.diagnostics.routes.parsing import Waypoint
from processing.diagnostics.sections import calculations
from processing.diagnostics.sections.calculations import Values
from processing.diagnostics.sections.interpolation import between_columns, to_levels
from processing.diagnostics.sections.layout import along_line, hours_spanning, on_levels
from processing.diagnostics.sections.quantities import GRID, QUANTITIES, lacking
from processing.diagnostics.sections.records import Section, Vertical

WIDEST_GAP_H = 12.0


def cross_section(
    volume: ModelVolume,
    waypoints: Sequence[Waypoint],
    vertical: Vertical,
    wanted: Collection[str] = QUANTITIES,
) -> Section:
    """Cuts a volume along a line. Quantities that are not wanted may be left out."""
    if volume.mesh.is_site:
        raise InputError("The model file holds one site's profiles, and a cross section needs a grid.")
    path = along_line(waypoints)
    values, ground = _columns_at(volume, path.longitude, path.latitude, vertical, wanted)
    if np.isnan(values["temperature"]).all():
        raise InputError(
            f"The line lies outside the model, which is kept to {MARGIN_KM:.0f} km around the region."
        )
    marks = tuple(zip(path.waypoints_km.tolist(), (each.name for each in waypoints), strict=True))
    place = path.distance_km, path.longitude, path.latitude
    found = values, ground, lacking(_inputs(volume))
    return Section("line", "model", volume.time, *place, vertical, *found, volume.simulated, marks)


def time_section(
    volumes: Iterable[ModelVolume], place: Waypoint, vertical: Vertical, wanted: Collection[str] = QUANTITIES
) -> Section:
    """Cuts the volumes at one place. They come in time order, and only one is held at a time."""
    times, columns, grounds, inputs, simulated = [], [], [], set(), False
    longitude, latitude = np.array([place.longitude]), np.array([place.latitude])
    for volume in volumes:
        column, ground = _columns_at(volume, longitude, latitude, vertical, wanted)
        if np.isfinite(column["temperature"]).any():
            times.append(volume.time)
            columns.append(column)
            grounds.append(ground)
            inputs |= _inputs(volume)
            simulated |= volume.simulated
    if len(times) < 2:
        has = f"only {iso_time(times[0])}" if times else "none"
        raise InputError(
            f"A time section needs two model times over {place.name}, and this period has {has}."
        )
    known_h, hours = hours_spanning(times)
    unknown = np.full_like(columns[0]["temperature"], np.nan)
    values = {}
    for name in dict.fromkeys(name for column in columns for name in column):
        known = np.hstack([each.get(name, unknown) for each in columns])
        values[name] = between_columns(known_h, known, hours, WIDEST_GAP_H)
    ground = between_columns(known_h, np.hstack(grounds)[None], hours, WIDEST_GAP_H)[0]
    points = hours, np.full(len(hours), place.longitude), np.full(len(hours), place.latitude)
    found = values, ground, lacking(inputs)
    marks = tuple((hour, "") for hour in known_h)
    return Section("time", "model", times[0], *points, vertical, *found, simulated, marks)


def _inputs(volume: ModelVolume) -> set[str]:
    return {*volume.fields} | (set() if volume.mesh.is_site else {GRID})


def _columns_at(
    volume: ModelVolume, longitude: Floats, latitude: Floats, vertical: Vertical, wanted: Collection[str]
) -> tuple[Values, Floats]:
    """The quantities on even levels, and the ground."""
    volume = _around(volume, longitude, latitude)
    mesh = volume.mesh
    fields = {name: mesh.sample(each, longitude, latitude) for name, each in volume.fields.items()}
    native = calculations.pointwise(volume.pressure_hpa[:, None], fields)
    for name, each in calculations.kinematic(volume, wanted).items():
        native[name] = mesh.sample(each, longitude, latitude)
    values, ground = on_levels(native, vertical), np.full(len(longitude), np.nan)
    if volume.ground_hpa is not None:
        ground_hpa = mesh.sample(volume.ground_hpa, longitude, latitude)
        buried = values["pressure"] > ground_hpa
        values = {name: np.where(buried, np.nan, each) for name, each in values.items()}
        ground = to_levels(np.zeros(1), np.log(ground_hpa / native["pressure"]), native[vertical])[0]
        if vertical == "potential_temperature":
            ground = np.where(ground_hpa >= volume.pressure_hpa[0], native[vertical][0], ground)
        else:  # beneath the lowest level, at some 8.4 m for each hPa
            below_m = native[vertical][0] - 8.4 * (ground_hpa - volume.pressure_hpa[0])
            ground = np.where(np.isnan(ground), below_m, ground)
    return values, ground


def _around(volume: ModelVolume, longitude: Floats, latitude: Floats) -> ModelVolume:
    """The part of the volume that second derivatives at these points need."""
    mesh = volume.mesh
    at = mesh.sample(np.indices((mesh.rows, mesh.columns), dtype=float), longitude, latitude)
    if mesh.is_site or np.isnan(at).all():
        return volume
    rows, columns = (
        range(size)[max(int(np.nanmin(each)) - 3, 0) : int(np.nanmax(each)) + 5]
        for each, size in zip(at, (mesh.rows, mesh.columns), strict=True)
    )
    window = ..., slice(rows.start, rows.stop), slice(columns.start, columns.stop)
    west, south = float(mesh.longitude[columns.start]), float(mesh.latitude[rows.start])
    return replace(
        volume,
        mesh=replace(mesh, west=west, south=south, rows=len(rows), columns=len(columns)),
        fields={name: each[window] for name, each in volume.fields.items()},
        ground_hpa=None if volume.ground_hpa is None else volume.ground_hpa[window],
    )

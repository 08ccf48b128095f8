"""The flow on an isentropic surface as it looks from a moving weather system."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from processing.core.atmosphere.volume import LonLatMesh, ModelVolume
from processing.core.errors import InputError
from processing.core.units import Floats
from processing.diagnostics.sections import calculations
from processing.diagnostics.sections.interpolation import to_levels

CELLS = 22  # across the area; a streamline ends where it enters the cell of another
STEPS_PER_CELL = 3
CALM_M_S = 0.3


class Velocity(NamedTuple):
    east_m_s: float
    north_m_s: float


@dataclass(frozen=True, eq=False)
class Surface:
    """Fields are (row, column), and NaN where the surface is under the ground or outside the model."""

    time: datetime
    theta_k: float
    system: Velocity
    mesh: LonLatMesh
    pressure_hpa: Floats
    east_m_s: Floats  # relative to the system
    north_m_s: Floats
    omega_pa_s: Floats  # what that flow implies if the system keeps its shape and the air its heat
    simulated: bool


def isentropic_surface(volume: ModelVolume, theta_k: float, system: Velocity) -> Surface:
    if volume.mesh.is_site:
        raise InputError("The model file holds one site's profiles, and streams need a grid.")
    if "east_m_s" not in volume.fields:
        raise InputError("Streams need wind (both u and v) on pressure levels, which the model file lacks.")
    kelvin, hpa = volume.fields["temperature_k"], volume.pressure_hpa[:, None, None]
    levels_k = calculations.potential_temperature(hpa, kelvin).reshape(len(hpa), -1)
    fields = np.broadcast_to(np.log(hpa), kelvin.shape), volume.fields["east_m_s"], volume.fields["north_m_s"]
    log_hpa, east, north = (
        to_levels(np.array([theta_k]), levels_k, np.reshape(each, levels_k.shape)).reshape(kelvin.shape[1:])
        for each in fields
    )
    pressure_hpa = np.exp(log_hpa)
    if volume.ground_hpa is not None:
        pressure_hpa[pressure_hpa > volume.ground_hpa] = np.nan
    absent = np.isnan(pressure_hpa)
    if absent.all():
        span = f"{np.nanmin(levels_k):.1f} to {np.nanmax(levels_k):.0f} K"
        raise InputError(
            f"The {theta_k:g} K surface is under the ground or above the model, which spans {span}."
        )
    east = np.where(absent, np.nan, east - system.east_m_s)
    north = np.where(absent, np.nan, north - system.north_m_s)
    omega = -calculations.advection(100 * pressure_hpa, east, north, volume.mesh)
    return Surface(
        volume.time, theta_k, system, volume.mesh, pressure_hpa, east, north, omega, volume.simulated
    )


def streamlines(surface: Surface, bounds: tuple[float, float, float, float]) -> list[Floats]:
    """Traces streamlines, evenly spread over the bounds. Each runs downstream, as (longitude, latitude)."""
    corner, extent = np.array(bounds[:2]), np.subtract(bounds[2:], bounds[:2])
    narrowing = np.array([np.cos(np.radians((bounds[1] + bounds[3]) / 2)), 1])
    cell_deg = (extent * narrowing).max() / CELLS
    counts = np.ceil(extent * narrowing / cell_deg).astype(int)
    seeds = corner + (np.argwhere(np.ones(counts)) + 0.5) * extent / counts
    # From the middle outwards, so that the longest lines cross the region.
    seeds = seeds[np.argsort(np.hypot(*((seeds - corner) / extent - 0.5).T), kind="stable")]
    traces = [_trace(surface, seeds, direction * cell_deg / STEPS_PER_CELL) for direction in (-1, 1)]
    occupied: set[tuple[int, ...]] = set()
    lines = []
    for both in zip(*traces, strict=True):
        visited: set[tuple[int, ...]] = set()
        back, on = (
            trace[: _free_length((trace - corner) / extent, counts, occupied, visited)] for trace in both
        )
        if len(back) + len(on) > 3 * STEPS_PER_CELL:
            lines.append(np.concatenate([back[:0:-1], on]))
            occupied |= visited
    return lines


def _trace(surface: Surface, seeds: Floats, step_deg: float) -> Floats:
    """Follows the flow by the midpoint rule, as (seed, step, 2). NaN from where the flow ends."""
    wind = np.array([surface.east_m_s, surface.north_m_s])

    def stride(at: Floats) -> Floats:
        east, north = surface.mesh.sample(wind, *at.T)
        speed = np.where(np.hypot(east, north) > CALM_M_S, np.hypot(east, north), np.nan)
        return step_deg * np.column_stack([east / np.cos(np.radians(at[:, 1])), north]) / speed[:, None]

    points = [seeds]
    for _ in range(CELLS * STEPS_PER_CELL):
        points.append(points[-1] + stride(points[-1] + stride(points[-1]) / 2))
    return np.stack(points, axis=1)


def _free_length(
    shares: Floats, counts: np.ndarray, occupied: set[tuple[int, ...]], visited: set[tuple[int, ...]]
) -> int:
    """How far a trace runs before it leaves the area, meets another line or comes round to itself."""
    last = None
    for length, share in enumerate(shares):
        if not (0 <= share[0] < 1 and 0 <= share[1] < 1):
            return length
        cell = int(share[0] * counts[0]), int(share[1] * counts[1])
        if cell in occupied or (length and cell != last and cell in visited):
            return length
        visited.add(last := cell)
    return len(shares)

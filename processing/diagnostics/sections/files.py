"""Sections and isentropic surfaces as downloads."""

import math
from datetime import timedelta
from typing import Any

import numpy as np

from processing.core.units import iso_time
from processing.diagnostics.sections.quantities import DESCRIBED
from processing.diagnostics.sections.records import Section
from processing.diagnostics.sections.streams import Surface
from processing.outputs.files import csv

_EAST, _NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def section_csv(section: Section) -> bytes:
    """A row for each point and level that has data. Each heading ends in its units."""
    names = [section.vertical, *(name for name in section.values if name != section.vertical)]
    headings = [f"{name} ({DESCRIBED[name].units})" for name in (*names, *section.satellite)]
    header = ["time", "distance_km", "latitude", "longitude", *headings, "source", "simulated"]
    rows: list[list[Any]] = [header]
    shape = section.values["temperature"].shape
    fields = [section.values[name] for name in names[1:]]
    columns = [section.levels[:, None], *fields, *section.satellite.values()]
    table = np.stack([np.broadcast_to(each, shape) for each in columns]).round(3).T
    for point, along in enumerate(section.along.tolist()):
        time = section.time if section.kind == "line" else section.time + timedelta(hours=along)
        distance_km = round(along, 1) if section.kind == "line" else None
        place = [round(float(each[point]), 4) for each in (section.latitude, section.longitude)]
        known = table[point, np.isfinite(section.values["temperature"][:, point])]
        cells = [[None if math.isnan(cell) else cell for cell in row] for row in known.tolist()]
        rows += [[time, distance_km, *place, *row, section.source, section.simulated] for row in cells]
    return csv.lines(rows)


def section_netcdf(section: Section) -> bytes:
    def about(name: str) -> dict[str, str]:
        return {"long_name": DESCRIBED[name].title, "units": DESCRIBED[name].units}

    along = "distance" if section.kind == "line" else "time"
    along_units = "km" if section.kind == "line" else f"hours since {section.time:%Y-%m-%d %H:%M:%S}"
    axes = section.vertical, along
    variables: dict[str, Any] = {
        name: (axes, each.astype(np.float32), about(name))
        for name, each in section.values.items()
        if name not in axes
    }
    variables |= {name: (along, each, about(name)) for name, each in section.satellite.items()}
    variables["ground"] = along, section.ground, about(section.vertical) | {"long_name": "The ground"}
    coordinates = {
        section.vertical: (section.vertical, section.levels, about(section.vertical) | {"positive": "up"}),
        along: (along, section.along, {"units": along_units}),
        "longitude": (along, section.longitude, _EAST),
        "latitude": (along, section.latitude, _NORTH),
    }
    metadata = {"source": section.source, "time": iso_time(section.time)}
    if section.satellite_time:
        metadata["satellite_time"] = iso_time(section.satellite_time)
    return _netcdf(variables, coordinates, metadata, section.simulated)


def surface_netcdf(surface: Surface) -> bytes:
    fields = {
        "pressure": (surface.pressure_hpa, "hPa"),
        "relative_eastward_wind": (surface.east_m_s, "m s-1"),
        "relative_northward_wind": (surface.north_m_s, "m s-1"),
        "adiabatic_omega": (surface.omega_pa_s, "Pa s-1"),
    }
    axes = "latitude", "longitude"
    variables = {
        name: (axes, values.astype(np.float32), {"units": units}) for name, (values, units) in fields.items()
    }
    coordinates = {
        "latitude": ("latitude", surface.mesh.latitude, _NORTH),
        "longitude": ("longitude", surface.mesh.longitude, _EAST),
        "potential_temperature": ((), surface.theta_k, {"units": "K"}),
    }
    system = {f"system_{name}": value for name, value in surface.system._asdict().items()}
    return _netcdf(variables, coordinates, {"time": iso_time(surface.time), **system}, surface.simulated)


def _netcdf(
    variables: dict[str, Any], coordinates: dict[str, Any], metadata: dict[str, Any], simulated: bool
) -> bytes:
    import xarray

    attributes = {"Conventions": "CF-1.8", "simulated": str(simulated).lower(), **metadata}
    # The netCDF C library is not safe in a web server's threads.
    return bytes(xarray.Dataset(variables, coordinates, attributes).to_netcdf(engine="h5netcdf"))

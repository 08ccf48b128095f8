"""Simulated scenes written as real products are, so that they go through the real readers."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
import pyproj

from processing.core.geometry.grid import Grid
from processing.core.geometry.viewpoint import Satellite
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel, RadarImage, SatelliteImage, Scene
from processing.core.units import Field, Floats
from processing.simulation.netcdf import LABEL, add_variable

ABI_HEIGHT_M = 35_786_023.0
ABI_STEP_RAD = 56e-6
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_SCAN = timedelta(seconds=6)
_SINCE_J2000 = "seconds since 2000-01-01 12:00:00"


class _Band(NamedTuple):
    number: int
    wavelength_um: float
    units: str
    standard_name: str
    scale: float  # of the 12 bits that a value is packed in
    offset: float


_REFLECTANCE = "toa_lambertian_equivalent_albedo_multiplied_by_cosine_solar_zenith_angle"
BANDS = {
    ImagerChannel.VISIBLE: _Band(2, 0.64, "1", _REFLECTANCE, 0.00031746, 0.0),
    ImagerChannel.WATER_VAPOUR: _Band(8, 6.19, "K", "toa_brightness_temperature", 0.04224986, 138.05),
    ImagerChannel.IR_WINDOW: _Band(13, 10.33, "K", "toa_brightness_temperature", 0.06145332, 89.62),
}


def abi_sector(satellite: Satellite, longitude: float, latitude: float, rows: int, columns: int) -> Grid:
    """The part of the 2 km ABI fixed grid that is centred nearest to this point."""
    crs = f"+proj=geos +lon_0={satellite.longitude} +h={ABI_HEIGHT_M} +sweep=x +ellps=GRS80 +units=m"
    step_m = ABI_STEP_RAD * ABI_HEIGHT_M
    x, y = (round(metres / step_m) for metres in pyproj.Proj(crs)(longitude, latitude))
    return Grid(crs, (x - columns // 2) * step_m, (y + rows // 2) * step_m, step_m, step_m, rows, columns)


def write_radar(radar: RadarImage, grid: Grid, path: Path) -> None:
    """Writes a composite as CF netCDF."""
    with netCDF4.Dataset(path, "w") as file:
        lay_out(file, "Simulated radar composite", grid, [radar.time])
        about = {"standard_name": "equivalent_reflectivity_factor", "units": "dBZ"}
        add_field(file, "reflectivity", radar.reflectivity_dbz[None], **about)
        if radar.echo_top_m is not None:
            about = {"long_name": "echo top above sea level", "units": "m"}
            add_field(file, "echo_top", radar.echo_top_m[None], **about)


def add_field(file: netCDF4.Dataset, name: str, values: Field, **attributes: object) -> None:
    add_variable(file, name, "f4", values, "time", "y", "x", grid_mapping="crs", **attributes)


def write_flashes(flashes: Flashes, path: Path) -> list[Path]:
    """Writes a CSV row for each flash, and beside it the table of the periods that were watched."""
    rows = zip(_iso_times(flashes.end_s), flashes.latitude, flashes.longitude, strict=True)
    lines = (f"{time},{latitude:.4f},{longitude:.4f},true\n" for time, latitude, longitude in rows)
    path.write_text("time,latitude,longitude,simulated\n" + "".join(lines), encoding="ascii")
    coverage = path.with_stem(f"{path.stem}-coverage")
    periods = (f"{start},{end}\n" for start, end in _iso_times(flashes.periods))
    coverage.write_text("time_start,time_end\n" + "".join(periods), encoding="ascii")
    return [path, coverage]


def _iso_times(seconds: Floats) -> np.ndarray:
    return np.datetime_as_string((seconds * 1000).round().astype("datetime64[ms]"), timezone="UTC")


def lay_out(file: netCDF4.Dataset, title: str, grid: Grid, times: Sequence[datetime]) -> None:
    crs = pyproj.CRS(grid.crs)
    file.setncatts({"Conventions": "CF-1.8", "title": title, **LABEL})
    seconds = [(time - _J2000).total_seconds() for time in times]
    add_variable(file, "time", "f8", seconds, "time", standard_name="time", units=_SINCE_J2000)
    x, y = grid.centres()
    if crs.is_geographic:
        add_variable(file, "y", "f8", y, "y", standard_name="latitude", units="degrees_north")
        add_variable(file, "x", "f8", x, "x", standard_name="longitude", units="degrees_east")
    else:
        metres = crs.axis_info[0].unit_conversion_factor
        add_variable(file, "y", "f8", y * metres, "y", standard_name="projection_y_coordinate", units="m")
        add_variable(file, "x", "f8", x * metres, "x", standard_name="projection_x_coordinate", units="m")
    add_variable(file, "crs", "i4", 0, **crs.to_cf())


def write_abi(scene: Scene, folder: Path) -> list[Path]:
    """Writes one mesoscale CMIP file for each channel. The scene must be on a fixed grid."""
    projection = pyproj.CRS(scene.grid.crs).to_cf()
    if projection.get("grid_mapping_name") != "geostationary":
        raise ValueError("ABI files need a geostationary grid")
    longitude = projection["longitude_of_projection_origin"]
    platform, slot = ("G18", "GOES-West") if longitude < -105 else ("G16", "GOES-East")
    start = scene.time.astimezone(UTC)
    end = start + _SCAN
    stamps = "_".join(f"{mark}{time:%Y%j%H%M%S}0" for mark, time in (("s", start), ("e", end), ("c", end)))
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for channel, values in _image(scene).channels.items():
        path = folder / f"OR_ABI-L2-CMIPM1-M6C{BANDS[channel].number:02}_{platform}_{stamps}.nc"
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts(
                {
                    "Conventions": "CF-1.7",
                    "title": "ABI L2 Cloud and Moisture Imagery",
                    "dataset_name": path.name,
                    "platform_ID": platform,
                    "orbital_slot": slot,
                    "instrument_type": "GOES R Series Advanced Baseline Imager",
                    "scene_id": "Mesoscale",
                    "timeline_id": "ABI Mode 6",
                    "spatial_resolution": "2km at nadir",
                    "time_coverage_start": f"{start:%Y-%m-%dT%H:%M:%S}.0Z",
                    "time_coverage_end": f"{end:%Y-%m-%dT%H:%M:%S}.0Z",
                    **LABEL,
                }
            )
            _fixed_grid(file, scene.grid, projection)
            middle_s = (start + _SCAN / 2 - _J2000).total_seconds()
            add_variable(file, "t", "f8", middle_s, standard_name="time", units=_SINCE_J2000)
            _imagery(file, BANDS[channel], values)
        paths.append(path)
    return paths


def _fixed_grid(file: netCDF4.Dataset, grid: Grid, projection: dict) -> None:
    height_m = projection["perspective_point_height"]
    x, y = grid.centres()
    for name, centres, step in (("y", y, -grid.step_y), ("x", x, grid.step_x)):
        scale, offset = np.float32(step / height_m), np.float32(centres[0] / height_m)
        packing = {"scale_factor": scale, "add_offset": offset}
        about = {"units": "rad", "axis": name.upper(), "standard_name": f"projection_{name}_coordinate"}
        add_variable(file, name, "i2", np.arange(len(centres)), name, **packing, **about)
    names = ("grid_mapping_name", "perspective_point_height", "sweep_angle_axis", "inverse_flattening")
    attributes = {k: v for k, v in projection.items() if k in names or k.endswith(("or_axis", "_origin"))}
    add_variable(file, "goes_imager_projection", "i4", 0, **attributes)
    add_viewpoint(file, Satellite("", projection["longitude_of_projection_origin"], height_m))


def _imagery(file: netCDF4.Dataset, band: _Band, values: Field) -> None:
    add_variable(file, "band_id", "i1", [band.number], "band")
    add_variable(file, "band_wavelength", "f4", [band.wavelength_um], "band", units="um")
    shared = {
        "_Unsigned": "true",
        "coordinates": "band_id band_wavelength t y x",
        "grid_mapping": "goes_imager_projection",
    }
    counts = np.clip(np.rint((values - band.offset) / band.scale), 0, 4095)
    about = {
        "standard_name": band.standard_name,
        "units": band.units,
        "valid_range": np.array([0, 4095], np.int16),
        "scale_factor": np.float32(band.scale),
        "add_offset": np.float32(band.offset),
        "ancillary_variables": "DQF",
    }
    add_variable(file, "CMI", "i2", np.nan_to_num(counts, nan=-1), "y", "x", **about, **shared)
    quality = np.where(np.isnan(values), -1, 0)
    add_variable(file, "DQF", "i1", quality, "y", "x", standard_name="status_flag", units="1", **shared)


def add_viewpoint(file: netCDF4.Dataset, satellite: Satellite) -> None:
    add_variable(file, "nominal_satellite_subpoint_lat", "f4", 0, units="degrees_north")
    add_variable(file, "nominal_satellite_subpoint_lon", "f4", satellite.longitude, units="degrees_east")
    add_variable(file, "nominal_satellite_height", "f4", satellite.height_m / 1000, units="km")


def _image(scene: Scene) -> SatelliteImage:
    if scene.image is None:
        raise ValueError("the scene has no satellite image")
    return scene.image

"""Small made-up images in each format, and a short way to read them."""

from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import xarray as xr

from processing.core.records.scene import ImagerChannel
from processing.inputs.readers.catalogue import Catalogue

NOON = datetime(2024, 6, 1, 12, tzinfo=UTC)
LATITUDE = 20 - 0.04 * np.arange(48)
LONGITUDE = -100 + 0.04 * np.arange(64)
PLANCK = {"planck_fk1": 10803.3, "planck_fk2": 1392.74, "planck_bc1": 0.0755, "planck_bc2": 0.99975}
GOES_EAST = {
    "grid_mapping_name": "geostationary",
    "perspective_point_height": 35786023.0,
    "semi_major_axis": 6378137.0,
    "semi_minor_axis": 6356752.31414,
    "latitude_of_projection_origin": 0.0,
    "longitude_of_projection_origin": -75.0,
    "sweep_angle_axis": "x",
}


def storm(rows=48, columns=64):
    """Off centre on a sloping background, so that no flip or shift goes unnoticed."""
    row, column = np.mgrid[:rows, :columns]
    cloud = 75 * np.exp(-((row - 14) ** 2 + (column - 40) ** 2) / 50)
    return (285 + 0.1 * row + 0.03 * column - cloud).astype(np.float32)


def lonlat_dataset(values=None, name="IR_108", units="K", minutes=(0,), longitude=LONGITUDE):
    values = storm() if values is None else values
    times = [np.datetime64("2024-06-01T12:00", "ns") + np.timedelta64(minute, "m") for minute in minutes]
    image = ("time", "lat", "lon"), np.stack([values] * len(times)), {"units": units} if units else {}
    return xr.Dataset({name: image}, {"time": times, "lat": LATITUDE, "lon": longitude})


def save(dataset, path, **options):
    dataset.to_netcdf(path, **options)
    return path


def write_abi(folder, bands, *, level="Rad", sector="M1", platform="G16", seconds=0, shift=(0, 0), flags=0):
    """`bands` maps a band's number to K or reflectance. `shift` moves the sector by 2 km pixels."""
    start = NOON + timedelta(seconds=seconds)
    (number, first), *_ = bands.items()
    band = "" if level == "MCMIP" else f"C{number:02}"
    path = folder / f"OR_ABI-{level}{sector}-M6{band}_{platform}_s{start:%Y%j%H%M%S}3.nc"
    step = 14e-6 if number == 2 and level != "MCMIP" else 56e-6
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"platform_ID": platform, "time_coverage_start": f"{start:%Y-%m-%dT%H:%M:%S}.3Z"})
        projection = GOES_EAST | {"longitude_of_projection_origin": -137.0 if platform == "G18" else -75.0}
        file.createVariable("goes_imager_projection", "i4").setncatts(projection)
        west = 0.095984 if platform == "G18" else -0.0672
        edges = 0.056 - shift[0] * 56e-6, west + shift[1] * 56e-6
        for name, size, edge, scale in zip("yx", first.shape, edges, (-step, step), strict=True):
            file.createDimension(name, size)
            axis = file.createVariable(name, "i2", (name,))
            axis[:] = np.arange(size)
            axis.setncatts({"scale_factor": np.float32(scale), "add_offset": np.float32(edge + scale / 2)})
            axis.units = "rad"
        for name, value in {"band_id": number, "kappa0": 0.002, **PLANCK}.items():
            file.createVariable(name, "f4")[...] = value
        for number, values in bands.items():
            suffix = f"_C{number:02}" if level == "MCMIP" else ""
            if level == "Rad":
                fk1, fk2, bc1, bc2 = PLANCK.values()
                values = values / 0.002 if number == 2 else fk1 / np.expm1(fk2 / (bc1 + bc2 * values))
            scale = np.float32(np.nanmax(values) / 60_000)
            name = "Rad" if level == "Rad" else f"CMI{suffix}"
            image = file.createVariable(name, "i2", ("y", "x"), fill_value=-1, zlib=True)
            image[:] = np.nan_to_num(np.rint(values / scale), nan=65535).astype(np.uint16).view(np.int16)
            image.setncatts({"_Unsigned": "true", "scale_factor": scale})
            image.grid_mapping = "goes_imager_projection"
            file.createVariable(f"DQF{suffix}", "i1", ("y", "x"), zlib=True)[:] = flags
    return path


def read(*paths, grid=None, box=None):
    """The scenes, and the problems' messages."""
    problems = []
    catalogue = Catalogue(paths, lambda error: problems.append(str(error)))
    scenes = list(catalogue.scenes(grid or catalogue.default_grid(box))) if catalogue.times else []
    return scenes, problems


def only_scene(*paths, **options):
    scenes, problems = read(*paths, **options)
    assert problems == []
    (scene,) = scenes
    return scene


def only_problem(*paths):
    scenes, problems = read(*paths)
    assert scenes == []
    (problem,) = problems
    return problem


def infrared(scene):
    return scene.image.channels[ImagerChannel.IR_WINDOW]


def coldest_position(scene):
    field = infrared(scene)
    return tuple(map(float, scene.grid.to_lonlat(*np.unravel_index(np.nanargmin(field), field.shape))))


def rain_mm_h(scene):
    """By Z = 200 R^1.6."""
    return (10 ** (scene.radar.reflectivity_dbz / 10) / 200) ** (1 / 1.6)

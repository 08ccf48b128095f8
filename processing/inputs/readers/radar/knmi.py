"""Composites in KNMI's HDF5 format (Roozekrans and Holleman, KNMI IR 2003-05)."""

import re
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.units import Field
from processing.inputs.readers.georeference import check_source_size
from processing.inputs.readers.netcdf import Attributes
from processing.inputs.readers.probe import Probe
from processing.inputs.readers.radar.hdf5 import Group, numbered, open_hdf5, plain_attributes
from processing.inputs.readers.radar.layer import NO_ECHO, RadarLayer, RadarQuantity, per_hour

# By the unit that ends image_geo_parameter, as in REFLECTIVITY_[DBZ].
QUANTITIES = {
    "[DBZ]": (RadarQuantity.REFLECTIVITY, 1.0),
    "[MM/H]": (RadarQuantity.RAIN_RATE, 1.0),
    "[MM]": (RadarQuantity.ACCUMULATION, 1.0),
    "[KM]": (RadarQuantity.ECHO_TOP, 1000.0),
}
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NUMBER = r"[-+]?[\d.]+(?:E[-+]?\d+)?"
_FORMULA = re.compile(rf"GEO=(?P<gain>{_NUMBER})\*PV\+?(?P<offset>{_NUMBER})?")


def is_knmi(probe: Probe) -> bool:
    return "overview" in probe.groups and bool({"image1", "scan1"} & probe.groups)


def read_knmi(path: Path) -> list[RadarLayer]:
    layers = []
    with open_hdf5(path) as file:
        overview = plain_attributes(file, "overview")
        end = _time(overview["product_datetime_end"])
        for name in numbered(file, "image"):
            parameter = str(plain_attributes(file, name).get("image_geo_parameter")).upper()
            if (known := QUANTITIES.get(parameter.rpartition("_")[2])) is None:
                continue
            quantity, factor = known
            if quantity is RadarQuantity.ACCUMULATION:
                factor = per_hour(end - _time(overview["product_datetime_start"]))
            grid = _grid(file, *file[name]["image_data"].shape)
            layers.append(RadarLayer(path, end, quantity, grid, partial(_read, path, name), factor))
    if not layers:
        raise InputError("is a KNMI file with no image of reflectivity, rain or echo top")
    return layers


def _time(text: str) -> datetime:
    # Not by %b, which follows the locale.
    day, month, rest = text.upper().split("-", 2)
    text = f"{day} {MONTHS.index(month) + 1} {rest[:13]}"
    return datetime.strptime(text, "%d %m %Y;%H:%M:%S").replace(tzinfo=UTC)


def _grid(file: Group, rows: int, columns: int) -> Grid:
    check_source_size(rows, columns)
    attrs = plain_attributes(file, "geographic")
    text = plain_attributes(file, "geographic/map_projection")["projection_proj4_params"]
    terms = dict(re.findall(r"(\w+)=(\S+)", text))
    if float(terms.get("a", "inf")) < 10_000:  # The Earth is given in km, which PROJ takes for another body.
        terms |= {key: f"{float(terms[key]) * 1000:.1f}" for key in ("a", "b", "x_0", "y_0") if key in terms}
    crs = " ".join(f"+{key}={value}" for key, value in (terms | {"units": "m"}).items())
    step_x, step_y = 1000 * attrs["geo_pixel_size_x"], 1000 * attrs["geo_pixel_size_y"]
    if step_x <= 0 or step_y >= 0:
        raise InputError("is a KNMI image that does not start at its north-west corner")
    west, north = attrs["geo_column_offset"] * step_x, attrs["geo_row_offset"] * step_y
    return Grid(crs, west, north, step_x, -step_y, rows, columns)


def _read(path: Path, name: str, rows: slice, columns: slice) -> Field:
    with open_hdf5(path) as file:
        calibration = plain_attributes(file[name], "calibration")
        counts = file[name]["image_data"][rows, columns]
    gain, offset = _formula(calibration)
    values = counts.astype(np.float32) * np.float32(gain) + np.float32(offset)
    # The 8-bit products call 0 "missing data", but use it for every dry pixel in range.
    missing = calibration.get("calibration_missing_data")
    values[counts == missing] = NO_ECHO if missing == 0 else np.nan
    values[counts == calibration.get("calibration_out_of_image")] = np.nan
    return values


def _formula(calibration: Attributes) -> tuple[float, float]:
    text = str(calibration.get("calibration_formulas"))
    if match := _FORMULA.fullmatch(text.upper().replace(" ", "")):
        return float(match["gain"]), float(match["offset"] or 0)
    raise InputError(f"its calibration '{text[:60]}' is not of the form GEO = a * PV + b")

"""GOES ABI: L1b radiances, and L2 Cloud and Moisture Imagery of one band (CMIP) or all (MCMIP).

The conversions are those of the GOES-R Product Definition and Users' Guide.
"""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from processing.core.errors import InputError
from processing.core.units import Field
from processing.inputs.readers.cf_grid import Layout, find_layout
from processing.inputs.readers.netcdf import Dataset, attributes, is_simulated, open_netcdf, unpack
from processing.inputs.readers.platforms import platform_name, viewpoint
from processing.inputs.readers.probe import Probe
from processing.inputs.readers.satellite.bands import WAVELENGTHS_UM, Band
from processing.inputs.readers.satellite.layer import SatelliteLayer
from processing.inputs.readers.times import find_times, time_in_attributes

IMAGE_NAME = re.compile(r"Rad|CMI|CMI_C\d\d")
LAST_REFLECTIVE_BAND = 6
# DQF: 0 good, 1 conditionally usable, 2 out of range, 3 no value, 4 focal plane too warm.
WORST_THERMAL_FLAG = 1
WORST_REFLECTIVE_FLAG = 2  # The brightest storm tops saturate.


def is_abi(probe: Probe) -> bool:
    """True for an ABI file of one time. A series stacked along time is left to the CF reader."""
    images = [rank for name, rank in probe.variable_ranks.items() if IMAGE_NAME.fullmatch(name)]
    return "goes_imager_projection" in probe.variable_ranks and set(images) == {2}


def read_abi(path: Path) -> list[SatelliteLayer]:
    with open_netcdf(path) as dataset:
        attrs = attributes(dataset)
        names = [name for name in dataset.variables if IMAGE_NAME.fullmatch(name)]
        image = dataset[names[0]]
        layout = find_layout(dataset, image)
        time = time_in_attributes(attrs) or find_times(dataset, image, ("y", "x"), path.name).times[0]
        if time is None:
            raise InputError("has no time")
        platform = platform_name(attrs.get("platform_id"), path.name)
        satellite = viewpoint(platform, time, layout.georeference)
        # The fixed grid is centred on 75.0 W, say, while the satellite stands at 75.2 W.
        if satellite and abs(longitude := _number(dataset, "nominal_satellite_subpoint_lon")) <= 180:
            satellite = replace(satellite, longitude=round(longitude, 2))
        sector = _sector(f"{attrs.get('dataset_name')} {path.name}") or str(attrs.get("scene_id", ""))
        numbers = {name: _band_number(dataset, name, path) for name in names}
    return [
        SatelliteLayer(
            path,
            time,
            Band(f"C{number:02}", WAVELENGTHS_UM[f"c{number:02}"]),
            layout.georeference,
            partial(_read, path, name, number <= LAST_REFLECTIVE_BAND, layout),
            "1" if number <= LAST_REFLECTIVE_BAND else "K",
            platform,
            sector,
            satellite,
            is_simulated(attrs),
        )
        for name, number in numbers.items()
    ]


def _sector(names: str) -> str:
    # Only the name tells the two mesoscale sectors apart.
    match = re.search(r"(?:Rad|CMIP)(F|C|M1|M2)-", names)
    return {"F": "Full Disk", "C": "CONUS"}.get(match[1], match[1]) if match else ""


def _number(dataset: Dataset, name: str) -> float:
    return float(unpack(dataset[name]).ravel()[0]) if name in dataset.variables else np.nan


def _band_number(dataset: Dataset, name: str, path: Path) -> int:
    if name.startswith("CMI_C"):
        return int(name[-2:])
    if 1 <= (number := _number(dataset, "band_id")) <= 16:
        return int(number)
    if match := re.search(r"-M\dC(\d\d)_", path.name):
        return int(match[1])
    raise InputError("does not say which ABI band it holds (no band_id)")


def _read(path: Path, name: str, reflective: bool, layout: Layout, rows: slice, columns: slice) -> Field:
    with open_netcdf(path) as dataset:
        values = layout.read(dataset[name], {}, rows, columns)
        if name == "Rad" and reflective:
            values = values * _coefficient(dataset, "kappa0")
        elif name == "Rad":
            values = _temperature_k(values, dataset)
        if (flags := "DQF" + name[3:]) in dataset.variables:
            worst = WORST_REFLECTIVE_FLAG if reflective else WORST_THERMAL_FLAG
            values[~(layout.read(dataset[flags], {}, rows, columns) <= worst)] = np.nan
    return values


def _temperature_k(radiance: Field, dataset: Dataset) -> Field:
    fk1, fk2, bc1, bc2 = (_coefficient(dataset, f"planck_{name}") for name in ("fk1", "fk2", "bc1", "bc2"))
    radiance[radiance <= 0] = np.nan
    return np.asarray((fk2 / np.log(fk1 / radiance + 1) - bc1) / bc2, np.float32)


def _coefficient(dataset: Dataset, name: str) -> np.float32:
    if np.isnan(value := _number(dataset, name)):
        raise InputError(f"lacks {name}, so its radiances cannot be calibrated")
    return np.float32(value)

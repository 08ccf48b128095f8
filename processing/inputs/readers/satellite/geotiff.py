"""Satellite images in GeoTIFF."""

from pathlib import Path

from processing.core.errors import InputError
from processing.inputs.readers.netcdf import first_of, is_simulated
from processing.inputs.readers.platforms import NAME_ATTRIBUTES, platform_name, viewpoint
from processing.inputs.readers.satellite.bands import Band, band_in_text, identify_band
from processing.inputs.readers.satellite.cf import WAVELENGTH_NAMES
from processing.inputs.readers.satellite.layer import SatelliteLayer
from processing.inputs.readers.tiff import TiffBand, tiff_bands

BAND_TAGS = ("channel", "band", "band_name", "name", "netcdf_varname", "long_name")


def read_geotiff(path: Path) -> list[SatelliteLayer]:
    layers = []
    for stored in tiff_bands(path):
        if (band := _band(stored)) is None:
            continue
        time, source, unit = stored.time(), stored.georeference, stored.unit
        stored.check_calibrated()
        platform = platform_name(first_of(stored.tags, *NAME_ATTRIBUTES), path.name)
        satellite, simulated = viewpoint(platform, time, source), is_simulated(stored.tags)
        layer = SatelliteLayer(
            path, time, band, source, stored.read, unit, platform, "", satellite, simulated
        )
        layers.append(layer)
    if not layers:
        raise InputError(
            "names no known channel (such as C13 or IR_108) or radar field in its bands, tags or name"
        )
    return layers


def _band(stored: TiffBand) -> Band | None:
    tags, file_name = (stored.tags, stored.path.stem) if stored.lone else (stored.own_tags, "")
    if wavelength := first_of(tags, *WAVELENGTH_NAMES):
        return identify_band(stored.description or f"wavelength {wavelength}", wavelength)
    return band_in_text(stored.description, *(tags.get(name, "") for name in BAND_TAGS), file_name)

"""Radar images in GeoTIFF."""

from pathlib import Path

from processing.inputs.readers.netcdf import is_simulated
from processing.inputs.readers.radar.layer import RadarLayer
from processing.inputs.readers.radar.naming import identify
from processing.inputs.readers.tiff import tiff_bands

NAME_TAGS = ("quantity", "standard_name", "long_name", "netcdf_varname", "name")


def read_geotiff(path: Path) -> list[RadarLayer]:
    """Lists the file's radar layers, if any."""
    layers = []
    for band in tiff_bands(path):
        names = " ".join([band.description, *(band.tags.get(tag, "") for tag in NAME_TAGS)])
        if scaled := identify(f"{names} {path.stem if band.lone else ''}", band.unit):
            band.check_calibrated()
            quantity, factor = scaled
            time, simulated = band.time(), is_simulated(band.tags)
            layers.append(RadarLayer(path, time, quantity, band.georeference, band.read, factor, simulated))
    return layers

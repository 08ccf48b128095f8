"""Radar images in GeoTIFF."""

from pathlib import Path

from processing.inputs.readers.netcdf import is_simulated
from processing.inputs.readers.radar.layer import RadarLayer
from processing.inputs.readers.radar.naming import identify
from processing.inputs.readers.tiff import tiff_bands

NAME_TAGS = ("quantity", "standard_name", "long_name", "netcdf_varname", "name")


def read_geotiff(path: Path) -> list[RadarLayer]:
    """Empty if it holds no radar field."""
    layers = []
    for band in tiff_bands(path):
        names = " ".join([band.description, *(band.tags.get(tag, "") for tag in NAME_TAGS)])
        if meaning := identify(f"{names} {path.stem if band.lone else ''}", band.unit):
            band.check_calibrated()
            simulated = is_simulated(band.tags)
            layers.append(
                RadarLayer(
                    path,
                    band.time(),
                    meaning.quantity,
                    band.georeference,
                    band.read,
                    meaning.factor,
                    simulated,
                )
            )
    return layers

"""Where geostationary satellites stand, for files that give only a name."""

import re
from datetime import datetime

import pyproj

from processing.core.geometry.viewpoint import Satellite
from processing.inputs.readers.georeference import Georeference, parsed_crs

# Nominal longitude from each date on. Dates are those of a change of service; a drift takes weeks.
STATIONS: dict[str, tuple[tuple[str, float], ...]] = {
    "GOES-13": (("", -75.0),),
    "GOES-15": (("", -135.0), ("2018-11-07", -128.0)),
    "GOES-16": (("", -89.5), ("2017-12-11", -75.2)),
    "GOES-17": (("", -89.5), ("2018-11-13", -137.2)),
    "GOES-18": (("", -89.5), ("2022-06-06", -137.0)),
    "GOES-19": (("", -89.5), ("2025-04-01", -75.2)),
    "Meteosat-8": (("", -3.4), ("2008-05-01", 9.5), ("2013-04-09", 3.5), ("2016-09-21", 41.5)),
    "Meteosat-9": (("", 0.0), ("2013-04-09", 9.5), ("2018-03-20", 3.5), ("2022-04-20", 45.5)),
    "Meteosat-10": (("", 0.0), ("2018-03-20", 9.5), ("2023-03-21", 0.0)),
    "Meteosat-11": (("", -3.4), ("2018-02-20", 0.0), ("2023-03-21", 9.5)),
    "Meteosat-12": (("", -0.3),),
    "Himawari-8": (("", 140.7),),
    "Himawari-9": (("", 140.7),),
    "GEO-KOMPSAT-2A": (("", 128.2),),
    # Positions, for files that do not say which satellite held them.
    "GOES-East": (("", -75.2),),
    "GOES-West": (("", -137.0),),
}
NAME_ATTRIBUTES = ("platform_name", "platform_id", "platform", "satellite_name", "satellite")


def _key(name: str) -> str:
    return re.sub(r"(?<!\d)0|[^a-z0-9]", "", name.lower())


_SPELLINGS = {
    **{_key(name): name for name in STATIONS},
    **{f"g{number}": f"GOES-{number}" for number in range(16, 20)},
    **{f"msg{number}": f"Meteosat-{number + 7}" for number in range(1, 5)},
    **{"mtgi1": "Meteosat-12", "mti1": "Meteosat-12", "h8": "Himawari-8", "h9": "Himawari-9"},
    "gk2a": "GEO-KOMPSAT-2A",
}


def platform_name(stated: object, file_name: str = "") -> str:
    """Returns the usual spelling of the stated name, else of one in the file's name, else nothing."""
    if stated:
        return _SPELLINGS.get(_key(str(stated)), str(stated).strip())
    words = re.findall(r"[A-Za-z]+-?\d+[Aa]?", file_name)
    return next((_SPELLINGS[_key(word)] for word in words if _key(word) in _SPELLINGS), "")


def viewpoint(platform: str, time: datetime, georeference: Georeference) -> Satellite | None:
    """Locates the satellite by a geostationary projection, or else by its name."""
    if projection := geostationary_view(parsed_crs(georeference.crs)):
        return Satellite(platform or "unknown", *projection)
    held = [longitude for since, longitude in STATIONS.get(platform, ()) if since <= f"{time:%Y-%m-%d}"]
    return Satellite(platform, held[-1]) if held else None


def geostationary_view(crs: pyproj.CRS) -> tuple[float, float] | None:
    """Returns a geostationary projection's longitude and height in metres, or None for any other."""
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    if operation is None or "geostationary" not in operation.method_name.lower().replace("_", ""):
        return None
    parameters = {parameter.name.lower(): parameter for parameter in operation.params}
    longitude, height = parameters["longitude of natural origin"], parameters["satellite height"]
    return float(longitude.value), float(height.value) * height.unit_conversion_factor

"""The melting layer that a radar sees near an aerodrome, beside the model's freezing level there."""

import math
from dataclasses import asdict
from datetime import datetime
from typing import Any

from rest_framework.exceptions import NotFound

from webapp.weather.radar_sites.history import observed_layer
from webapp.weather.radar_sites.matching import sites_within
from webapp.weather.radar_sites.models import RadarSite
from webapp.weather.regions.models import Region
from webapp.weather.upper_air.queries import column_at

NEARBY_KM = 50
_MAX_SITES = 5


def melting_near(
    longitude: float, latitude: float, time: datetime, region: Region | None
) -> dict[str, Any] | None:
    """Returns the layer of the nearest radar site that knows it, real before simulated, or None."""
    sites = RadarSite.objects.filter(latitude__range=(latitude - 1, latitude + 1)).select_related("region")
    sites = sites.filter(region=region) if region else sites
    near = sites_within(sites.defer("model"), longitude, latitude, NEARBY_KM)
    if not near:
        return None
    layers = {site: observed_layer(site, time) for site in list(near)[:_MAX_SITES]}
    site = min(layers, key=lambda site: (site.simulated, layers[site].state == "unknown"))
    return {
        "site_id": site.pk,
        "site_name": site.name,
        "distance_km": round(near[site], 1),
        "simulated": site.simulated,
        "observed": asdict(layers[site]),
        "model": _model_freezing_level(site.region, time, longitude, latitude),
    }


def _model_freezing_level(
    region: Region, time: datetime, longitude: float, latitude: float
) -> dict[str, Any] | None:
    from processing.core.atmosphere.profiles import freezing_level_m  # with numba, which is slow to load

    try:
        column = column_at(region, time, longitude, latitude)
    except NotFound:
        return None
    if math.isnan(level_m := float(freezing_level_m(column.height_m, column.temperature_k))):
        return None
    return {"freezing_level_msl_m": round(level_m), "time": column.time, "simulated": column.simulated}

"""MetPy and Matplotlib are imported when a section is first asked for."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import Avg
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.decorators import method_decorator
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.units import Floats, iso_time
from processing.diagnostics.sections.quantities import QUANTITIES
from processing.diagnostics.sections.records import Section
from processing.outputs.files.geojson import to_json
from processing.outputs.images.mercator import map_bounds
from webapp.api.compression import gzipped
from webapp.api.parameters import checked
from webapp.weather.regions.models import Region
from webapp.weather.regions.views import frame_at
from webapp.weather.upper_air import queries, serializers
from webapp.weather.upper_air.models import CloudMotion

MOTION_PERIOD = timedelta(hours=1)
MEDIA_TYPES = {
    "png": "image/png",
    "nc": "application/x-netcdf",
    "csv": "text/csv",
    "geojson": "application/geo+json",
}


def _replies(serializer: type, *extensions: str) -> dict[Any, Any]:
    return {200: serializer, **{(200, MEDIA_TYPES[each]): OpenApiTypes.BINARY for each in extensions}}


def _file(content: bytes, name: str, extension: str) -> HttpResponse:
    disposition = content_disposition_header(extension != "png", f"{name}.{extension}")
    return HttpResponse(content, MEDIA_TYPES[extension], headers={"Content-Disposition": disposition})


def _region_and_time(slug: str, asked: dict[str, Any]) -> tuple[Region, datetime]:
    return get_object_or_404(Region, slug=slug), asked.get("time") or frame_at(slug, None).time


@method_decorator(gzipped, "dispatch")
class CrossSection(APIView):
    @extend_schema(
        parameters=[serializers.CrossSectionParameters],
        responses=_replies(serializers.SectionSerializer, "png", "nc", "csv"),
    )
    def get(self, request: Request, slug: str) -> HttpResponseBase:
        """The air along a line, with the satellite's view of it. Where data are lacking, a 404 names them."""
        return _answer(slug, checked(serializers.CrossSectionParameters, request), "cross-section")


@method_decorator(gzipped, "dispatch")
class TimeSection(APIView):
    @extend_schema(
        parameters=[serializers.TimeSectionParameters],
        responses=_replies(serializers.SectionSerializer, "png", "nc", "csv"),
    )
    def get(self, request: Request, slug: str) -> HttpResponseBase:
        """The air over one place, through time. Where data are lacking, a 404 names them."""
        return _answer(slug, checked(serializers.TimeSectionParameters, request), "time-section")


def _answer(slug: str, asked: dict[str, Any], kind: str) -> HttpResponseBase:
    from processing.diagnostics.sections import files
    from webapp.weather.upper_air.satellite import with_satellite

    region, time = _region_and_time(slug, asked)
    extension, file_name = asked["format"], f"{slug}-{time:%Y%m%dT%H%M%SZ}-{kind}"
    wanted = QUANTITIES if extension in ("nc", "csv") else [asked.get("quantity", "")]
    section = with_satellite(_from_any_source(region, time, asked, wanted), region, time)
    if extension in ("nc", "csv"):
        return _file(
            (files.section_netcdf if extension == "nc" else files.section_csv)(section), file_name, extension
        )
    name = asked.get("quantity") or next(each for each in QUANTITIES if each not in section.lacking)
    if name in section.lacking:
        source = "the model file lacks" if section.source == "model" else "these soundings lack"
        raise NotFound(f"{QUANTITIES[name].title} needs {section.lacking[name]}, which {source}.")
    if extension == "json":
        return Response(_described(section, name))
    from processing.diagnostics.sections.picture import picture

    return _file(picture(section, name, asked["theme"], asked["width"], asked["height"]), file_name, "png")


def _from_any_source(
    region: Region, time: datetime, asked: dict[str, Any], wanted: Collection[str]
) -> Section:
    reasons = []
    for source in [asked["source"]] if "source" in asked else ["model", "soundings"]:
        try:
            return _section(region, time, source, asked, wanted)
        except (InputError, NotFound) as error:
            reasons.append(str(error))
    raise NotFound(" ".join(reasons))


def _section(
    region: Region, time: datetime, source: str, asked: dict[str, Any], wanted: Collection[str]
) -> Section:
    from processing.diagnostics.sections import from_model, from_soundings

    vertical = asked["vertical"]
    if "route" in asked and source == "model":
        return from_model.cross_section(queries.volume_at(region, time), asked["route"], vertical, wanted)
    if "route" in asked:
        return from_soundings.cross_section(
            queries.soundings_at(region, time), time, asked["route"], vertical
        )
    place, reach = asked["place"], timedelta(hours=asked["hours"])
    if source == "model":
        volumes = queries.volumes_between(region, time - reach, time + reach, time)
        return from_model.time_section(volumes, place, vertical, wanted)
    soundings = queries.soundings_between(region, time - reach, time, place.latitude)
    return from_soundings.time_section(soundings, place, vertical)


def _described(section: Section, name: str) -> dict[str, Any]:
    from processing.diagnostics.sections.description import summary

    def listed(values: Floats) -> list[Any]:
        return np.round(values, 3).tolist()  # NaN is written as null

    offers = [
        {"name": key, "title": each.title, "lacks": section.lacking.get(key)}
        for key, each in QUANTITIES.items()
    ]
    return {
        **{key: getattr(section, key) for key in ("source", "time", "simulated", "satellite_time")},
        "summary": summary(section, name),
        "quantity": name,
        "units": QUANTITIES[name].units,
        "quantities": offers,
        **{key: listed(getattr(section, key)) for key in ("along", "longitude", "latitude", "levels")},
        "values": listed(section.values[name]),
        "satellite": {key: listed(values) for key, values in section.satellite.items()},
    }


@method_decorator(gzipped, "dispatch")
class Streams(APIView):
    @extend_schema(
        parameters=[serializers.StreamParameters],
        responses=_replies(serializers.StreamsSerializer, "geojson", "nc"),
    )
    def get(self, request: Request, slug: str) -> HttpResponseBase:
        """Streams on an isentropic surface, relative to the cloud system, and the surface's isobars."""
        from processing.diagnostics.sections.files import surface_netcdf
        from processing.diagnostics.sections.stream_features import stream_features
        from processing.diagnostics.sections.streams import Velocity, isentropic_surface

        asked = checked(serializers.StreamParameters, request)
        region, time = _region_and_time(slug, asked)
        volume, velocity = (
            queries.volume_at(region, time),
            asked if "east_m_s" in asked else _cloud_motion(region, time),
        )
        system = Velocity(*(round(velocity[name], 2) for name in Velocity._fields))
        try:
            surface = isentropic_surface(volume, asked["theta"], system)
        except InputError as error:
            raise NotFound(str(error)) from None
        file_name = f"{slug}-{time:%Y%m%dT%H%M%SZ}-streams-{asked['theta']}K"
        if asked["format"] == "nc":
            return _file(surface_netcdf(surface), file_name, "nc")
        about = {"time": surface.time, "simulated": surface.simulated, "theta_k": surface.theta_k}
        features = stream_features(surface, _surroundings(region))
        collection = {"type": "FeatureCollection", **about, "system": system._asdict(), "features": features}
        return (
            Response(collection)
            if asked["format"] == "json"
            else _file(to_json(collection), file_name, "geojson")
        )


def _cloud_motion(region: Region, time: datetime) -> dict[str, float]:
    rows = CloudMotion.objects.filter(frame__region=region, frame__time__range=(time - MOTION_PERIOD, time))
    mean = rows.aggregate(east_m_s=Avg("east_m_s"), north_m_s=Avg("north_m_s"))
    if mean["east_m_s"] is None:
        raise NotFound(
            "The system's velocity needs cloud motion, "
            f"from two infrared images in the hour up to {iso_time(time)}."
        )
    return mean


def _surroundings(region: Region) -> tuple[float, float, float, float]:
    west, south, east, north = map_bounds(Grid(**region.grid or {}))
    wider = min(3, (360 - (east - west)) / 2)
    return west - wider, max(south - 2, -85), east + wider, min(north + 2, 85)

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from processing.core.errors import InputError
from processing.diagnostics.soundings.diagnosis import diagnose
from processing.diagnostics.soundings.parcels import Parcel
from processing.diagnostics.soundings.rows import Row, layer_rows, level_rows, path_rows
from processing.outputs.files import csv
from webapp.api.compression import gzipped
from webapp.api.downloads import download, json_or_files
from webapp.api.parameters import query_parameters
from webapp.weather.regions.models import Region
from webapp.weather.regions.views import frame_at
from webapp.weather.soundings.serializers import SoundingParameters, SoundingSerializer
from webapp.weather.soundings.sources import Origin, air_at


@gzipped
class PointSounding(APIView):
    @extend_schema(parameters=[SoundingParameters], responses=json_or_files(SoundingSerializer, "csv"))
    def get(self, request: Request, slug: str) -> HttpResponseBase:
        """The air above a point, with its tropopause, freezing level, CAPE and stability."""
        parameters = query_parameters(SoundingParameters, request)
        region = get_object_or_404(Region, slug=slug)
        time = parameters.get("time") or frame_at(slug, None).time
        place = parameters["longitude"], parameters["latitude"]
        air, origin = air_at(region, time, *place, parameters.get("source"))
        try:
            diagnosis = diagnose(air)
        except InputError as error:
            raise NotFound(f"At this point the model {error}.") from None
        tables = {"levels": level_rows(diagnosis.profile), "layers": layer_rows(diagnosis.layers)}
        if parameters["format"] == "csv":
            table = parameters["table"]
            return download(_csv(tables[table], origin), f"{slug}-{time:%Y%m%dT%H%M%SZ}-{table}", "csv")
        turbulent = diagnosis.layers.turbulent()
        return Response(
            {
                "time": time,
                "origin": origin._asdict(),
                "tropopause": diagnosis.tropopause and diagnosis.tropopause._asdict(),
                "freezing_level": diagnosis.freezing_level and diagnosis.freezing_level._asdict(),
                "surface_parcel": _parcel(diagnosis.surface_parcel),
                "most_unstable_parcel": _parcel(diagnosis.most_unstable_parcel),
                "turbulent_layers": turbulent and [each._asdict() for each in turbulent],
                **tables,
                "notes": list(diagnosis.notes()),
            }
        )


def _parcel(parcel: Parcel | None) -> dict[str, Any] | None:
    if parcel is None:
        return None
    return {
        "cape_j_kg": round(parcel.cape_j_kg),
        "cin_j_kg": round(parcel.cin_j_kg),
        "condensation_hpa": round(parcel.condensation_hpa, 1),
        "cut_short": parcel.cut_short,
        "path": path_rows(parcel),
    }


def _csv(rows: list[Row], origin: Origin) -> bytes:
    if not rows:
        raise NotFound("The profile is too shallow to have a layer.")
    return csv.lines([(*Origin._fields, *rows[0]), *((*origin, *row.values()) for row in rows)])

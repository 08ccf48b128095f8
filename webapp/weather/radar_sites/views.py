from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from processing.core.errors import InputError
from processing.core.records.radar_profiles import MeltingLayerMethod
from webapp.api.compression import gzipped
from webapp.api.downloads import download
from webapp.api.paging import PageParameters
from webapp.api.parameters import query_parameters
from webapp.weather.radar_sites import history, serializers
from webapp.weather.radar_sites.chart import chart
from webapp.weather.radar_sites.models import Block, RadarSite
from webapp.weather.radar_sites.packing import FORMAT_VERSION
from webapp.weather.radar_sites.serializers import RadarSiteSerializer


def listed_sites() -> QuerySet[Any]:
    """Selects the radar sites, with `first_time` and `latest_time`."""
    blocks = Block.objects.filter(site=OuterRef("pk"))
    sites = RadarSite.objects.select_related("region").defer("model")
    return sites.annotate(
        first_time=Subquery(blocks.order_by("start").values("start")[:1]),
        latest_time=Subquery(blocks.order_by("-start").values("end")[:1]),
    )


def _reply(site: RadarSite, time: datetime | None) -> dict[str, Any]:
    observed = history.observed_layer(site, time or timezone.now())
    computed = {"region": site.region.slug, "observed": asdict(observed)}
    return {name: computed.get(name) or getattr(site, name) for name in RadarSiteSerializer.Meta.fields}


class SiteList(GenericAPIView):
    queryset = RadarSite.objects.all()

    @extend_schema(
        operation_id="sites_list",
        parameters=[serializers.SitesParameters, PageParameters],
        responses=RadarSiteSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        """The radar sites, each with its melting layer."""
        parameters, sites = query_parameters(serializers.SitesParameters, request), listed_sites()
        if "region" in parameters:
            sites = sites.filter(region=parameters["region"])
        page = self.paginate_queryset(sites) or []
        return self.get_paginated_response([_reply(site, parameters.get("time")) for site in page])


class SiteDetail(APIView):
    @extend_schema(parameters=[serializers.SiteParameters], responses=RadarSiteSerializer)
    def get(self, request: Request, id: int) -> Response:
        """One radar site with its melting layer."""
        time = query_parameters(serializers.SiteParameters, request).get("time")
        return Response(_reply(get_object_or_404(listed_sites(), pk=id), time))


@gzipped
class SiteProfiles(APIView):
    @extend_schema(parameters=[serializers.ChartParameters], responses=serializers.ChartSerializer)
    def get(self, request: Request, id: int) -> Response:
        """The quantities and each method's layer over 7 days at most, in 720 columns at most."""
        parameters = query_parameters(serializers.ChartParameters, request)
        site = get_object_or_404(listed_sites(), pk=id)
        length, start = timedelta(hours=parameters["hours"]), parameters.get("start")
        end = parameters.get("end") or (start + length if start else site.latest_time or timezone.now())
        if start is None:  # A short record fills the picture.
            first = history.blocks_between(site, end - length, end).values_list("start", flat=True).first()
            start = max(first, end - length) if first else end - length
        method = MeltingLayerMethod(parameters.get("method", site.method))
        try:
            return Response(chart(site, method, start, end))
        except InputError as error:
            raise NotFound(f"This period is unknown: {error}.") from None


class SiteTable(APIView):
    @extend_schema(parameters=[serializers.TableParameters], responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, id: int) -> HttpResponseBase:
        """melting-layer.csv: a row for each profile, of the whole history by default."""
        parameters = query_parameters(serializers.TableParameters, request)
        site = get_object_or_404(listed_sites(), pk=id)
        period = parameters.get("start"), parameters.get("end")
        if history.blocks_between(site, *period).filter(format_version__gt=FORMAT_VERSION).exists():
            raise NotFound("Some of this period was stored by a newer cbwatch.")
        lines = history.table_lines(site, MeltingLayerMethod(parameters.get("method", site.method)), *period)
        return download(lines, "melting-layer", "csv")

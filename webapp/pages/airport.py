"""The airport's page, and the search that leads to it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from processing.outputs.images.catalogue import LAYERS
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.intake.feeds.models import Feed
from webapp.pages.views import map_config
from webapp.weather.regions.models import Region

SHOWN_LAYERS = ("ir_window", "radar", "lightning")
PICTURE_CACHE_BYTES = 20e6  # the page shows one frame, and stays open for weeks


def _only_simulated() -> bool:
    """Returns whether nothing here is real, so that playing a simulation can hide no real warning."""
    kinds = set(Region.objects.order_by().values_list("simulated", flat=True))
    return kinds == {True} and not Feed.objects.filter(enabled=True).exists()


@require_safe
def airports_page(request: HttpRequest) -> HttpResponse:
    config = {"apiUrl": reverse("map") + "api/v1/"}
    return render(request, "frontend/airports.html", {"config": config})


@require_safe
def airport_page(request: HttpRequest, icao: str) -> HttpResponse:
    aerodrome = Aerodrome.objects.filter(icao=icao.upper()).first()
    if aerodrome is None:
        return render(request, "frontend/airport-missing.html", {"icao": icao.upper()[:20]}, status=404)
    config = map_config(layer for layer in LAYERS if layer.name in SHOWN_LAYERS) | {
        "mapUrl": reverse("map"),
        "pictureCacheBytes": PICTURE_CACHE_BYTES,
        "icao": aerodrome.icao,
        "simulation": _only_simulated(),
    }
    return render(request, "frontend/airport.html", {"config": config, "aerodrome": aerodrome})

from collections.abc import Iterable
from dataclasses import asdict

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import reverse
from django.views.decorators.http import require_safe

from processing.core.records.cells import LEADS_MINUTES
from processing.outputs.images.catalogue import LAYERS, MapLayer
from processing.warnings.records import MAX_AGE
from webapp.weather.regions.base_map import base_map_config


def _layer_config(layer: MapLayer) -> dict[str, object]:
    fields = ("name", "title", "group", "base", "switched_on", "leads", "nothing")
    return {name: getattr(layer, name) for name in fields} | asdict(layer.colours.legend())


def map_config(layers: Iterable[MapLayer]) -> dict[str, object]:
    """Returns what the map's scripts need to draw these layers."""
    return base_map_config() | {
        "apiUrl": reverse("map") + "api/v1/",
        "tileCredit": settings.CBWATCH_TILE_CREDIT,
        "maxResultAgeMs": MAX_AGE.total_seconds() * 1000,
        "placesUrl": static("frontend/places.json"),
        "leads": LEADS_MINUTES,
        "layers": [_layer_config(layer) for layer in layers],
    }


@require_safe
def map_page(request: HttpRequest) -> HttpResponse:
    return render(request, "frontend/map.html", {"config": map_config(LAYERS)})

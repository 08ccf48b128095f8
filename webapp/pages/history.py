from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from webapp.weather.regions.base_map import base_map_config
from webapp.weather.regions.views import REGIONS_WITH_DATA


@require_safe
def history_page(request: HttpRequest) -> HttpResponse:
    regions = REGIONS_WITH_DATA.filter(latest_time__isnull=False)
    config = base_map_config() | {
        "mapUrl": reverse("map"),
        "apiUrl": reverse("map") + "api/v1/",
        "tileCredit": settings.CBWATCH_TILE_CREDIT,
        "regions": list(regions.values("slug", "name", "bounds", "simulated", "first_time", "latest_time")),
    }
    return render(request, "frontend/history.html", {"config": config})

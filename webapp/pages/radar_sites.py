from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from webapp.weather.radar_sites.models import METHODS
from webapp.weather.radar_sites.views import listed_sites


@require_safe
def sites_page(request: HttpRequest) -> HttpResponse:
    return render(request, "frontend/sites.html", {"sites": listed_sites()})


@require_safe
def site_page(request: HttpRequest, id: int) -> HttpResponse:
    site = get_object_or_404(listed_sites(), pk=id)
    config = {"apiUrl": reverse("map") + "api/v1/", "siteId": site.pk}
    return render(request, "frontend/site.html", {"config": config, "radar": site, "methods": METHODS})

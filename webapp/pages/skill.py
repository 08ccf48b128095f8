from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from webapp.weather.regions.models import Region


@require_safe
def skill_page(request: HttpRequest) -> HttpResponse:
    context = {"config": {"apiUrl": reverse("map") + "api/v1/"}, "regions": Region.objects.exclude(grid=None)}
    return render(request, "frontend/skill.html", context)

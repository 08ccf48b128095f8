from typing import Any

from django.contrib import admin
from django.forms import ModelForm
from django.http import HttpRequest

from webapp.weather.regions.forms import RegionForm
from webapp.weather.regions.models import Frame, Region


class RegionAdmin(admin.ModelAdmin):
    """The regions' admin page. The outlook app registers it, with an action of its own added."""

    form = RegionForm
    list_display = ["slug", "name", "simulated", "newest_frame"]
    search_fields = ["slug", "name"]

    @admin.display(description="newest frame")
    def newest_frame(self, region: Region) -> Frame | None:
        return region.frames.first()

    def get_fields(self, request: HttpRequest, obj: Region | None = None) -> Any:
        editable = ["slug", "name", "products", "overrides"]
        return [*editable, "bounds", "simulated", "newest_frame"] if obj else editable

    def get_readonly_fields(self, request: HttpRequest, obj: Region | None = None) -> list[str]:
        return ["slug", "bounds", "simulated", "newest_frame"] if obj else []

    def save_model(self, request: HttpRequest, obj: Region, form: ModelForm, change: bool) -> None:
        # A frame may have set the other fields since they were read.
        changed = {"overrides" if name == "products" else name for name in form.changed_data}
        obj.save(update_fields=changed if change else None)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # The standard page would load and list every cell.
        frames = Frame.objects.filter(region__in=objs)
        results = frames.filter(results__isnull=False).count()
        counts = {"regions": len(objs), "frames": frames.count(), "aerodrome results": results}
        lost = "with all its frames, tracks, images and aerodrome results"
        return [f"{region}, {lost}" for region in objs], counts, set(), []

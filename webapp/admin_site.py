from importlib import import_module
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.http import HttpRequest
from django.utils.module_loading import module_has_submodule


def _is_offered_filter(page: admin.ModelAdmin, lookup: str, value: str, request: HttpRequest) -> bool:
    """Django lets a URL filter on any column, so `?key__startswith=` would spell out a hidden secret."""
    filters = (each[0] if isinstance(each, tuple) else each for each in page.get_list_filter(request))
    offered = {page.date_hierarchy, *(getattr(each, "parameter_name", each) for each in filters)}
    is_offered = any(f"{lookup}__".startswith(f"{name}__") for name in offered if name)
    return is_offered and admin.ModelAdmin.lookup_allowed(page, lookup, value, request)


class AdminSite(admin.AdminSite):
    site_header = site_title = "cbwatch"

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        super().register(model_or_iterable, admin_class, lookup_allowed=_is_offered_filter, **options)


class OwnAppsAdminConfig(SimpleAdminConfig):
    """Finds every app's admin pages but django-leaflet's, which would need the system's GDAL."""

    default_site = f"{__name__}.AdminSite"

    def ready(self) -> None:
        super().ready()
        for app in apps.get_app_configs():
            if app.name != "leaflet" and module_has_submodule(app.module, "admin"):
                import_module(f"{app.name}.admin")

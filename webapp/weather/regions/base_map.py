"""The base map of the pages and the admin."""

from django.conf import settings
from django.templatetags.static import static


def base_map_config() -> dict[str, object]:
    """Returns what layers/base-map.js needs, on any page."""
    return {"baseMapUrl": static("frontend/natural-earth.json"), "tileUrl": settings.CBWATCH_TILE_URL}

"""The map's layers of rain probability and radar rain totals."""

from processing.outputs.images.colours import Ramp
from processing.outputs.images.description import MapLayer, product_field
from processing.pipeline.products.rain_probability import RAIN_LEADS_MINUTES

# Blues, apart from the radar's teal and the lightning probability's violet.
_BLUES = ((0.1, "#2f6fe030", "#7fb0ff38"), (0.5, "#3d8bffb0", "#3577e6a0"), (1, "#d3e8ffe0", "#0a2a80d0"))
_DEPTH = (
    (0.004, "#1c3566b0", "#d2e2fab0"),
    (0.04, "#2456b3", "#94bbf5"),
    (0.15, "#4a95ff", "#3f83e8"),
    (0.4, "#c4e0ff", "#12358f"),
    (0.7, "#c39bf5", "#7433b8"),
    (1, "#8a2bd1", "#e08af0"),
)


def _total(hours: int, most_mm: int) -> MapLayer:
    name = f"rain_total_{hours}h"
    stops = tuple((share * most_mm, dark, light) for share, dark, light in _DEPTH)
    ticks = tuple(most_mm * fifth // 5 for fifth in (1, 2, 3, 4))
    return MapLayer(
        name,
        f"Rain in {hours} h",
        "Rain",
        Ramp("mm", stops, ticks, decimals=1, blank_below=True),
        nothing=f"under {stops[0][0]:g} mm",
        lasts_with="radar",
        field=product_field(name),
    )


LAYERS: tuple[MapLayer, ...] = (
    MapLayer(
        "rain_probability",
        "Rain probability",
        "Rain",
        Ramp("%", _BLUES, (20, 40, 60, 80), scale=100, blank_below=True),
        nothing="under 10 %",
        lasts_with="ir_window",
        leads=RAIN_LEADS_MINUTES,
        field=product_field("rain_probability"),
    ),
    _total(1, 50),
    _total(6, 100),
)

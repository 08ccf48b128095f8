"""Map layers of the cloud classes, the convective tendency and the forecast IR image."""

from processing.core.records.cells import LEADS_MINUTES
from processing.outputs.images.colours import Classes, Ramp
from processing.outputs.images.description import INFRARED, MapLayer, cloud_layer, product_field

# In the order of `CloudClass`. Greys are low, blues high, and pinks convective.
_CLASSES = (
    ("clear", "#00000000"),
    ("low cloud", "#8c857aa0"),
    ("middle cloud", "#6f8496c8"),
    ("cirrus", "#9fd0ecc8"),
    ("thick high cloud", "#3f78c8e0"),
    ("anvil", "#8c6fdce0"),
    ("cumulonimbus", "#ff8fe6"),
    ("deep convection", "#d42fb4"),
    ("no high cloud", "#80808030"),
)
_TENDENCY = (
    (-2, "#4d7fa850", "#93b9dc60"),
    (-8, "#5f8fe0d0", "#5583d6d0"),
    (-14, "#d457c8"),
    (-24, "#ffd9f8", "#750a68"),
)


FORECAST_IR = MapLayer(
    "forecast_ir",
    "Forecast infrared",
    "Nowcast",
    INFRARED,
    switched_on=True,
    lasts_with="ir_window",
    leads=LEADS_MINUTES,
    field=product_field("forecast_ir"),
    as_seen=True,
)
LAYERS: tuple[MapLayer, ...] = (
    cloud_layer("cloud_class", "Cloud class", Classes(_CLASSES)),
    cloud_layer(
        "convective_tendency",
        "Convective tendency",
        Ramp("K/15 min", _TENDENCY, (-5, -10, -15, -20), blank_below=True),
        "no marked cooling",
    ),
)

"""Map layers of the cloud top and of the Convective Diagnosis Oceanic."""

from processing.outputs.images.colours import Ramp
from processing.outputs.images.description import MapLayer, cloud_layer

_TOPS = (
    (100, "#3b4a5c70", "#c9d3de70"),
    (250, "#4d7fa8b0", "#93b9dcb0"),
    (350, "#4f6fe0d8", "#5583d6d8"),
    (450, "#a88be8e8", "#6a3fb0e8"),
    (550, "#f6eeff", "#2c0c47"),
)
# The step to pink is at the paper's threshold.
_INTEREST = (
    (0.5, "#4d7fa840", "#93b9dc50"),
    (2.49, "#5f8fe0b0", "#5583d6b0"),
    (2.5, "#d457c8e0", "#e07ad4e0"),
    (4, "#ffd9f8", "#750a68"),
)
_EMISSIVITY = ((0.1, "#4d7fa840", "#93b9dc50"), (1, "#eef4ffe8", "#27457fe8"))


LAYERS: tuple[MapLayer, ...] = (
    cloud_layer(
        "cloud_top_flight_level",
        "Cloud top height",
        Ramp("FL", _TOPS, (200, 300, 400, 500), blank_below=True),
        "no high top",
    ),
    cloud_layer(
        "cloud_emissivity",
        "High cloud emissivity",
        Ramp("%", _EMISSIVITY, (25, 50, 75), scale=100, blank_below=True),
        "no high cloud found",
    ),
    cloud_layer(
        "cdo_interest",
        "Oceanic convection (CDO)",
        Ramp("of 4", _INTEREST, (1, 2, 3), decimals=1, blank_below=True),
        "under 0.5",
    ),
)

"""The description of one of the map's image layers."""

from collections.abc import Callable
from dataclasses import dataclass

from processing.core.records.scene import Scene
from processing.core.units import ZERO_CELSIUS_K, Field
from processing.outputs.images.colours import Classes, Ramp
from processing.pipeline.analysis import Analysis

_INFRARED = (
    (305, "#151b24", "#fbfcfd"),
    (275, "#252d38", "#f3f5f8"),
    (250, "#363f4b", "#e6eaef"),
    (232, "#8793a1", "#b9c3cf"),
    (222, "#5d8db8", "#93b9dc"),
    (212, "#34609f", "#6593d0"),
    (203, "#3f3c8f", "#6a66bd"),
    (194, "#9a7cc9", "#7c45ad"),
    (183, "#f3ebfa", "#35104f"),
)
# Of the observed image and of the forecast one.
INFRARED = Ramp("°C", _INFRARED, (20, -10, -40, -70), offset=-ZERO_CELSIUS_K)


@dataclass(frozen=True)
class MapLayer:
    name: str
    title: str
    group: str
    colours: Ramp | Classes
    base: bool = False  # one base layer shows at a time, under any number of overlays
    switched_on: bool = False  # of an overlay, when the map opens; one with leads then shows in the nowcast
    nothing: str = "none"  # what an undrawn pixel means
    lasts_with: str | None = None  # an input: later frames that use the same one keep the image
    leads: tuple[int, ...] = (0,)
    # Values at a lead in minutes, on equal blocks of any size that cover the grid. NaN or None is unknown.
    field: Callable[[Scene, Analysis, int], Field | None] | None = None
    as_seen: bool = False  # whether the field lies as the satellite sees it, and must be moved for parallax

    def image_name(self, lead_minutes: int) -> str:
        return f"{self.name}-{lead_minutes}" if lead_minutes else self.name


def cloud_layer(name: str, title: str, colours: Ramp | Classes, nothing: str = "none") -> MapLayer:
    """Describes the layer of a product that lies as the satellite sees it, and lasts with its image."""
    field = product_field(name)
    return MapLayer(
        name, title, "Cloud", colours, nothing=nothing, lasts_with="ir_window", field=field, as_seen=True
    )


def product_field(name: str) -> Callable[[Scene, Analysis, int], Field | None]:
    """Returns the `field` function of a layer that shows one of `Analysis.fields`."""
    return lambda _, analysis, lead: (
        analysis.fields[name].by_lead.get(lead) if name in analysis.fields else None
    )

"""The science of cbwatch, as a library. Only the names in `__all__` are public and kept for good."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from processing.core.errors import InputError
    from processing.core.records.aerodrome import Aerodrome
    from processing.core.records.cells import Cell
    from processing.core.records.scene import Scene
    from processing.core.records.state import State
    from processing.core.settings import Settings
    from processing.inputs.readers.catalogue import read_scenes
    from processing.pipeline.analysis import Analysis
    from processing.pipeline.frame import analyse

__all__ = [
    "Aerodrome",
    "Analysis",
    "Cell",
    "InputError",
    "Scene",
    "Settings",
    "State",
    "analyse",
    "read_scenes",
]

_HOMES = {
    "Aerodrome": "core.records.aerodrome",
    "Analysis": "pipeline.analysis",
    "Cell": "core.records.cells",
    "InputError": "core.errors",
    "Scene": "core.records.scene",
    "Settings": "core.settings",
    "State": "core.records.state",
    "analyse": "pipeline.frame",
    "read_scenes": "inputs.readers.catalogue",
}


def __getattr__(name: str) -> Any:
    # On first use, so that the web server and --help do not load the numerical libraries.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

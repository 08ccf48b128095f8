"""An aerodrome, as the pipeline knows it."""

from dataclasses import KW_ONLY, dataclass

from processing.core.records.cb_model import CbModel


@dataclass(frozen=True)
class Aerodrome:
    icao: str
    latitude: float
    longitude: float
    _: KW_ONLY
    name: str = ""
    elevation_m: float | None = None
    radius_km: float = 15.0  # de Valk and van Westrhenen 2015
    cb_threshold: float | None = None  # probabilities; None takes the model's own
    tcu_threshold: float | None = None
    model: CbModel | None = None  # where it has no fitting equation, the built-in ones are used

"""The fitted probability of a first flash within the stop radius in the next 30 minutes."""

import math
from functools import cache
from importlib.resources import files

import numpy as np
from pydantic import BaseModel, ConfigDict

from processing.core.model_files import ModelDocument
from processing.core.network import Network
from processing.core.units import Field
from processing.warnings.predictors import FLASH_PREDICTORS
from processing.warnings.records import Evidence

OUTLOOK_PREDICTORS = (
    *(f"outlook_at_{lead}min" for lead in (0, 15, 30, 45)),
    "outlook_radius_km",
    "stop_radius_km",
)
# The flashes enter mostly by their own network's answer, which is fitted on far more kinds of data.
_FLASHES_AGAIN = [0, 1, 2, 5, 8]
COMBINED_PREDICTORS = (
    "flash_logit",
    *(FLASH_PREDICTORS[n] for n in _FLASHES_AGAIN),
    "image_age_minutes",
    *OUTLOOK_PREDICTORS,
)


class FittedLevels(BaseModel):
    """A network, and the probabilities from which it raises each level."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    network: Network
    watch_from: float
    warning_from: float


class WarningModel(ModelDocument):
    KIND = "a warning model"

    description: str
    flashes: FittedLevels
    combined: FittedLevels  # flashes, and the outlook of a satellite image
    outlook: FittedLevels


def outlook_predictors(evidence: Evidence, stop_radius_km: float) -> Field | None:
    """Returns the values of OUTLOOK_PREDICTORS, or None if the frame has no whole satellite outlook."""
    known = [each for each in evidence.outlook[:4] if each is not None]
    if not evidence.satellite_outlook or len(known) < 4:
        return None
    logits = (math.log((each + 1e-3) / (1.001 - each)) for each in known)
    return np.array([*logits, evidence.radius_km, stop_radius_km], np.float32)


def combined_predictors(
    flash_logit: float, flashes: Field, image_age_minutes: float, outlook: Field
) -> Field:
    """Returns the values of COMBINED_PREDICTORS. The image's age is from the newest lightning data."""
    return np.concatenate(
        [[flash_logit], flashes[_FLASHES_AGAIN], [image_age_minutes], outlook], dtype=np.float32
    )


@cache
def builtin_warning_model() -> WarningModel:
    return WarningModel.from_json(files("processing.warnings").joinpath("model.json").read_bytes())

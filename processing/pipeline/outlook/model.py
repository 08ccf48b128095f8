"""The outlook's fitted networks, and the JSON document that holds them."""

import re
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from processing.core.model_files import ModelDocument
from processing.core.network import Network
from processing.core.settings.detector_model import DetectorModel
from processing.pipeline.detection.core_probability import builtin_detector
from processing.pipeline.outlook.predictors import PREDICTORS

# Version 1 has the period and area of its training data only in its description.
_VERSION_1_TRAINING = re.compile(
    r"from (\d{4}-\d\d-\d\d)\S* to (\d{4}-\d\d-\d\d)\S*, in" + r" (-?\d+\.\d)" * 4 + r" \(W S E N\)"
)


class TrainingData(BaseModel):
    """The days and the area that a model was fitted on."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    first_day: date
    last_day: date
    bounds: tuple[float, float, float, float]  # west, south, east, north


class LeadNetwork(BaseModel):
    """The network for one lead and one set of inputs."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    lead_minutes: Literal[0, 15, 30, 45, 60]
    network: Network


class OutlookModel(ModelDocument):
    """Gives the probability of lightning at each lead.

    The networks take the probability of cores as a predictor, and are calibrated only for the detector that
    they were fitted with. So the model names that detector. It feeds the predictors, and finds no cells.
    """

    KIND = "an outlook model"

    format_version: int = 2
    name: Annotated[str, Field(min_length=1, max_length=100)]
    description: str = ""  # for people
    simulated: bool = False  # whether the training data were
    training: TrainingData | None = None
    detector: DetectorModel = Field(default_factory=builtin_detector)
    forecasters: tuple[LeadNetwork, ...] = ()  # of those that have their predictors, the first is used

    @property
    def predictors(self) -> set[str]:
        return {name for each in self.forecasters for name in each.network.predictors}

    @model_validator(mode="before")
    @classmethod
    def _upgrade_version_1(cls, old: Any) -> Any:
        if not isinstance(old, dict) or old.get("format_version") != 1:
            return old
        new, description = old | {"format_version": 2}, str(old.get("description", ""))
        new["detector"] = {name: new.pop(name) for name in ("core", "first_core") if name in old}
        if found := _VERSION_1_TRAINING.search(description):
            first_day, last_day, *bounds = found.groups()
            new["training"] = {"first_day": first_day, "last_day": last_day, "bounds": bounds}
        return new | {"simulated": description.startswith("Simulated")}

    @model_validator(mode="after")
    def _known_predictors(self) -> Self:
        if unknown := self.predictors - set(PREDICTORS):
            raise ValueError(f"{min(unknown)[:40]!r} is not a predictor")
        return self


@cache
def builtin_outlook_model() -> OutlookModel:
    return OutlookModel.from_json(files(__package__).joinpath("model.json").read_text("utf-8"))

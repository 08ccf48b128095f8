"""The fitted networks that find cores and give the outlook, and the JSON document that holds them."""

from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from processing.core.model_files import ModelDocument
from processing.core.network import Network
from processing.pipeline.detection.core_features import GROWTH_SIGNS, STANDING_SIGNS
from processing.pipeline.outlook.predictors import PREDICTORS


class LeadNetwork(BaseModel):
    """The network for one lead and one set of inputs."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    lead_minutes: Literal[0, 15, 30, 45, 60]
    network: Network


class OutlookModel(ModelDocument):
    KIND = "an outlook model"

    name: Annotated[str, Field(min_length=1, max_length=100)]
    description: str = ""  # such as what it was fitted on
    core: Network
    first_core: Network  # for where there is no earlier image
    forecasters: tuple[LeadNetwork, ...] = ()  # of those that have their predictors, the first is used

    @model_validator(mode="after")
    def _known_predictors(self) -> Self:
        unknown = {name for each in self.forecasters for name in each.network.predictors} - set(PREDICTORS)
        if unknown:
            raise ValueError(f"{min(unknown)[:40]!r} is not a predictor")
        if (self.core.predictors, self.first_core.predictors) != (
            STANDING_SIGNS + GROWTH_SIGNS,
            STANDING_SIGNS,
        ):
            raise ValueError("the networks for cores have other predictors than this cbwatch")
        return self


@cache
def shipped_model() -> OutlookModel:
    return OutlookModel.from_json(files("processing.pipeline.outlook").joinpath("model.json").read_bytes())

"""The base class and the value types of the groups of settings."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Distance = Annotated[float, Field(gt=0, le=200)]
Temperature = Annotated[float, Field(ge=150, le=330)]
Reflectivity = Annotated[float, Field(ge=0, le=80)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Minutes = Annotated[float, Field(ge=0, le=360)]


class SettingsGroup(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

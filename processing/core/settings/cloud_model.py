"""The cloud model: each classifier's fitted signatures, as a JSON document that is itself a setting."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from processing.core.model_files import ModelDocument
from processing.core.settings.cloud_classes import NAMES
from processing.core.settings.groups import SettingsGroup

Method = Literal["nearest_neighbour", "clustering", "trained_boxes", "etalon"]
# What an image may have beyond the cold end of its IR window channel.
Input = Literal["warm", "vapour", "visible", "change"]
Values = Annotated[tuple[Annotated[float, Field(ge=-1000, le=1000)], ...], Field(max_length=20)]


class CloudFeature(NamedTuple):
    scale: float  # the difference that counts as 1 in a distance
    needs: Input | None = None


# "Cold" is the IR temperature with everything warmer than 250 K taken as 250 K.
FEATURES = {
    "cold_k": CloudFeature(8),
    "coldest_k": CloudFeature(6),
    "cold_spread_k": CloudFeature(6),
    "roughness_k": CloudFeature(0.6),
    "above_tropopause_k": CloudFeature(16),
    "below_surface_k": CloudFeature(8, "warm"),
    "spread_k": CloudFeature(8, "warm"),
    "vapour_less_ir_k": CloudFeature(12, "vapour"),
    "opacity_k": CloudFeature(2.5, "vapour"),
    "reflectance": CloudFeature(0.15, "visible"),
    "reflectance_spread": CloudFeature(0.1, "visible"),
    "ir_tendency_k": CloudFeature(8, "change"),
    "vapour_tendency_k": CloudFeature(4, "change"),
}
FEATURES_OF: dict[Method, tuple[str, ...]] = {
    "nearest_neighbour": (
        *("cold_k", "coldest_k", "cold_spread_k", "roughness_k", "above_tropopause_k"),
        *("below_surface_k", "spread_k", "opacity_k", "reflectance", "reflectance_spread"),
    ),
    "clustering": ("cold_k", "below_surface_k", "reflectance"),
    "trained_boxes": ("cold_k", "above_tropopause_k", "below_surface_k", "opacity_k", "reflectance"),
    "etalon": (
        *("cold_k", "above_tropopause_k", "below_surface_k"),
        *("vapour_less_ir_k", "ir_tendency_k", "vapour_tendency_k"),
    ),
}


class Signature(SettingsGroup):
    """A group of like samples of one class."""

    cloud_class: str
    mean: Values
    low: Values = ()  # the sides of a trained box
    high: Values = ()


class SignatureSet(SettingsGroup):
    """The signatures of one method, for one choice of inputs."""

    method: Method
    features: Annotated[tuple[str, ...], Field(min_length=1)]
    signatures: Annotated[tuple[Signature, ...], Field(min_length=1, max_length=1000)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not set(self.features) <= set(FEATURES_OF[self.method]):
            raise ValueError(f"the features of {self.method} are {', '.join(FEATURES_OF[self.method])}")
        for each in self.signatures:
            rows = (each.mean, each.low, each.high) if self.method == "trained_boxes" else (each.mean,)
            if each.cloud_class not in NAMES or any(len(row) != len(self.features) for row in rows):
                raise ValueError("a signature needs a known class, and a value for each feature")
        return self


class CloudModel(ModelDocument):
    KIND = "a cloud model"

    description: Annotated[str, Field(max_length=1000)] = ""  # such as what it was fitted on
    # Of a method's sets, the first whose features are all known is used.
    sets: Annotated[tuple[SignatureSet, ...], Field(min_length=1, max_length=40)]

    def sets_of(self, method: Method) -> list[SignatureSet]:
        return [each for each in self.sets if each.method == method]

"""The default detector's fitted networks, and the JSON document that holds them."""

from typing import Any, Self

from pydantic import model_validator

from processing.core.model_files import ModelDocument
from processing.core.network import Network

STANDING_FEATURES = ("depth_k", "contrast_k", "below_summit_k", "roughness_k", "slope_k_per_km")
# The growth is per 15 minutes along the motion, and NaN without an earlier image.
CORE_FEATURES = (*STANDING_FEATURES, "cooling_k", "rise_k")


class DetectorModel(ModelDocument):
    """Gives the probability that a cloud top is flashing."""

    KIND = "a detector model"

    description: str = ""  # such as what it was fitted on
    core: Network
    first_core: Network  # for where there is no earlier image

    @model_validator(mode="before")
    @classmethod
    def _from_outlook_model(cls, document: Any) -> Any:
        """Takes the detector out of an outlook model's document. Version 1 has it at the top level."""
        if not isinstance(document, dict) or "forecasters" not in document:
            return document
        own_fields = {name: document[name] for name in cls.model_fields if name in document}
        return document.get("detector", own_fields)

    @model_validator(mode="after")
    def _known_features(self) -> Self:
        pairs = (self.core, CORE_FEATURES), (self.first_core, STANDING_FEATURES)
        if any(set(network.predictors) - set(known) for network, known in pairs):
            raise ValueError("the networks for cores have other predictors than this cbwatch")
        return self

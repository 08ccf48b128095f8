"""The features of the IR image that show an updraught, at each pixel."""

from typing import NamedTuple

import cv2
import numpy as np

from processing.core.geometry.filters import Spacing, blur
from processing.core.units import Field
from processing.pipeline.detection.fields import DetectionFields

BACKGROUND_K = np.float32(250)  # anything warmer counts as this, or hot ground would make every cloud a core
HIGH_K = 246.0  # no warmer pixel is a core
# The fitted networks depend on these widths, so they are no settings.
SURROUND_KM, TEXTURE_KM, ROUGHNESS_KM, SLOPE_KM, COOLING_KM = 9.0, 3.0, 5.0, 4.0, 8.0
REACH_KM = 5 * SURROUND_KM  # no feature depends on tops further off


class Tops(NamedTuple):
    """The temperatures that the features are computed from."""

    mature_k: Field
    ir_k: Field
    summit_k: Field
    carried_ir_k: Field
    carried_summit_k: Field

    @classmethod
    def of(cls, fields: DetectionFields) -> "Tops":
        return cls(*(getattr(fields, name) for name in cls._fields))


def core_features(tops: Tops, fields: DetectionFields) -> tuple[Field, ...]:
    """Computes the CORE_FEATURES, in their order. The tops may be a window of the image."""
    spacing, rate = fields.spacing, fields.per_quarter_hour
    ir_k, summit_k = _capped(tops.ir_k), _capped(tops.summit_k)
    return (
        depth_k(tops.mature_k, ir_k),
        blur(ir_k, SURROUND_KM, spacing) - ir_k,
        ir_k - summit_k,
        blur(np.abs(blur(ir_k, TEXTURE_KM, spacing) - ir_k), ROUGHNESS_KM, spacing),
        _slope(blur(ir_k, SLOPE_KM, spacing), spacing),
        blur((_capped(tops.carried_ir_k) - ir_k) * rate, COOLING_KM, spacing),
        (_capped(tops.carried_summit_k) - summit_k) * rate,
    )


def depth_k(mature_k: Field, ir_k: Field) -> Field:
    """Returns how much colder a top is than the mature reference."""
    return mature_k - _capped(ir_k)


def _slope(values: Field, spacing: Spacing) -> Field:
    down, across = (
        cv2.Sobel(values, -1, axis, 1 - axis, ksize=1, scale=0.5 / km, borderType=cv2.BORDER_REPLICATE)
        for axis, km in enumerate(spacing)
    )
    return np.sqrt(down * down + across * across, dtype=np.float32)  # cv2.magnitude varies from run to run


def _capped(temperature_k: Field) -> Field:
    return np.minimum(temperature_k, BACKGROUND_K)

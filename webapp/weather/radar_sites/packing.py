"""A block's two compressed arrays: a record for each profile, and a byte for each cell that is drawn."""

import math
import zlib
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from processing.core.errors import InputError
from processing.core.records import radar_profiles
from processing.core.records.radar_profiles import MeltingLayerMethod, MeltingLayers, ProfileQuantity
from processing.core.units import Field
from webapp.weather.radar_sites.models import Block

FORMAT_VERSION = 1  # of all that follows
STEP_M, CELLS = 50, 160  # the first cell is one step above the radar
MAX_DRAWN = 360  # of a block's profiles
_LAYER = np.dtype([("known", "?"), ("bottom_m", "<f4"), ("top_m", "<f4"), ("peak_m", "<f4")])
_METHODS = ("learned", "reference", "definition")
RECORD = np.dtype(
    [("time_s", "<f8"), ("distance_m", "<f4"), ("measured", "?"), ("drawn", "?")]
    + [(method, _LAYER) for method in _METHODS]
)


class Scale(NamedTuple):
    """A byte of 0 is no echo. Any other stands for `offset + step * byte`."""

    offset: float
    step: float


SCALES = {
    ProfileQuantity.Z: Scale(-55, 0.5),
    ProfileQuantity.ZDR: Scale(-8, 0.0625),
    ProfileQuantity.LDR: Scale(-55, 0.25),
    ProfileQuantity.CROSS_Z: Scale(-80, 0.5),
    ProfileQuantity.RHO_HV: Scale(0.49, 0.002),
    ProfileQuantity.FALL_SPEED: Scale(-10, 0.1),
}


def as_records(
    profiles: radar_profiles.RadarProfiles, layers_by_method: Iterable[MeltingLayers]
) -> np.ndarray:
    """Builds a record for each profile. A method that gave no layers is unknown throughout."""
    records = np.zeros(len(profiles), RECORD)
    records["time_s"], records["measured"] = profiles.time_s, profiles.measured
    records["distance_m"] = np.nan if profiles.distance_m is None else profiles.distance_m
    for method in _METHODS:
        records[method] = (False, np.nan, np.nan, np.nan)
    for layers in layers_by_method:
        for name in _LAYER.names or ():
            values = getattr(layers, name)
            records[layers.method.value][name] = values if name == "known" else values.round()
    return records


def layers_in(records: np.ndarray, method: MeltingLayerMethod) -> MeltingLayers:
    layer = records[method.value]
    heights_m = (layer[name].astype(float) for name in ("bottom_m", "top_m", "peak_m"))
    return MeltingLayers(method, layer["known"], np.isfinite(layer["bottom_m"]), *heights_m)


def pack(block: Block, records: np.ndarray, values: Mapping[ProfileQuantity, Field]) -> None:
    records = records.copy()
    records["drawn"][:: math.ceil(len(records) / MAX_DRAWN)] = True
    cells = [_bytes(field[records["drawn"]], SCALES[quantity]) for quantity, field in values.items()]
    block.format_version, block.layers = FORMAT_VERSION, zlib.compress(records.tobytes())
    block.quantity_names = [quantity.value for quantity in values]
    block.quantities = zlib.compress(np.array(cells).tobytes())


def records_of(block: Block) -> np.ndarray:
    return _unpack(block, block.layers, RECORD)


def cells_of(block: Block) -> dict[ProfileQuantity, np.ndarray]:
    """Unpacks each quantity as (drawn profile, height), or nothing once they are pruned."""
    if block.quantities is None:
        return {}
    cells = _unpack(block, block.quantities, np.dtype(np.uint8))
    names = map(ProfileQuantity, block.quantity_names)
    return dict(zip(names, cells.reshape(len(block.quantity_names), -1, CELLS), strict=True))


def _bytes(field: Field, scale: Scale) -> np.ndarray:
    return np.nan_to_num(np.rint((field - scale.offset) / scale.step).clip(1, 255)).astype(np.uint8)


def _unpack(block: Block, content: bytes | memoryview, dtype: np.dtype) -> np.ndarray:
    if block.format_version > FORMAT_VERSION:
        raise InputError(f"the profiles of {block} have format {block.format_version}, of a newer cbwatch")
    try:
        return np.frombuffer(zlib.decompress(content), dtype)
    except (zlib.error, ValueError):
        raise InputError(f"the stored profiles of {block} are damaged") from None

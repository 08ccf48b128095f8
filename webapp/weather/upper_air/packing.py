"""Volumes and soundings as compressed arrays, with what is no array as JSON beside them."""

import json
import zlib
from dataclasses import asdict
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import BadZipFile

import numpy as np

from processing.core.atmosphere.soundings import Profile, Sounding
from processing.core.atmosphere.volume import LonLatMesh, ModelVolume
from processing.core.errors import InputError

FORMAT_VERSION = 1
_MISSING = 65535


def pack_volume(volume: ModelVolume) -> bytes:
    """Packs a volume in 16 bits over each level's range, which is as fine as models publish."""
    arrays: dict[str, Any] = {"pressure_hpa": volume.pressure_hpa}
    if volume.ground_hpa is not None:
        arrays["ground_hpa"] = volume.ground_hpa
    for name, values in volume.fields.items():
        low, high = (extreme.reduce(values, (1, 2), keepdims=True) for extreme in (np.fmin, np.fmax))
        step = np.maximum((high - low) / (_MISSING - 1), 1e-9)
        arrays[name] = np.nan_to_num(np.rint((values - low) / step), nan=_MISSING).astype(np.uint16)
        arrays[f"{name}.scale"] = np.array([low, step], np.float32)
    metadata = {"time": volume.time, "run": volume.run, "mesh": asdict(volume.mesh)}
    return _pack(metadata | {"names": [*volume.fields], "simulated": volume.simulated}, arrays)


def unpack_volume(content: bytes) -> ModelVolume:
    metadata, arrays = _unpack(content)
    fields = {}
    for name in metadata["names"]:
        low, step = arrays[f"{name}.scale"]
        fields[name] = np.where(arrays[name] == _MISSING, np.float32("nan"), low + step * arrays[name])
    time, run = (datetime.fromisoformat(metadata[key]) for key in ("time", "run"))
    mesh, ground_hpa = LonLatMesh(**metadata["mesh"]), arrays.get("ground_hpa")
    return ModelVolume(time, run, mesh, arrays["pressure_hpa"], fields, ground_hpa, metadata["simulated"])


def pack_sounding(sounding: Sounding) -> bytes:
    metadata = asdict(sounding)
    levels = metadata.pop("profile")
    return _pack(metadata | {"names": [*levels]}, {"levels": np.array([*levels.values()])})


def unpack_sounding(content: bytes) -> Sounding:
    metadata, arrays = _unpack(content)
    profile = Profile(**dict(zip(metadata.pop("names"), arrays["levels"], strict=True)))
    metadata["time"] = datetime.fromisoformat(metadata["time"])
    return Sounding(**metadata, profile=profile)


def _pack(metadata: dict[str, Any], arrays: dict[str, Any]) -> bytes:
    text = json.dumps(metadata | {"format_version": FORMAT_VERSION}, default=str)
    np.savez_compressed(file := BytesIO(), about=np.frombuffer(text.encode(), np.uint8), **arrays)
    return file.getvalue()


def _unpack(content: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        with np.load(BytesIO(content)) as file:
            arrays = dict(file)
        metadata = json.loads(arrays.pop("about").tobytes())
    except (BadZipFile, zlib.error, ValueError, KeyError, EOFError):
        raise InputError("its stored copy is damaged") from None
    if (version := metadata.pop("format_version")) > FORMAT_VERSION:
        raise InputError(f"its stored copy has format {version}, which needs a newer cbwatch")
    return metadata, arrays

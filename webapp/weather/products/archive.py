"""A frame's fields and hazard areas as one file: a zip of JSON and 16-bit arrays, each read alone."""

import io
import math
import zipfile
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from typing import IO, Any

import numpy as np
import orjson

from processing.core.errors import InputError
from processing.core.geometry.viewpoint import Satellite
from processing.core.units import Field
from processing.pipeline.analysis import Analysis
from processing.pipeline.hazards.features import hazard_feature
from processing.pipeline.products.records import GriddedField

FORMAT_VERSION = 1
STEPS = 4096  # at most, between zero and a field's largest value
MISSING = -32768


def pack(analysis: Analysis, satellite: Satellite | None) -> bytes:
    content, fields = io.BytesIO(), {}
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, field in analysis.fields.items():
            steps = {}
            for lead, values in field.by_lead.items():
                steps[lead] = step = 1.0 if field.classes else _step(values)
                counts = np.where(np.isfinite(values), np.rint(values / step), MISSING).astype("<i2")
                with archive.open(f"{name}-{lead}.npy", "w") as member:
                    np.save(member, counts)
            metadata = {key: getattr(field, key) for key in ("title", "units", "time", "as_seen", "classes")}
            fields[name] = metadata | {"steps": list(steps.items())}
        contents = {"format_version": FORMAT_VERSION, "satellite": satellite and asdict(satellite)}
        archive.writestr("contents.json", orjson.dumps(contents | {"fields": fields}))
        if analysis.hazards is not None:
            features = [hazard_feature(area, analysis.simulated) for area in analysis.hazards]
            archive.writestr("hazards.json", orjson.dumps(features))
    return content.getvalue()


def _step(values: Field) -> float:
    """Chooses a power of two as the step, which keeps zero, whole numbers and a threshold like 2.5 exact."""
    largest = float(np.abs(values).max(initial=0, where=np.isfinite(values)))
    return 2.0 ** math.ceil(math.log2(max(largest, 1) / STEPS))


class Archive:
    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file)
        self._contents = orjson.loads(self._zip.read("contents.json"))
        if (version := self._contents["format_version"]) != FORMAT_VERSION:
            raise InputError(f"they have format {version}, and this cbwatch reads {FORMAT_VERSION}")

    @property
    def satellite(self) -> Satellite | None:
        return Satellite(**metadata) if (metadata := self._contents["satellite"]) else None

    def hazard_features(self) -> list[dict[str, Any]]:
        return orjson.loads(self._zip.read("hazards.json"))

    def fields(self, names: Iterable[str]) -> dict[str, GriddedField]:
        """Reads those of the named fields that the archive holds."""
        return {name: self._field(name) for name in names if name in self._contents["fields"]}

    def _field(self, name: str) -> GriddedField:
        metadata, by_lead = self._contents["fields"][name], {}
        for lead, step in metadata["steps"]:
            counts = np.load(io.BytesIO(self._zip.read(f"{name}-{lead}.npy")))
            by_lead[lead] = np.where(counts == MISSING, np.float32(np.nan), counts * np.float32(step))
        time, classes = datetime.fromisoformat(metadata["time"]), tuple(metadata["classes"])
        return GriddedField(metadata["title"], metadata["units"], time, by_lead, metadata["as_seen"], classes)

"""Writes and reads the file of a frame's products."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple
from zipfile import BadZipFile

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from rest_framework.exceptions import NotFound

from processing.core.errors import InputError
from processing.core.records.scene import Scene
from processing.core.units import iso_time
from processing.pipeline.analysis import Analysis
from webapp.weather.regions.models import Frame

if TYPE_CHECKING:
    from webapp.weather.products.archive import Archive

HAZARDS = "hazard_areas"


class PackedProducts(NamedTuple):
    times: dict[str, datetime]  # of each product's observation
    content: bytes


def pack(scene: Scene, analysis: Analysis) -> PackedProducts | None:
    if not analysis.fields:
        return None
    from webapp.weather.products import archive

    times = {name: field.time for name, field in analysis.fields.items()}
    if analysis.hazards is not None:
        times[HAZARDS] = analysis.time
    return PackedProducts(times, archive.pack(analysis, scene.image.satellite if scene.image else None))


def write(frame: Frame, slug: str, packed: PackedProducts | None, previous: Frame | None) -> None:
    """Saves the frame's products, and carries over earlier ones whose observation is still in use."""
    if previous:
        observations = (time for name, time in frame.input_times.items() if name in ("ir_window", "radar"))
        in_use = set(map(iso_time, observations))
        frame.products = {name: entry for name, entry in previous.products.items() if entry["time"] in in_use}
    if packed:
        # The name is noted before the write, so that a half-written file is cleared away too.
        file = frame.new_file_name("products", slug, ".zip")
        own = {name: {"file": file, "time": iso_time(time)} for name, time in packed.times.items()}
        frame.products |= own
        file = default_storage.save(file, ContentFile(packed.content))
        for entry in own.values():
            entry["file"] = file


@contextmanager
def open_archive(frame: Frame, product: str) -> Iterator["Archive"]:
    """Opens the file that holds this product of the frame, or raises a 404 that says why there is none."""
    from webapp.weather.products.archive import Archive

    if product not in frame.products:
        available = (
            ", ".join(sorted(frame.products)) or "no products: they are switched off, or past their retention"
        )
        raise NotFound(
            f"The frame of {iso_time(frame.time)} has no {product}, so that is unknown. It has {available}."
        )
    try:
        with default_storage.open(frame.products[product]["file"]) as file:
            yield Archive(file)
    except (FileNotFoundError, BadZipFile, zlib.error, InputError) as error:
        cause = error if isinstance(error, InputError) else "their file is lost or damaged"
        raise NotFound(f"The products of {iso_time(frame.time)} are unknown: {cause}.") from error

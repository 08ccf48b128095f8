"""The tracker's state between two frames: a file, and a copy in the process that wrote it."""

import errno
import logging
from collections.abc import Iterator
from functools import cached_property, partial
from io import BytesIO
from typing import Any

from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import transaction

from processing.core.errors import InputError
from processing.core.records.state import State, stored_parts
from webapp.weather.regions.models import Frame
from webapp.weather.regions.storage import write_through

logger = logging.getLogger(__name__)

CHUNK_BYTES = 16_000_000
CACHED_REGIONS = 4  # a state holds several images of the whole grid

# By region. A file's name is never used for other content, so a copy with the right name is current.
_cache: dict[int, tuple[str, State]] = {}


class _StateFile(File):
    """A file that is written straight from the state's arrays. Only reading it costs a copy."""

    def __init__(self, state: State, name: str) -> None:
        self.name, self._parts = name, stored_parts(state)
        self.size = sum(map(len, self._parts))

    def chunks(self, chunk_size: int | None = None) -> Iterator[Any]:
        for part in self._parts:  # the first is bytes, by which Django tells a binary file
            for start in range(0, len(part), CHUNK_BYTES):
                if start:  # or a disk's state would claim most of a gigabyte of cache, seldom to be read
                    write_through(str(self.name))
                yield part[start : start + CHUNK_BYTES]

    @cached_property
    def file(self) -> BytesIO:  # type: ignore[override]
        return BytesIO(b"".join(self._parts))


def write(frame: Frame, slug: str, state: State) -> None:
    # The name is noted before the write, so that a half-written file is cleared away too.
    frame.state = frame.new_file_name("state", slug, ".bin")
    frame.state = default_storage.save(frame.state, _StateFile(state, frame.state))


def drop(frame: Frame | None) -> None:
    """Takes the state from a stored frame, and deletes its file once the transaction commits."""
    if frame and frame.state:
        Frame.objects.filter(pk=frame.pk).update(state="")
        transaction.on_commit(partial(default_storage.delete, frame.state), robust=True)


def cache(frame: Frame, state: State) -> None:
    _cache.pop(frame.region_id, None)
    _cache[frame.region_id] = frame.state, state
    for region_id in list(_cache)[:-CACHED_REGIONS]:
        _cache.pop(region_id, None)


def read(frame: Frame) -> State | None:
    """The frame's state, or None if it is lost. A transient fault, such as a wrong permission, raises."""
    if not frame.state:
        return None
    name, state = _cache.get(frame.region_id, (None, None))
    if name == frame.state:
        return state
    try:
        with default_storage.open(frame.state) as file:
            return State.from_bytes(file.read())
    except FileNotFoundError:
        return None  # usually because a newer frame has replaced it
    except (OSError, InputError, ValueError) as error:
        if isinstance(error, OSError) and error.errno != errno.EIO:
            raise
        logger.warning("%s: %s", frame.state, error)
        return None

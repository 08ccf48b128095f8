"""Copies from a remote ABI file only the compressed chunks that cover a box.

The copy keeps the whole sector's grid, so it lines up with files that came whole. What was not
fetched takes no room and reads as missing. Only h5py is used: netCDF4 is not safe beside other threads.
"""

import io
import logging
import re
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

import pyproj

from processing.core.errors import is_damage
from processing.core.geometry.grid import Box, Grid
from processing.inputs.feeds.bucket import Bucket
from processing.inputs.feeds.coverage import window
from processing.inputs.feeds.items import MAX_FILE_BYTES, FeedError, Item, atomic_write
from processing.inputs.readers.georeference import check_source_size
from processing.inputs.readers.radar.hdf5 import Group, MissingAttributeError, plain_attributes

WHOLE_BELOW_BYTES = 3_000_000
WHOLE_ABOVE_SHARE = 0.4  # of the pixels
BLOCK_BYTES = 2**17
_IMAGES = ("Rad", "DQF")
_SMALL = (
    *("goes_imager_projection", "t", "band_id", "band_wavelength", "kappa0"),
    *("planck_fk1", "planck_fk2", "planck_bc1", "planck_bc2"),
    *("nominal_satellite_subpoint_lat", "nominal_satellite_subpoint_lon", "nominal_satellite_height"),
)
_CONTAINER_ATTRIBUTES = re.compile("DIMENSION_LIST|REFERENCE_LIST|CLASS|NAME|_Netcdf4|_NCProperties|_nc3")

logger = logging.getLogger(__name__)


def fetch_chunks(bucket: Bucket, item: Item, box: Box, folder: Path) -> Path | None:
    """Downloads the part that covers the box. None if the whole file is better, or oddly laid out."""
    import h5py

    if not item.size_bytes or item.size_bytes < WHOLE_BELOW_BYTES:
        return None
    path = folder / PurePosixPath(item.key).name
    try:
        with h5py.File(_RemoteFile(bucket, item.key, item.size_bytes), "r") as source:
            grid = _grid(source)
            rows, columns = window(grid, box) or (range(0), range(0))
            if len(rows) * len(columns) > WHOLE_ABOVE_SHARE * grid.rows * grid.columns:
                return None
            # In memory first, so that a full disk is a plain OSError.
            with h5py.File(content := io.BytesIO(), "w", track_order=True) as copy:
                _copy(source, copy, rows, columns)
                copy.attrs["comment"] = f"Only the chunks around {tuple(box)} (W S E N) were fetched."
    except (ValueError, MissingAttributeError):  # another layout
        return None
    except (OSError, KeyError, TypeError, RuntimeError) as error:
        if not is_damage(error):
            logger.exception("unexpected error in cutting %s; fetching it whole", item.key)
        return None
    with atomic_write(path) as partial:
        partial.write_bytes(content.getbuffer())
    return path


def _grid(source: Group) -> Grid:
    rows, columns = source["Rad"].shape
    check_source_size(rows, columns)
    view = plain_attributes(source, "goes_imager_projection")
    height_m, longitude = view["perspective_point_height"], view["longitude_of_projection_origin"]
    crs = pyproj.CRS(f"+proj=geos +lon_0={longitude} +h={height_m} +sweep=x +ellps=GRS80")
    edges, steps = [], []
    for name in "xy":
        packing = plain_attributes(source, name)
        steps.append(packing["scale_factor"] * height_m)
        edges.append(packing["add_offset"] * height_m + (float(source[name][0]) - 0.5) * steps[-1])
    if not steps[1] < 0 < steps[0]:
        raise ValueError("not north up")
    return Grid(crs.srs, edges[0], edges[1], steps[0], -steps[1], rows, columns)


def _copy(source: Group, copy: Group, rows: range, columns: range) -> None:
    _copy_attributes(source, copy)
    for name in ("y", "x", *(name for name in _SMALL if name in source)):
        if source[name].size > max(source["Rad"].shape):
            raise ValueError(f"{name} is not small")
        values = source[name][()]
        small = copy.create_dataset(name, data=values if name in ("y", "x") else values.reshape(()))
        _copy_attributes(source[name], small)
    for name in "yx":
        copy[name].make_scale(name)
    for name in _IMAGES:
        original = source[name]
        if original.compression != "gzip" or original.fletcher32 or original.scaleoffset is not None:
            raise ValueError("packed in another way")
        target = copy.create_dataset(
            name,
            original.shape,
            original.dtype,
            chunks=original.chunks,
            compression="gzip",
            shuffle=original.shuffle,
            fillvalue=original.attrs["_FillValue"].item(),
        )
        _copy_attributes(original, target)
        for dimension, axis in zip(target.dims, "yx", strict=True):
            dimension.attach_scale(copy[axis])
        spans = zip((rows, columns), original.chunks, strict=True)
        for corner in product(*(range(span.start // size * size, span.stop, size) for span, size in spans)):
            skipped_filters, chunk = original.id.read_direct_chunk(corner)
            target.id.write_direct_chunk(corner, chunk, skipped_filters)


def _copy_attributes(source: Group, copy: Group) -> None:
    for name in source.attrs:
        if not _CONTAINER_ATTRIBUTES.match(name):
            copy.attrs[name] = source.attrs[name]


class _RemoteFile(io.RawIOBase):
    """Reads by ranges, in blocks, each of which is fetched once."""

    def __init__(self, bucket: Bucket, key: str, size_bytes: int) -> None:
        self._bucket, self._key, self._size = bucket, key, size_bytes
        self._position = 0
        self._blocks: dict[int, bytes] = {}

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, end = self._position, min(self._position + len(buffer), self._size)
        firsts = range(start - start % BLOCK_BYTES, end, BLOCK_BYTES)
        if new := [first for first in firsts if first not in self._blocks]:
            if (len(self._blocks) + len(new)) * BLOCK_BYTES > MAX_FILE_BYTES:
                raise FeedError(f"{self._bucket.name}/{self._key}: needs over {MAX_FILE_BYTES:,} bytes")
            spans = [(first, min(first + BLOCK_BYTES, self._size)) for first in new]
            self._blocks.update(zip(new, self._bucket.ranges(self._key, spans), strict=True))
        content = b"".join(self._blocks[first][max(start - first, 0) : end - first] for first in firsts)
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)

"""A layer's shades at the grid's own resolution, stored so that a window can be read without the rest.

The file is a zip of `header.json`, a grey PNG `{row}-{column}.png` for each block, and `marks.npy`.
"""

import io
import json
from collections.abc import Callable
from dataclasses import asdict
from enum import StrEnum
from itertools import product
from typing import IO
from zipfile import ZipFile

import cv2
import numpy as np

from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.geometry.strips import on_all_cores
from processing.core.units import Floats
from processing.outputs.images.png import Palette, Shades

FORMAT_VERSION = 1
BLOCK = 512


class Blend(StrEnum):
    """How several pixels become one."""

    MEAN = "mean"
    PEAK = "peak"  # a mean would lose small cores
    NONE = "none"  # of classes


def pack_detail(
    grid: Grid,
    shades_in: Callable[[slice, slice], Shades],
    palette: Palette,
    blend: Blend,
    marks: Floats | None = None,
) -> bytes:
    """Packs a layer's shades. `marks` are drawn as crosses: rows of longitudes, latitudes and shades."""

    def block(corner: tuple[int, ...]) -> tuple[str, bytes]:
        window = (slice(at, min(at + BLOCK, size)) for at, size in zip(corner, grid.shape, strict=True))
        return _block_name(*corner), cv2.imencode(".png", shades_in(*window))[1].tobytes()

    header = {"version": FORMAT_VERSION, "grid": asdict(grid), "blend": blend}
    corners = list(product(*(range(0, size, BLOCK) for size in grid.shape)))
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        archive.writestr("header.json", json.dumps(header | {"palette": [part.hex() for part in palette]}))
        for name, packed in on_all_cores(block, corners):
            archive.writestr(name, packed)
        with archive.open("marks.npy", "w") as member:
            np.save(member, np.empty((3, 0), np.float32) if marks is None else marks.astype(np.float32))
    return content.getvalue()


class Detail:
    """Reads what `pack_detail` wrote, a window at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self._archive = ZipFile(file)
        header = json.loads(self._archive.read("header.json"))
        if header["version"] > FORMAT_VERSION:
            raise InputError(f"the image has format {header['version']}, which needs a newer cbwatch")
        self.grid, self.blend = Grid(**header["grid"]), Blend(header["blend"])
        self.palette = Palette(*map(bytes.fromhex, header["palette"]))

    def marks(self) -> Floats:
        return np.load(io.BytesIO(self._archive.read("marks.npy"))).astype(float)

    def window(self, rows: slice, columns: slice) -> Shades:
        tops, lefts = (range(part.start // BLOCK * BLOCK, part.stop, BLOCK) for part in (rows, columns))
        blocks = np.block([[self._block(top, left) for left in lefts] for top in tops])
        top, left = tops[0], lefts[0]
        return blocks[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]

    def _block(self, top: int, left: int) -> Shades:
        packed = np.frombuffer(self._archive.read(_block_name(top, left)), np.uint8)
        return np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE), np.uint8)


def _block_name(top: int, left: int) -> str:
    return f"{top}-{left}.png"

"""GFS fields on pressure levels, cut from NOAA's files by their indexes."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

from processing.inputs.feeds.bucket import Bucket
from processing.inputs.feeds.items import MAX_FILE_BYTES, FeedError, Item, atomic_write, periods
from processing.inputs.feeds.specs import GfsSpec

CYCLE = timedelta(hours=6)
STEP = timedelta(hours=3)
CYCLES_TRIED = 5
LEVELS_HPA = (1000, 925, 850, 700, 600, 500, 400, 350, 300, 250, 200, 150, 100, 70, 50)
MAX_INDEX_BYTES = 1_000_000
_NEEDED = {(name, f"{hpa} mb") for name in ("TMP", "HGT") for hpa in LEVELS_HPA}
_FOR_SECTIONS = {(name, f"{hpa} mb") for name in ("RH", "UGRD", "VGRD", "VVEL") for hpa in LEVELS_HPA}
_WANTED = {*_NEEDED, *_FOR_SECTIONS, ("PRES", "surface")}
# Message number (with a part, where fields share a message), offset, run, field, level.
_INDEX_LINE = re.compile(r"^\d+(?:\.\d+)?:(\d{1,12}):d=\d+:([^:]*):([^:]*):", re.MULTILINE)


@dataclass(frozen=True)
class GfsClient:
    spec: GfsSpec
    bucket: Bucket

    def items(self, start: datetime, end: datetime) -> list[Item]:
        """Lists each step from the newest cycle that has it. A cycle is published some four hours late."""

        @cache
        def listed(cycle: datetime) -> dict[str, int]:
            folder, stem = self._stem(cycle).rsplit("/", 1)
            return self.bucket.sizes(folder, after=stem, before=f"{stem}100")

        items = []
        for valid in periods(start, end + STEP, STEP):
            newest = min(valid, end)
            for cycle in reversed(periods(newest - (CYCLES_TRIED - 1) * CYCLE, newest, CYCLE)):
                key = f"{self._stem(cycle)}{(valid - cycle) // timedelta(hours=1):03}"
                if key in listed(cycle) and f"{key}.idx" in listed(cycle):
                    items.append(Item(key, valid, key, size_bytes=listed(cycle)[key]))
                    break
        return items

    def fetch(self, item: Item, folder: Path) -> Path:
        where = f"{self.bucket.name}/{item.key}"
        index = b"".join(self.bucket.pieces(f"{item.key}.idx", MAX_INDEX_BYTES)).decode("latin-1")
        spans = _spans(index, item.size_bytes or 0, where)
        messages = self.bucket.ranges(item.key, spans)
        if not all(message.startswith(b"GRIB") and message.endswith(b"7777") for message in messages):
            raise FeedError(f"{where}: does not match its index")
        day, *_, name = item.key.split("/")  # The name alone comes round again each day.
        path = folder / f"{day}{name.removeprefix('gfs')}.grib2"
        with atomic_write(path) as partial:
            partial.write_bytes(b"".join(messages))
        return path

    def _stem(self, cycle: datetime) -> str:
        return f"gfs.{cycle:%Y%m%d/%H}/atmos/gfs.t{cycle:%H}z.pgrb2.{self.spec.resolution}.f"


def _spans(index: str, size_bytes: int, where: str) -> list[tuple[int, int]]:
    fields = [(int(offset), (name, level)) for offset, name, level in _INDEX_LINE.findall(index)]
    if lacking := _NEEDED - {field for _, field in fields}:
        raise FeedError(f"{where}.idx: lists no {' at '.join(min(lacking))}; it may be unfinished")
    offsets = sorted({offset for offset, _ in fields})
    if offsets[-1] >= size_bytes:
        raise FeedError(f"{where}: does not match its index")
    ends = dict(zip(offsets, [*offsets[1:], size_bytes], strict=True))
    spans = sorted({(offset, ends[offset]) for offset, field in fields if field in _WANTED})
    if sum(end - start for start, end in spans) > MAX_FILE_BYTES:
        raise FeedError(f"{where}: its fields are past the limit of {MAX_FILE_BYTES:,} bytes")
    return spans

"""MRMS radar mosaics, from NOAA's bucket."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from processing.inputs.feeds.bucket import Bucket
from processing.inputs.feeds.items import Item, in_order, periods, time_in_name
from processing.inputs.feeds.specs import MrmsSpec

_NAME = re.compile(r".*/MRMS_[\w.-]+_(\d{8}-\d{6})\.grib2\.gz")
_STAMP = "%Y%m%d-%H%M%S"


@dataclass(frozen=True)
class MrmsClient:
    spec: MrmsSpec
    bucket: Bucket

    def items(self, start: datetime, end: datetime) -> list[Item]:
        items, product = [], self.spec.product
        first = f"MRMS_{product}_{start.astimezone(UTC):{_STAMP}}"
        for day in periods(start, end, timedelta(days=1)):
            for key, size in self.bucket.sizes(f"{self.spec.domain}/{product}/{day:%Y%m%d}", first).items():
                name = _NAME.fullmatch(key)
                if name and (time := time_in_name(name[1], _STAMP)) and start <= time <= end:
                    items.append(Item(key, time, f"MRMS-{name[1]}", size_bytes=size))
        return in_order(items)

    def fetch(self, item: Item, folder: Path) -> Path:
        return self.bucket.download(item.key, folder)

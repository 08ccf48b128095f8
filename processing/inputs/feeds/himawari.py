"""Himawari's full disk in Himawari Standard Data, from NOAA's bucket."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from processing.core.geometry.grid import Box, Grid
from processing.core.records.scene import ImagerChannel
from processing.inputs.feeds import goes
from processing.inputs.feeds.bucket import Bucket
from processing.inputs.feeds.coverage import channels_at, window
from processing.inputs.feeds.items import FeedError, Item, in_order, periods
from processing.inputs.feeds.specs import HimawariSpec
from processing.inputs.readers.crop import describe_box

BANDS = goes.BANDS | {ImagerChannel.VISIBLE: 3}  # AHI numbers the others as ABI does
LONGITUDE = 140.7
SEGMENTS = 10  # of equal height, numbered from the north
_DISK = Grid(f"+proj=geos +lon_0={LONGITUDE} +h=35785863 +ellps=WGS84", -5.5e6, 5.5e6, 2000, 2000, 5500, 5500)
_REPEAT = timedelta(minutes=10)
_NAME = re.compile(
    rf".*/HS_H\d\d_\d{{8}}_\d{{4}}_B(?P<band>\d\d)_FLDK_R\d\d_S(?P<segment>\d\d){SEGMENTS}\.DAT\.bz2"
)


def segments_of(box: Box) -> range:
    if (spans := window(_DISK, box)) is None:
        raise FeedError(f"Himawari does not see {describe_box(box)}")
    rows, _ = spans
    height = _DISK.rows // SEGMENTS
    return range(rows[0] // height + 1, rows[-1] // height + 2)


@dataclass(frozen=True)
class HimawariClient:
    spec: HimawariSpec
    box: Box
    bucket: Bucket

    def items(self, start: datetime, end: datetime) -> list[Item]:
        segments, items = segments_of(self.box), []
        for time in (time for time in periods(start, end, _REPEAT) if time >= start):
            bands = [BANDS[channel] for channel in channels_at(time, self.spec.channels, self.box)]
            scan, count = f"H{self.spec.satellite:02}-{time:%Y%m%dT%H%M}", len(bands) * len(segments)
            for key, size in self.bucket.sizes(f"AHI-L1b-FLDK/{time:%Y/%m/%d/%H%M}").items():
                name = _NAME.fullmatch(key)
                if name and int(name["band"]) in bands and int(name["segment"]) in segments:
                    essential = int(name["band"]) == BANDS[ImagerChannel.IR_WINDOW]
                    items.append(Item(key, time, scan, count, essential, size))
        return in_order(items)

    def fetch(self, item: Item, folder: Path) -> Path:
        return self.bucket.download(item.key, folder)

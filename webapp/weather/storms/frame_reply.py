"""A frame's cells as the API sends them. Each reply is made once, and kept gzipped."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from typing import Any

import orjson
from django.core.files.storage import default_storage
from django.db.models import Count, Max

from processing.outputs.files.geojson import to_json
from webapp.api.compression import pack
from webapp.api.memo import Memo
from webapp.weather.regions.models import CELLS, Frame
from webapp.weather.storms import history
from webapp.weather.storms.columns import as_columns

FORMAT_VERSION = 2
ENDING = f"-cells-{FORMAT_VERSION}.bin"
# Reprocessing any frame of this past may change trails, first sightings and links between tracks.
PAST = timedelta(hours=24)

_replies = Memo(max_bytes=64_000_000)


class FrameReply:
    def __init__(self, frame: Frame, *, compact: bool) -> None:
        self._frame, self._compact = frame, compact
        past = Frame.objects.filter(region=frame.region_id, time__range=(frame.time - PAST, frame.time))
        # With no count to make, PostgreSQL would search back through every frame that was stored later.
        self._changed = past.aggregate(Count("id"), last=Max("stored_at"))["last"] or frame.stored_at
        # Weak, since it stands for both encodings.
        self.etag = f'W/"{FORMAT_VERSION}-{frame.pk}-{self._changed.timestamp()}-{compact:d}"'

    def gzipped(self) -> bytes:
        return _replies.get(self.etag, lambda: self._written() or self._made())

    def write(self) -> None:
        """Runs within the frame's transaction."""
        self._frame.add_image(self._frame.region.slug, CELLS, ENDING, self._made())
        self._frame.save(update_fields=["images"])

    def _written(self) -> bytes | None:
        name = self._frame.images.get(CELLS, "")
        if self._compact and name.endswith(ENDING) and self._changed == self._frame.stored_at:
            with suppress(FileNotFoundError), default_storage.open(name) as file:
                return file.read()
        return None

    def _made(self) -> bytes:
        frame, cells = self._frame, history.frame_cells(self._frame)
        head = {"time": frame.time, "coverage": frame.coverage, "simulated": frame.simulated}
        if self._compact:
            return pack(to_json(head | as_columns(list(cells))))
        features = [feature for cell in cells for feature in _features(cell)]
        return pack(to_json({"type": "FeatureCollection", **head, "features": features}))


def _features(cell: dict[str, Any]) -> Iterator[dict[str, object]]:
    differences = orjson.loads(cell.pop("extrapolations"))
    observed = {name: cell.pop(name) for name in ("first_seen", "trail")}
    for difference in (observed, *differences):
        properties = cell | difference
        geometry = orjson.Fragment(properties.pop("outline"))
        yield {"type": "Feature", "properties": properties, "geometry": geometry}

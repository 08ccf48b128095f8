"""A frame's cells as the API sends them. Each reply is made once, and kept gzipped."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import chain, pairwise
from typing import Any

import numpy as np
import orjson
from django.core.files.storage import default_storage
from django.db.models import Count, Max

from processing.export.geojson import to_json
from webapp.api.compression import pack
from webapp.api.memo import Memo
from webapp.regions.models import CELLS, Frame
from webapp.storms import history

FORMAT_VERSION = 2
ENDING = f"-cells-{FORMAT_VERSION}.bin"
# Reprocessing any frame of this past may change trails, first sightings and links between tracks.
PAST = timedelta(hours=24)
PLACE = ("longitude", "latitude", "area_km2")
STEPS_PER_DEGREE = 10_000  # as positions are rounded when they are stored

Line = Iterable[Iterable[float]]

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
            return pack(to_json(head | _compact(list(cells))))
        features = [feature for cell in cells for feature in _features(cell)]
        return pack(to_json({"type": "FeatureCollection", **head, "features": features}))


def _compact(cells: list[dict[str, Any]]) -> dict[str, object]:
    """Columns with a row for each cell. Objects and GeoJSON take a browser longer to read than to draw."""
    by_lead: dict[int, list[dict[str, Any]]] = defaultdict(lambda: [{}] * len(cells))
    for row, cell in enumerate(cells):
        observed = {name: cell[name] for name in ("lead_minutes", *PLACE)} | {"outline": cell.pop("outline")}
        for difference in (observed, *orjson.loads(cell.pop("extrapolations"))):
            footprint = observed | difference
            by_lead[footprint["lead_minutes"]][row] = footprint
    trails = polylines([cell.pop("trail")] for cell in cells)
    properties = {name: [cell[name] for cell in cells] for name in (cells[0] if cells else ())}
    footprints = [{"lead_minutes": lead, **_footprints(by_lead[lead])} for lead in sorted(by_lead)]
    return {"count": len(cells), "properties": properties, "trails": trails, "footprints": footprints}


def _footprints(rows: list[dict[str, Any]]) -> dict[str, object]:
    """Of one lead. A cell that lacks it has nulls and an empty outline."""
    outlines = polylines(_rings(row["outline"]) if row else [] for row in rows)
    return {name: [row.get(name) for row in rows] for name in PLACE} | {"outline": outlines}


def _rings(outline: str) -> Iterable[Line]:
    geometry = orjson.loads(outline)
    parts = geometry["coordinates"]
    return parts if geometry["type"] == "Polygon" else chain.from_iterable(parts)


def polylines(shapes: Iterable[Iterable[Line]]) -> list[str]:
    """Each shape's lines as encoded polylines, with spaces between them. The map's polyline.js reads them."""
    degrees: list[float] = []
    line_edges, shape_edges = [0], [0]
    for lines in shapes:
        for line in filter(None, lines):
            degrees += chain.from_iterable(line)
            line_edges.append(len(degrees))
        shape_edges.append(len(line_edges) - 1)
    points = np.rint(np.fromiter(degrees, float) * STEPS_PER_DEGREE).astype(np.int32).reshape(-1, 2)
    moves, firsts = np.diff(points, axis=0, prepend=points[:1]), np.array(line_edges[:-1], int) // 2
    moves[firsts] = points[firsts]
    text, starts = _characters(moves.ravel())
    encoded = [text[start:end] for start, end in pairwise(starts[line_edges].tolist())]
    return [" ".join(encoded[start:end]) for start, end in pairwise(shape_edges)]


def _characters(numbers: np.ndarray) -> tuple[str, np.ndarray]:
    """The text, and where each number starts in it. A character holds five bits, and whether more follow."""
    rest = (numbers << 1) ^ (numbers >> 31)  # the sign goes into the lowest bit
    lengths = 1 + sum((rest >= 32**digits).view(np.int8) for digits in range(1, 6))
    starts = np.concatenate([[0], np.cumsum(lengths)])
    codes, at = np.empty(starts[-1], np.uint8), starts[:-1]
    while rest.size:
        more = rest >= 32
        codes[at] = 63 + (rest & 31) + 32 * more
        rest, at = rest[more] >> 5, at[more] + 1
    return codes.tobytes().decode(), starts


def _features(cell: dict[str, Any]) -> Iterator[dict[str, object]]:
    differences = orjson.loads(cell.pop("extrapolations"))
    observed = {name: cell.pop(name) for name in ("first_seen", "trail")}
    for difference in (observed, *differences):
        properties = cell | difference
        geometry = orjson.Fragment(properties.pop("outline"))
        yield {"type": "Feature", "properties": properties, "geometry": geometry}

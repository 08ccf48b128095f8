"""Gives a second run's tracks the ids of the stored tracks that they retrace."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from django.db import transaction

from processing.core.records.state import State
from processing.core.records.tracks import TrackState
from processing.pipeline.analysis import Analysis
from webapp.weather.regions.models import Region
from webapp.weather.storms.bounds import Bounds
from webapp.weather.storms.models import Cell

MIN_OVERLAP = 0.3  # of two cells' boxes, as intersection over union


class Matches:
    """How much each new track overlaps each stored one, summed over the frames."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._overlaps: dict[tuple[int, int], float] = defaultdict(float)

    def add(self, analysis: Analysis) -> None:
        stored = Cell.objects.filter(
            frame__region=self._region, frame__time=analysis.time.replace(microsecond=0)
        )
        rows = list(stored.values_list("track_id", "source", *Bounds._fields))
        boxes = np.array([row[2:] for row in rows]).reshape(-1, 4)
        for cell in analysis.cells:
            overlaps = _overlaps(np.array(Bounds.of_outline(cell.footprint.outline)), boxes)
            for i in np.flatnonzero(overlaps >= MIN_OVERLAP):
                if rows[i][1] == cell.source:
                    self._overlaps[cell.track_id, int(rows[i][0].rpartition("-")[2])] += overlaps[i]

    def numbers(self, next_track_id: int) -> dict[int, int]:
        """The best pairs first. The rest get numbers that the region never had, and never will again."""
        numbers: dict[int, int] = {}
        taken = set()
        for new, old in sorted(self._overlaps, key=lambda pair: (-self._overlaps[pair], pair)):
            if new not in numbers and old not in taken:
                numbers[new] = old
                taken.add(old)
        unmatched = [number for number in range(1, next_track_id) if number not in numbers]
        with transaction.atomic():
            region = Region.objects.select_for_update().get(pk=self._region.pk)
            first = region.next_track_number
            region.next_track_number += len(unmatched)
            region.save(update_fields=["next_track_number"])
        return numbers | {number: first + i for i, number in enumerate(unmatched)}


def _overlaps(box: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    sides = np.minimum(box[2:], boxes[:, 2:]) - np.maximum(box[:2], boxes[:, :2])
    common = sides.clip(min=0).prod(axis=1)
    return common / ((box[2:] - box[:2]).prod() + (boxes[:, 2:] - boxes[:, :2]).prod(axis=1) - common)


def renumbered_analysis(analysis: Analysis, numbers: dict[int, int]) -> Analysis:
    cells = (
        replace(
            cell,
            track_id=numbers[cell.track_id],
            split_from=cell.split_from and numbers[cell.split_from],
            merged_from=tuple(numbers[ended] for ended in cell.merged_from),
        )
        for cell in analysis.cells
    )
    reports = (
        replace(report, nearest_track_id=report.nearest_track_id and numbers[report.nearest_track_id])
        for report in analysis.aerodromes
    )
    return replace(analysis, cells=tuple(cells), aerodromes=tuple(reports))


def renumbered_state(state: State, numbers: dict[int, int]) -> State:
    def renumbered(track: TrackState) -> TrackState:
        return replace(
            track,
            id=numbers[track.id],
            split_from=track.split_from and numbers[track.split_from],
            merged_from=tuple(numbers[ended] for ended in track.merged_from),
        )

    return replace(
        state,
        next_track_id=max(numbers.values(), default=0) + 1,
        satellite=replace(state.satellite, tracks=tuple(map(renumbered, state.satellite.tracks))),
        radar=replace(state.radar, tracks=tuple(map(renumbered, state.radar.tracks))),
    )

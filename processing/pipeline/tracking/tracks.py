"""Continues the tracks with a frame's detections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.cells import DEVELOPMENT
from processing.core.records.tracks import Course, Detection, TrackState
from processing.core.settings import Settings
from processing.core.units import Field
from processing.pipeline.tracking.building import lasting_growth, line_growth
from processing.pipeline.tracking.links import Link, link_cells
from processing.pipeline.tracking.pattern import ImagePair
from processing.pipeline.tracking.velocity import next_courses


def advance_tracks(
    tracks: Sequence[TrackState],
    detections: Sequence[Detection],
    time: datetime,
    grid: Grid,
    motion: Flow | None,
    pair: ImagePair | None,
    evidence: Field,
    new_ids: Iterator[int],
    settings: Settings,
) -> tuple[list[TrackState], Field]:
    """Returns the tracks in the order of their ids, and the steering flow's evidence with this frame's.

    The motion is per 15 minutes. A track with no detection is kept for `monitor_minutes`.
    """
    links = link_cells(tracks, detections, time, grid, motion, settings)
    courses: Sequence[Course | None] = [link.before.course if link.before else None for link in links]
    if links and motion:
        courses, evidence = next_courses(links, pair, motion, evidence, grid, settings.tracking)

    advanced = []
    for link, course in zip(links, courses, strict=True):
        ends = line_growth(link, course.velocity, pair, grid) if course and pair else ()
        merged_from = tuple(sorted(each.id for each in link.absorbed if each.reported))
        track = replace(_with_cell(link, new_ids), course=course, merged_from=merged_from)
        advanced.append(replace(track, ends=ends, building=lasting_growth(ends, grid)))

    linked = {each.id for link in links for each in (link.track, *link.absorbed) if each}
    longest_unseen = timedelta(minutes=settings.tracking.monitor_minutes)
    advanced += [
        replace(track, split_from=None, merged_from=())
        for track in tracks
        if track.id not in linked and time - track.last.time < longest_unseen
    ]
    return sorted(advanced, key=lambda track: track.id), evidence


def _with_cell(link: Link, new_ids: Iterator[int]) -> TrackState:
    seen, track = link.detection, link.track
    if track is None:
        parent = link.parent.id if link.parent else None
        return TrackState(
            next(new_ids), seen, seen.stage, split_from=parent, parent=parent, first_seen=seen.time
        )
    peak_stage = max(track.peak_stage, seen.stage, key=DEVELOPMENT.index)
    return replace(
        track, last=seen, peak_stage=peak_stage, sightings=track.sightings + 1, reported=True, split_from=None
    )

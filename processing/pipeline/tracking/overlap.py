"""Tracking by overlap with a first guess (Zinner et al. 2008, section 4)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import shapely

from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.cells import DEVELOPMENT
from processing.core.records.tracks import Detection, TrackState, on_grid
from processing.core.settings import Settings
from processing.core.units import QUARTER_HOUR, Floats, Labels
from processing.pipeline.tracking.velocity import initial_course, next_course


def advance_tracks(
    tracks: Sequence[TrackState],
    detections: Sequence[Detection],
    time: datetime,
    grid: Grid,
    motion: Flow | None,
    new_ids: Iterator[int],
    settings: Settings,
) -> list[TrackState]:
    """Continues the tracks with a frame's detections, and returns them in the order of their ids.

    A track goes on in the detection that its first guess overlaps most. Other overlaps are splits and merges.
    A track with none is kept for `monitor_minutes`. The motion is per 15 minutes.
    """
    overlaps = _overlaps(tracks, detections, time, grid, motion, settings)
    successors: dict[int, int] = {}  # track -> the detection that continues it
    parents: dict[int, int] = {}  # detection -> the track it overlaps most
    targets: dict[int, int] = {}  # track -> the detection it overlaps most
    continued: dict[int, int] = {}
    for (old, new), _ in overlaps.most_common():
        parents.setdefault(new, old)
        targets.setdefault(old, new)
        if old not in successors and new not in continued:
            successors[old], continued[new] = new, old
    absorbed = defaultdict(list)
    for old, new in targets.items():
        if old not in successors and tracks[old].reported:
            absorbed[new].append(tracks[old].id)
    split = {old for new, old in parents.items() if new not in continued}

    advanced = []
    for new, detection in enumerate(detections):
        if new in continued:
            track = tracks[continued[new]]
            reshaped = new in absorbed or continued[new] in split
            track = TrackState(
                id=track.id,
                last=detection,
                peak_stage=max(track.peak_stage, detection.stage, key=DEVELOPMENT.index),
                sightings=track.sightings + 1,
                course=next_course(track, detection, motion, reshaped, grid, settings.tracking),
            )
        else:
            parent = tracks[parents[new]] if new in parents else None
            track = TrackState(
                id=next(new_ids),
                last=detection,
                peak_stage=detection.stage,
                course=initial_course(detection, parent, motion, grid, settings.tracking),
                split_from=parent.id if parent else None,
            )
        advanced.append(replace(track, merged_from=tuple(sorted(absorbed.get(new, ())))))

    longest_unseen = timedelta(minutes=settings.tracking.monitor_minutes)
    for old, track in enumerate(tracks):
        if old not in targets and time - track.last.time < longest_unseen:
            advanced.append(replace(track, split_from=None, merged_from=()))
    return sorted(advanced, key=lambda track: track.id)


def _overlaps(
    tracks: Sequence[TrackState],
    detections: Sequence[Detection],
    time: datetime,
    grid: Grid,
    motion: Flow | None,
    settings: Settings,
) -> Counter[tuple[int, int]]:
    """Counts the pixels that each track's first guess shares with each detection."""
    labels: Labels = np.full(grid.shape, -1, np.int32)
    for new, detection in enumerate(detections):
        labels[tuple(detection.pixels.T)] = new
    guesses = [_first_guess(track, time, motion, settings) for track in tracks]
    overlaps: Counter[tuple[int, int]] = Counter()
    for old, guess in enumerate(guesses):
        hits = labels[on_grid(guess, grid)]
        hits = hits[hits >= 0]
        while len(hits):  # seldom more than once, so quicker than sorting
            others = hits[hits != (new := int(hits.min()))]
            overlaps[old, new], hits = len(hits) - len(others), others
    if settings.method == "cbtram":
        return overlaps

    # Small cells can miss their first guess altogether, yet lie nearer to it than two cells may.
    lost = sorted(set(range(len(tracks))) - {old for old, _ in overlaps})
    found = sorted(set(range(len(detections))) - {new for _, new in overlaps})
    if lost and found:
        tree = shapely.STRtree(
            [shapely.Point(np.multiply(detections[i].centre, grid.spacing_km)) for i in found]
        )
        expected = shapely.points([guesses[i].mean(axis=0) * grid.spacing_km for i in lost])
        reach_km = settings.cells.merge_distance_km or min(grid.spacing_km)
        for old, new in tree.query_nearest(expected, reach_km, all_matches=False).T:
            overlaps[lost[old], found[new]] = 1
    return overlaps


def _first_guess(track: TrackState, time: datetime, motion: Flow | None, settings: Settings) -> Floats:
    pixels = track.last.pixels.astype(float)
    if motion is None:
        return pixels + track.drift(time)
    quarters = (time - track.last.time) / QUARTER_HOUR
    # The flow is known where clouds arrive, so it is read at a first estimate of that place.
    with_cloud = pixels + quarters * motion.at(pixels + quarters * motion.at(pixels))
    if settings.method == "cbtram":
        return with_cloud
    # A core may stand still, or veer, beneath an anvil that blows away.
    return np.concatenate([with_cloud, pixels + track.drift(time)])

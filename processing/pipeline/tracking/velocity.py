"""Each cell's velocity: a Kalman filter on the motion of its pattern, held to the steering flow."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.tracks import Course, Detection
from processing.core.settings import TrackingSettings
from processing.core.units import KM_PER_M_S, QUARTER_HOUR, Field, Floats
from processing.pipeline.tracking.links import Link
from processing.pipeline.tracking.pattern import ImagePair, Velocities, pattern_velocities
from processing.pipeline.tracking.steering import Steering, steering_of, with_cells

OWN_M_S = 5.0  # how far a storm's velocity departs from the steering flow
UNMEASURED_LASTS = timedelta(minutes=45)
OUTLIER = 2.0  # a measurement this many deviations from what was expected counts half
BLANK_KM = 6.0  # in 15 minutes: a pattern that shows the velocity no better than this shows nothing
TOWER_KM = 12.0  # the radius of a single tower's cell, at most
SWELLING_SHARE = 0.5  # of the change of a cell's radius, that may pass for motion
IDENTITY = np.eye(2)


def next_courses(
    links: Sequence[Link],
    pair: ImagePair | None,
    motion: Flow,
    evidence: Field,
    grid: Grid,
    settings: TrackingSettings,
) -> tuple[list[Course], Field]:
    """Returns each cell's course, and the steering flow's evidence with this frame's measurements."""
    lasts = pair.matching.lasts if pair else UNMEASURED_LASTS
    velocity = _predicted(links, steering_of(evidence, motion, grid), lasts, grid, settings)
    if pair:
        found = _measured(links, pair, velocity, grid, settings)
        evidence = _with_measurements(evidence, links, found, velocity, grid)
        # Again, so that a new cell has its neighbours' motion from the frame that first shows it.
        velocity = _combined(
            _predicted(links, steering_of(evidence, motion, grid), lasts, grid, settings), found
        )
    rows = (velocity.mean / grid.spacing_km).tolist(), np.linalg.inv(velocity.precision).tolist()
    return [Course(tuple(mean), (tuple(a), tuple(b))) for mean, (a, b) in zip(*rows, strict=True)], evidence


def _predicted(
    links: Sequence[Link], steering: Steering, lasts: timedelta, grid: Grid, settings: TrackingSettings
) -> Velocities:
    """A new cell moves with the steering flow. Any other goes on as it did, and turns towards that flow."""
    centres = _centres(links)
    mean = steering.flow.at(centres) * grid.spacing_km
    variance = OWN_M_S**2 + settings.flow_error_m_s**2 * steering.flow_share(centres)
    covariance = variance[:, None, None] * KM_PER_M_S**2 * IDENTITY
    wander = (settings.velocity_change_m_s * KM_PER_M_S) ** 2 * IDENTITY
    for i, link in enumerate(links):
        if (before := link.before) and before.course:
            elapsed = link.detection.time - before.last.time
            # A velocity that was itself only the steering flow's adds nothing to a newer one.
            known = min(2 * (OWN_M_S * KM_PER_M_S) ** 2 / np.trace(before.course.covariance), 1)
            kept = known * np.exp(-(elapsed / lasts))
            mean[i] += kept * (np.multiply(before.course.velocity, grid.spacing_km) - mean[i])
            covariance[i] += (
                kept**2 * (before.course.covariance - covariance[i]) + elapsed / QUARTER_HOUR * wander
            )
    return Velocities(mean, np.asarray(np.linalg.inv(covariance), float))


def _measured(
    links: Sequence[Link], pair: ImagePair, expected: Velocities, grid: Grid, settings: TrackingSettings
) -> Velocities:
    mean, precision = pattern_velocities(pair, [link.detection.pixels for link in links], grid, expected)
    for i in np.flatnonzero(np.trace(precision, axis1=1, axis2=2) < 2 / BLANK_KM**2).tolist():
        if (step := _centre_step(links[i], pair, grid, settings)) is not None:
            mean[i], precision[i] = step
    # A pattern never quite keeps its place, and less so while its cell swells or shrinks.
    swelling = np.array([_swelling_km(link, grid) for link in links])
    least = settings.centre_error_km**2 * (QUARTER_HOUR / pair.interval) + (SWELLING_SHARE * swelling) ** 2
    precision = precision @ np.linalg.inv(IDENTITY + least[:, None, None] * precision)
    miss = (mean - expected.mean)[..., None]
    joint = precision @ np.linalg.inv(precision + expected.precision) @ expected.precision
    # A surprise counts against the measurement only as far as the expectation is the better known.
    measured, known = (np.trace(each, axis1=1, axis2=2) for each in (precision, expected.precision))
    blame = np.minimum(2 * known / (known + measured), 1)[:, None, None]
    return Velocities(mean, precision / (1 + blame * (miss.transpose(0, 2, 1) @ joint @ miss) / OUTLIER**2))


def _centre_step(link: Link, pair: ImagePair, grid: Grid, settings: TrackingSettings) -> Velocities | None:
    """A young tower has no pattern but itself, so its centre serves. None if it is larger or cut off."""
    now, track = link.detection, link.track
    if track is None or link.absorbed or now.loose_from or track.last.loose_from:
        return None
    if max(_radius_km(now, grid), _radius_km(track.last, grid)) > TOWER_KM:
        return None
    if not all(pair.saw(track.last.pixels + step, grid) for step in (*IDENTITY, *-IDENTITY)):
        return None
    quarters = (now.time - track.last.time) / QUARTER_HOUR
    step_km = (now.ground - track.last.ground) * grid.spacing_km
    return Velocities(step_km / quarters, IDENTITY * (quarters / settings.centre_error_km) ** 2)


def _swelling_km(link: Link, grid: Grid) -> float:
    """The change of the cell's radius in 15 minutes."""
    if link.track is None or link.absorbed:
        return 0.0
    now, before = link.detection, link.track.last
    return (_radius_km(now, grid) - _radius_km(before, grid)) * (QUARTER_HOUR / (now.time - before.time))


def _radius_km(cell: Detection, grid: Grid) -> float:
    return math.sqrt(len(cell.pixels) * math.prod(grid.spacing_km) / math.pi)


def _with_measurements(
    evidence: Field, links: Sequence[Link], found: Velocities, expected: Velocities, grid: Grid
) -> Field:
    own = IDENTITY / (OWN_M_S * KM_PER_M_S) ** 2
    # What the pattern does not show at all, such as motion along a plain line, is as was expected.
    velocities = _combined(Velocities(expected.mean, own / 20), found).mean / grid.spacing_km
    weights = np.trace(np.linalg.solve(found.precision + own, found.precision), axis1=1, axis2=2) / 2
    return with_cells(evidence, _centres(links), velocities, weights, grid)


def _combined(a: Velocities, b: Velocities) -> Velocities:
    precision = a.precision + b.precision
    step = np.linalg.solve(precision, b.precision @ (b.mean - a.mean)[..., None])
    return Velocities(a.mean + step[..., 0], precision)


def _centres(links: Sequence[Link]) -> Floats:
    return np.array([link.detection.centre for link in links])

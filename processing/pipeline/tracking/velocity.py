"""A cell's own velocity, which need not be that of the cloud around it: a Kalman filter on its centre."""

import math

import numpy as np

from processing.core.geometry.grid import Grid
from processing.core.motion.flow import Flow
from processing.core.records.tracks import Course, Detection, TrackState
from processing.core.settings import TrackingSettings
from processing.core.units import QUARTER_HOUR, Floats

MAX_SAMPLES = 200
JUMP_KM = 1000.0  # after a split or merge, the centre's displacement says nothing
JUMP_PER_RADIUS_CHANGE = 0.3
ERROR_PER_RADIUS = 0.1


def initial_course(
    detection: Detection,
    parent: TrackState | None,
    motion: Flow | None,
    grid: Grid,
    settings: TrackingSettings,
) -> Course | None:
    """Starts the filter for a new cell, which moves like the one it broke off, or else with the flow."""
    if parent and parent.course:
        velocity = np.array(parent.course.velocity)
    elif motion:
        velocity = _flow_over(detection, motion)
    else:
        return None
    variances = [_centre_variance(detection, grid, settings), _km_per_15min(settings.flow_error_m_s) ** 2]
    return _course(np.array([detection.ground, velocity]), np.diag(variances))


def next_course(
    track: TrackState,
    detection: Detection,
    motion: Flow | None,
    reshaped: bool,
    grid: Grid,
    settings: TrackingSettings,
) -> Course | None:
    """Updates the filter with a detection and the flow. `reshaped` tells of a split or merge."""
    course = track.course or initial_course(track.last, None, motion, grid, settings)
    if course is None:
        return None
    quarters = (detection.time - track.last.time) / QUARTER_HOUR
    step = np.array([[1, quarters], [0, 1]])
    # The centre of a cell that changes its size moves without the storm moving.
    jump_km = (
        JUMP_KM
        if reshaped
        else JUMP_PER_RADIUS_CHANGE * (_radius_km(detection, grid) - _radius_km(track.last, grid))
    )
    wander = np.array([[jump_km**2, 0], [0, quarters * _km_per_15min(settings.velocity_change_m_s) ** 2]])
    estimate = step @ [course.position, course.velocity]
    covariance = step @ course.covariance @ step.T + wander

    measurements = [(0, detection.ground, _centre_variance(detection, grid, settings))]
    if motion:
        measurements.append(
            (1, _flow_over(detection, motion), _km_per_15min(settings.flow_error_m_s) ** 2 / quarters)
        )
    for row, value, variance in measurements:
        gain = covariance[:, row] / (covariance[row, row] + variance)
        estimate = estimate + gain[:, None] * (value - estimate[row])
        covariance = covariance - gain[:, None] * covariance[row]
    return _course(estimate, covariance)


def _course(estimate: Floats, covariance: Floats) -> Course:
    position, velocity, first, second = map(tuple, np.concatenate([estimate, covariance]).tolist())
    return Course(position, velocity, (first, second))


def _flow_over(detection: Detection, motion: Flow) -> Floats:
    samples = detection.pixels[:: math.ceil(len(detection.pixels) / MAX_SAMPLES)]
    return motion.at(samples.astype(float)).sum(axis=0) / len(samples)


def _centre_variance(detection: Detection, grid: Grid, settings: TrackingSettings) -> float:
    return settings.centre_error_km**2 + (ERROR_PER_RADIUS * _radius_km(detection, grid)) ** 2


def _radius_km(detection: Detection, grid: Grid) -> float:
    return math.sqrt(len(detection.pixels) * math.prod(grid.spacing_km) / math.pi)


def _km_per_15min(speed_m_s: float) -> float:
    """Converts a speed to km per 15 minutes."""
    return speed_m_s * QUARTER_HOUR.total_seconds() / 1000

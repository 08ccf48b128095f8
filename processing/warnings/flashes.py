"""Each lightning network's flashes around an aerodrome, and the time that it has watched."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple, Self

import numpy as np

from processing.core.flash_index import FlashIndex
from processing.core.geometry.places import east_and_north, in_space_km
from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import LightningNetwork
from processing.core.units import Floats

REACH_KM = 80.0  # beyond the stop radius; few storms cover more in the 30 minutes ahead
GRACE_S = 180.0  # data that are this much overdue are lost, and a longer gap restarts the countdown


def history_for(aerodromes: Sequence[Aerodrome]) -> timedelta:
    """Returns how much past lightning the rule needs: a countdown, its restart after a gap, and a window."""
    return timedelta(minutes=max([80, *(2 * each.all_clear_minutes + 20 for each in aerodromes)]))


class WatchedTime(NamedTuple):
    """A network's newest run of watched periods with no long gap between them. Times are POSIX seconds."""

    periods: tuple[tuple[float, float], ...]
    interval_s: float  # between the network's reports

    @classmethod
    def of(cls, network: LightningNetwork) -> Self:
        run: list[tuple[float, float]] = []
        for start_s, end_s in sorted(network.flashes.periods.tolist()):
            if run and start_s > run[-1][1] + GRACE_S:
                run = []
            if run and start_s <= run[-1][1]:
                run[-1] = run[-1][0], max(run[-1][1], end_s)
            else:
                run.append((start_s, end_s))
        return cls(tuple(run), network.interval_s)

    @property
    def start_s(self) -> float:
        return self.periods[0][0] if self.periods else math.inf

    @property
    def end_s(self) -> float:
        return self.periods[-1][1] if self.periods else -math.inf

    @property
    def lost_s(self) -> float:
        """When the data count as lost, unless more arrive."""
        return self.end_s + self.interval_s + GRACE_S

    def after(self, since_s: float, length_s: float) -> float:
        """Returns when this much time has been watched since then, supposing that the watch goes on."""
        for start_s, end_s in self.periods:
            start_s = max(start_s, since_s)
            if end_s - start_s >= length_s:
                return start_s + length_s
            length_s -= max(end_s - start_s, 0)
        return max(self.end_s, since_s) + length_s


class LocalFlashes(NamedTuple):
    """One network's flashes within reach of one aerodrome, which is the origin."""

    rows: Floats  # (5, flash): km east, km north, start and end in POSIX seconds, and count
    watched: WatchedTime
    covers: bool  # whether the network sees all of the stop radius
    strikes_s: Floats  # the times of the flashes within the stop radius, in order


_NO_ROWS, _NO_STRIKES = np.empty((5, 0)), np.empty(0)


def flashes_around(
    aerodromes: Sequence[Aerodrome], networks: Sequence[LightningNetwork]
) -> list[list[LocalFlashes]]:
    """Returns for each aerodrome what each network has seen around it."""
    found: list[list[LocalFlashes]] = [[] for _ in aerodromes]
    if not aerodromes:
        return found
    longitude, latitude, radius_km = np.array([(a.longitude, a.latitude, a.stop_km) for a in aerodromes]).T
    places_km, axes = in_space_km(longitude, latitude), east_and_north(longitude, latitude)
    for network in networks:
        flashes, watched = network.flashes, WatchedTime.of(network)
        positions_km = in_space_km(flashes.longitude, flashes.latitude)
        details = np.stack([flashes.start_s, flashes.end_s, flashes.count])
        covered = flashes.sees_circles(longitude, latitude, radius_km).tolist()
        nearby = FlashIndex(flashes, positions_km).within(places_km, radius_km + REACH_KM)
        for n, indexes in enumerate(nearby):
            rows, strikes_s = _NO_ROWS, _NO_STRIKES
            if len(indexes):
                rows = np.concatenate(
                    [axes[n] @ (positions_km[indexes] - places_km[n]).T, details[:, indexes]]
                )
                rows = np.ascontiguousarray(rows)
                strikes_s = np.sort(rows[3, np.hypot(rows[0], rows[1]) <= radius_km[n]])
            found[n].append(LocalFlashes(rows, watched, covered[n], strikes_s))
    return found

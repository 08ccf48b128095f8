"""The levels over a past period, each dated when it could first have been known."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from processing.core.records.aerodrome import Aerodrome
from processing.core.records.flashes import LightningNetwork
from processing.warnings.alert_state import StateSettings
from processing.warnings.flashes import LocalFlashes, flashes_around, history_for
from processing.warnings.model import WarningModel
from processing.warnings.records import MAX_AGE, Evidence, Level, Status
from processing.warnings.rule import rule

# The networks as they were known at a time, with their flashes of the span before it.
Networks = Callable[[datetime, timedelta], Sequence[LightningNetwork]]


class Replay:
    """Asks the rule whenever the live service would: after a frame, after new flashes, and on the clock.

    Give it each frame's evidence in time order with `add`, and take the answers with `until`.

    Parameters
    ----------
    aerodromes
        Those to warn.
    networks
        As `LightningSeries.networks_at` gives them for the region.
    report_times
        When lightning data arrive, in order, as `LightningSeries.report_times` gives them.
    image_delay
        From an image's time to its analysis.
    previous
        Each aerodrome's status before the period, if it has one.
    """

    def __init__(
        self,
        aerodromes: Sequence[Aerodrome],
        networks: Networks,
        report_times: Sequence[datetime],
        image_delay: timedelta = timedelta(),
        previous: Mapping[str, Status] | None = None,
        settings: StateSettings = StateSettings(),  # noqa: B008, a tuple
        model: WarningModel | None = None,
    ) -> None:
        self._aerodromes, self._networks, self._reports = aerodromes, networks, report_times
        self._delay, self._settings, self._model = image_delay, settings, model
        self._history = history_for(aerodromes)
        self._frames: deque[tuple[datetime, Mapping[str, Evidence]]] = deque()
        self._evidence: dict[str, list[Evidence]] = {each.icao: [] for each in aerodromes}
        self.statuses = {icao: status for icao, status in (previous or {}).items() if icao in self._evidence}
        self._time = max((status.time for status in self.statuses.values()), default=None)
        self._end = report_times[-1] if report_times else None

    def add(self, time: datetime, evidence: Mapping[str, Evidence]) -> None:
        """Takes one frame's evidence, by ICAO code."""
        with_images = not all(each.lightning_only for each in evidence.values())
        known = time + self._delay if with_images else time
        self._frames.append((known, evidence))
        self._end = max(known, self._end or known)

    def until(self, end: datetime | None = None) -> Iterator[tuple[str, Status]]:
        """Yields an ICAO code and its status at each change of level, alert state or lightning data.

        All frames up to `end` must have been added. By default it runs to the end of the data.
        """
        end = end or self._end
        while end and (time := self._next_time()) and time <= end:
            yield from self._step(time)
            self._time = time

    def _next_time(self) -> datetime | None:
        report = bisect_right(self._reports, self._time) if self._time else 0
        times = [*self._reports[report : report + 1], *([self._frames[0][0]] if self._frames else [])]
        times += [status.next_due for status in self.statuses.values() if status.next_due]
        return max(min(times), self._time or min(times)) if times else None

    def _step(self, time: datetime) -> list[tuple[str, Status]]:
        with_frame = self._take_frames(time)
        around = flashes_around(self._aerodromes, self._networks(time, self._history))
        changes = []
        for aerodrome, flashes in zip(self._aerodromes, around, strict=True):
            status = self.statuses.get(aerodrome.icao)
            if aerodrome.icao in with_frame or _may_change(status, flashes, time):
                for moment in [*self._first_strike(status, flashes, time), time]:
                    before, evidence = status, self._evidence[aerodrome.icao]
                    status = rule(aerodrome, evidence, flashes, before, moment, self._settings, self._model)
                    self.statuses[aerodrome.icao] = status
                    if before is None or status.differs_from(before):
                        changes.append((aerodrome.icao, status))
        return sorted(changes, key=lambda change: change[1].time)

    def _take_frames(self, time: datetime) -> set[str]:
        """Returns the codes of the aerodromes that have new evidence."""
        codes = set()
        while self._frames and self._frames[0][0] <= time:
            for icao, frame in self._frames.popleft()[1].items():
                oldest = frame.time - MAX_AGE - self._settings.hold
                self._evidence[icao] = [*(each for each in self._evidence[icao] if each.time > oldest), frame]
                codes.add(icao)
        return codes

    def _first_strike(
        self, status: Status | None, flashes: Sequence[LocalFlashes], time: datetime
    ) -> list[datetime]:
        """Returns the time of the flash that stopped the ramp since the last step, if one did."""
        if status is None or status.level == Level.LIGHTNING or self._time is None:
            return []
        strikes_s = np.concatenate([np.empty(0), *(each.strikes_s for each in flashes)])
        new_s = strikes_s[(strikes_s > self._time.timestamp()) & (strikes_s < time.timestamp())]
        return [datetime.fromtimestamp(new_s.min(), UTC)] if len(new_s) else []


def _may_change(status: Status | None, flashes: Sequence[LocalFlashes], time: datetime) -> bool:
    if status is None or (status.next_due is not None and status.next_due <= time):
        return True
    return any(each.rows.size or (each.covers and status.level != Level.NONE) for each in flashes)

"""The second run. It changes nothing until every frame of the range is analysed."""

import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.conf import settings

from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.records.state import State
from processing.core.settings import settings_from
from processing.core.units import iso_time
from processing.inputs.readers.catalogue import Catalogue
from processing.outputs.images.layers import map_bounds
from processing.pipeline.frame import analyse
from webapp.aviation.outlook.active_models import models_for
from webapp.intake.ingestion import images, states
from webapp.intake.ingestion.results import watched_sites
from webapp.intake.reprocessing.replacement import ReprocessedFrame, exchange
from webapp.intake.reprocessing.track_ids import Matches, renumbered_analysis, renumbered_state
from webapp.weather.products import storage as products
from webapp.weather.regions.models import Frame, Region
from webapp.weather.storms.recording import unsaved_frame

# Analysed but not stored, so that the range begins with motion, stages and tracks under way.
RUN_UP = timedelta(hours=2)
COVERAGE_TOLERANCE = 0.01


class Rerun:
    def __init__(
        self,
        region: Region,
        start: datetime,
        end: datetime,
        paths: Sequence[Path],
        on_problem: Callable[[InputError], None],
    ) -> None:
        newest = region.frames.first()
        if newest is None or newest.time < start:
            raise InputError(f"region {region.slug} has no frame as late as {iso_time(start)}")
        # Later frames belong to the feeds, which may have alerts to raise for them.
        self._region, self._start, self._end = region, start, min(end, newest.time)
        self._catalogue = Catalogue(paths, on_problem)
        self._stored = region.frames.filter(time__range=(start, self._end))
        times = {time.replace(microsecond=0) for time in self._catalogue.times}
        self._refuse_without(times)
        if not any(start <= time <= self._end for time in times):
            raise InputError(f"no file has an image from {iso_time(start)} to {iso_time(self._end)}")
        self.frames_due = sum(start - RUN_UP < time <= self._end for time in times)
        self.frames: list[Frame] = []
        self._sites = watched_sites(map_bounds(Grid(**region.grid or {})))
        self._models = {simulated: models_for(region.slug, simulated) for simulated in (False, True)}

    def run(self) -> Iterator[datetime]:
        """Each time once it is analysed. The frames are exchanged, all or none, after the last."""
        matches = Matches(self._region)
        # Nameless and private, so they vanish with the process. They keep the memory flat.
        with TemporaryFile(dir=settings.DATA_DIR) as analyses, TemporaryFile(dir=settings.DATA_DIR) as drawn:
            state = yield from self._analyse(matches, analyses, drawn)
            self._refuse_without({frame.time for frame in self.frames})
            if state is None or not self.frames:
                raise InputError("no image of the range could be read; nothing was changed")
            numbers = matches.numbers(state.next_track_id)
            # Should anything fail from here on, the hourly sweep takes these files away.
            previous = self._region.frames.filter(time__lt=self._start).first()
            for frame, (pictures, packed) in zip(self.frames, _spooled(drawn), strict=True):
                images.write(frame, self._region.slug, pictures, previous)
                products.write(frame, self._region.slug, packed, previous)
                previous = frame
            states.write(self.frames[-1], self._region.slug, renumbered_state(state, numbers))
            redone = (
                ReprocessedFrame(
                    renumbered_analysis(analysis, numbers), flashes, self._models[analysis.simulated]
                )
                for analysis, flashes in _spooled(analyses)
            )
            exchange(self._region, self.frames, redone, self._sites)

    def _analyse(
        self, matches: Matches, analyses: IO[bytes], drawn: IO[bytes]
    ) -> Generator[datetime, None, State | None]:
        grid, chosen = Grid(**self._region.grid or {}), settings_from(self._region.overrides or {})
        state = None
        for scene in self._catalogue.scenes(grid, after=self._start - RUN_UP):
            time = scene.time.replace(microsecond=0)
            if time > self._end:
                break
            models = self._models[scene.simulated]
            sites = models.given_to(self._sites) if time >= self._start else []
            analysis, state = analyse(scene, state, chosen, aerodromes=sites, outlook_model=models.outlook)
            matches.add(analysis)
            if time >= self._start:
                frame = unsaved_frame(analysis)
                self._refuse_if_poorer(frame)
                self.frames.append(frame)
                pickle.dump((replace(analysis, outlook=None, fields={}), state.lightning), analyses)
                pickle.dump(
                    (images.render(frame, scene, state, analysis), products.pack(scene, analysis)), drawn
                )
            yield time
        return state

    def _refuse_without(self, times: set[datetime]) -> None:
        if lacking := sorted(set(self._stored.values_list("time", flat=True)) - times):
            more = f" and {len(lacking) - 1} more, up to {iso_time(lacking[-1])}" * (len(lacking) > 1)
            raise InputError(
                f"no usable file for the stored frame of {iso_time(lacking[0])}{more}; nothing was changed"
            )

    def _refuse_if_poorer(self, frame: Frame) -> None:
        if (stored := self._stored.filter(time=frame.time).first()) is None:
            return
        lacking = sorted(stored.input_times.keys() - frame.input_times.keys() - {"climatology"})
        if not lacking and frame.coverage < stored.coverage - COVERAGE_TOLERANCE:
            lacking = ["more coverage"]
        if lacking:
            raise InputError(
                f"the stored frame of {iso_time(frame.time)} had {', '.join(lacking)}, "
                "which the files do not give; nothing was changed"
            )


def _spooled(file: IO[bytes]) -> Iterator[Any]:
    size = file.tell()
    file.seek(0)
    while file.tell() < size:
        yield pickle.load(file)

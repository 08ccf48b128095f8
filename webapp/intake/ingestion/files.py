"""Takes files into a region. The command and the task both come through here."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from django.core.exceptions import ValidationError
from django.utils import timezone

from processing.core.errors import InputError
from processing.core.geometry.grid import Box, Grid
from processing.core.units import CLOCK_ERROR, iso_time
from processing.inputs.readers.catalogue import Catalogue
from processing.inputs.readers.errors import once_each
from processing.pipeline.stopwatch import Stopwatch
from webapp.intake.ingestion.store import Target, store_scene
from webapp.weather.radar_sites.recording import StoredProfiles, take_profiles
from webapp.weather.regions.models import SLUG_RULE, Frame, Region, validate_slug
from webapp.weather.upper_air.store import StoredUpperAir, keep


class Ingestion:
    """Files that cannot be read, and frames that come too late, go to `on_problem`."""

    def __init__(self, target: Target, paths: Sequence[Path], on_problem: Callable[[InputError], None]):
        self._target, self._on_problem = target, once_each(on_problem)
        self._frames = Frame.objects.filter(region__slug=target.slug)
        grid = _stored_grid(target)
        self._catalogue = Catalogue(paths, self._on_problem)
        only_profiles = self._catalogue.profile_files and not self._catalogue.times
        self._grid = grid or (None if only_profiles else self._catalogue.default_grid(target.box))
        self._after = self._frames.values_list("time", flat=True).first()
        times = self._catalogue.times
        self._passed_over = [time for time in times if self._after and time <= self._after]
        self.frames_due = len(times) - len(self._passed_over)
        self.already_stored = 0

    def run(self) -> Iterator[Frame]:
        """Each new frame, once it is committed."""
        if self._grid is None:
            return
        watch = Stopwatch()
        for scene in self._catalogue.scenes(self._grid, after=self._after):
            if scene.time > timezone.now() + CLOCK_ERROR and not self._takes_the_future():
                break
            if frame := store_scene(self._target, scene, watch):
                yield frame
            else:
                self._passed_over.append(scene.time)
            watch = Stopwatch()
        if self._passed_over:
            self._account_for({time.replace(microsecond=0) for time in self._passed_over})

    def keep_air(self) -> StoredUpperAir:
        """The model's fields and the soundings, for sections. After `run`, so that no frame waits."""
        models, soundings = self._catalogue.model_files, self._catalogue.soundings
        region = Region.objects.filter(slug=self._target.slug).first() if models or soundings else None
        return (
            keep(region, models, soundings, self._on_problem) if region and region.grid else StoredUpperAir()
        )

    def keep_profiles(self) -> list[StoredProfiles]:
        """What each file of a radar site added. Likewise after `run`."""
        return list(take_profiles(self._target.slug, self._catalogue, self._on_problem))

    def _takes_the_future(self) -> bool:
        """Not a region with feeds, since every true frame would then come too late."""
        fed = Region.objects.filter(slug=self._target.slug, feeds__enabled=True).exists()
        cause = f"frames up to {iso_time(self._catalogue.times[-1])} are dated in the future (times are UTC)"
        outcome = "left out" if fed else "stored, so the region will refuse present ones"
        self._on_problem(InputError(f"{cause}; they are {outcome}"))
        return not fed

    def _account_for(self, times: set[datetime]) -> None:
        stored = self._frames.filter(time__range=(min(times), max(times))).values_list("time", flat=True)
        late = sorted(times - set(stored))
        self.already_stored = len(times) - len(late)
        if not late:
            return
        first, last = iso_time(late[0]), iso_time(late[-1])
        which = f"the frame of {first}" if len(late) == 1 else f"{len(late)} frames from {first} to {last}"
        self._on_problem(
            InputError(
                f"left out {which}: region {self._target.slug} already has a later one, "
                "and frames go in time order"
            )
        )


def _stored_grid(target: Target) -> Grid | None:
    try:
        validate_slug(target.slug)
    except ValidationError:
        raise InputError(f"{target.slug!r} cannot name a region. {SLUG_RULE}") from None
    region = Region.objects.filter(slug=target.slug).first()
    if region is None or region.grid is None:
        return None
    if target.box and target.box != (region.box and Box(*region.box)):
        raise InputError(f"region {target.slug} already has another area; drop the box, or name a new region")
    return Grid(**region.grid)

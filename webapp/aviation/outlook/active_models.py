"""Which models a region's next frame uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache

from django.db.models import QuerySet

from processing.core.records.aerodrome import Aerodrome
from processing.core.records.cb_model import CbModel
from processing.pipeline.outlook.model import OutlookModel, builtin_outlook_model
from webapp.aviation.outlook.models import Attempt, Subject
from webapp.weather.regions.models import Region


@dataclass(frozen=True)
class ActiveModels:
    outlook: OutlookModel
    cb: CbModel | None = None  # None leaves the built-in equations
    refitted_until: date | None = None  # of the outlook

    @property
    def cb_name(self) -> str:
        return self.cb.name if self.cb else "built-in equations"

    def assign_cb_model(self, aerodromes: Sequence[Aerodrome]) -> list[Aerodrome]:
        """Gives the region's Cb model to each aerodrome that has none of its own."""
        return [replace(each, model=self.cb) if self.cb and not each.model else each for each in aerodromes]

    def fitted_on(self, day: date, bounds: Sequence[float]) -> bool:
        """Whether the outlook has seen this day here, so that its scores flatter it."""
        if self.refitted_until and day <= self.refitted_until:
            return True
        if not bounds or not (training := self.outlook.training):
            return False
        west, south, east, north = training.bounds
        along = (bounds[0] - west) % 360 <= (east - west) % 360
        along |= (west - bounds[0]) % 360 <= bounds[2] - bounds[0]
        return (
            training.first_day <= day <= training.last_day
            and along
            and south <= bounds[3]
            and bounds[1] <= north
        )


def models_for(slug: str, simulated: bool) -> ActiveModels:
    """Returns a region's newest adopted models, or else the built-in ones."""
    newest = {each.subject: each for each in adopted(slug, simulated).reverse()}
    outlook, cb = newest.get(Subject.OUTLOOK), newest.get(Subject.CB)
    return ActiveModels(
        _outlook_model(outlook.pk, outlook.time) if outlook else builtin_outlook_model(),
        _cb_model(cb.pk, cb.time) if cb else None,
        outlook.fitted_until if outlook else None,
    )


def adopted(slug: str, simulated: bool) -> QuerySet[Attempt]:
    """Returns a region's adopted models, newest first.

    What was learned from simulated data serves only simulated frames.
    """
    attempts = Attempt.objects.filter(region__slug=slug, verdict=Attempt.Verdict.ADOPTED).defer("document")
    return attempts if simulated else attempts.filter(simulated=False)


def only_simulated(region: Region) -> bool:
    """True if a region has only simulated frames. Once it has a real one, they count for nothing."""
    return region.simulated and not region.frames.filter(simulated=False).exists()


# The time is part of the key because a restored database may give a number out again.
@lru_cache(maxsize=32)
def _outlook_model(pk: int, time: datetime) -> OutlookModel:
    return OutlookModel.from_json(Attempt.objects.get(pk=pk).document)


@lru_cache(maxsize=32)
def _cb_model(pk: int, time: datetime) -> CbModel:
    return CbModel.from_json(Attempt.objects.get(pk=pk).document)

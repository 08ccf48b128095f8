"""Looks up a region's model volumes and soundings. What is not known raises a 404 that says why."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.core.files.storage import default_storage
from rest_framework.exceptions import NotFound

from processing.core.atmosphere.from_soundings import MAX_AGE, current
from processing.core.atmosphere.soundings import Sounding
from processing.core.atmosphere.volume import ModelColumn, ModelVolume, between
from processing.core.errors import InputError
from processing.core.units import iso_time
from webapp.weather.regions.models import Region
from webapp.weather.upper_air.models import KeptSounding, KeptVolume
from webapp.weather.upper_air.packing import unpack_sounding, unpack_volume

REACH = timedelta(hours=12)
SAME_ROUND = timedelta(hours=3)


def volume_at(region: Region, time: datetime) -> ModelVolume:
    """Interpolates the model to the time, or gives the nearest within 12 hours, with its own time."""
    rows = _best_runs(region, time - REACH, time + REACH, time)
    before = [row for row in rows if row.time <= time][-1:]
    after = [] if before and before[0].time == time else [row for row in rows if row.time > time][:1]
    volumes = [_read_volume(row) for row in before + after]
    if not volumes:
        raise NotFound(
            f"Region {region.slug} has no weather model within 12 hours of {iso_time(time)}. "
            "Ingest a GRIB or netCDF file on pressure levels, or add a GFS feed."
        )
    return between(volumes[0], volumes[1], time) if len(volumes) == 2 else volumes[0]


def volumes_between(
    region: Region, start: datetime, end: datetime, known_at: datetime
) -> Iterator[ModelVolume]:
    """Yields the period's volumes in time order, reading each on demand."""
    return map(_read_volume, _best_runs(region, start, end, known_at))


def column_at(region: Region, time: datetime, longitude: float, latitude: float) -> ModelColumn:
    if column := volume_at(region, time).column(longitude, latitude):
        return column
    raise NotFound(f"The model kept for region {region.slug} does not reach {latitude:.2f}, {longitude:.2f}.")


def soundings_between(
    region: Region, start: datetime, end: datetime, latitude: float | None = None
) -> list[Sounding]:
    """Lists the period's soundings in time order. With a latitude, only those within two degrees of it."""
    rows = KeptSounding.objects.filter(region=region, time__range=(start, end)).order_by("time", "station")
    if latitude is not None:
        rows = rows.filter(latitude__range=(latitude - 2, latitude + 2))
    with _not_found_if_unreadable("A sounding"):
        return [unpack_sounding(bytes(packed)) for packed in rows.values_list("packed", flat=True)]


def current_soundings(region: Region, time: datetime) -> list[Sounding]:
    """Lists each station's newest ascent up to this time."""
    if newest := current(soundings_between(region, time - MAX_AGE, time), time):
        return newest
    raise NotFound(
        f"Region {region.slug} has no sounding from the {MAX_AGE / timedelta(hours=1):g} hours up to "
        f"{iso_time(time)}. Ingest a Wyoming, IGRA or BUFR file."
    )


def soundings_at(region: Region, time: datetime) -> list[Sounding]:
    """Lists the stations' newest ascents up to this time, without those of another round than most."""
    newest = current_soundings(region, time)
    usual = sorted(each.time for each in newest)[len(newest) // 2]
    return [each for each in newest if abs(each.time - usual) <= SAME_ROUND]


def _best_runs(region: Region, start: datetime, end: datetime, known_at: datetime) -> list[KeptVolume]:
    """Picks for each time the newest run that had started, or else the first to start afterwards."""
    rows = KeptVolume.objects.filter(region=region, time__range=(start, end)).defer("contents")
    best: dict[datetime, KeptVolume] = {}
    for row in sorted(rows, key=lambda row: (row.time, row.run > known_at, abs(row.run - known_at))):
        best.setdefault(row.time, row)
    return list(best.values())


def _read_volume(row: KeptVolume) -> ModelVolume:
    what = f"The model of {iso_time(row.time)}"
    with _not_found_if_unreadable(what), default_storage.open(row.file) as file:
        return unpack_volume(file.read())


@contextmanager
def _not_found_if_unreadable(what: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise NotFound(f"{what} is unknown: its file is lost.") from None
    except InputError as error:
        raise NotFound(f"{what} is unknown: {error}.") from None

"""Takes model files and soundings into a region. Doing it twice changes nothing."""

import secrets
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from processing.core.atmosphere.from_soundings import distance_km
from processing.core.atmosphere.soundings import Sounding
from processing.core.atmosphere.volume import MARGIN_KM, ModelVolume
from processing.core.geometry.grid import Grid
from processing.inputs.readers.errors import OnProblem
from processing.inputs.readers.model.volumes import fields_by_time, read_volume
from webapp.weather.regions.models import Region
from webapp.weather.upper_air.models import KeptSounding, KeptVolume
from webapp.weather.upper_air.packing import pack_sounding, pack_volume


class StoredUpperAir(NamedTuple):
    """What the region now has of the files, new or not."""

    model_times: int = 0
    soundings: int = 0


def store_upper_air(
    region: Region, models: Sequence[Path], soundings: Iterable[Sounding], on_problem: OnProblem
) -> StoredUpperAir:
    """Stores the model files and soundings near the region, which must have its grid."""
    grid = Grid(**region.grid or {})
    near = [each for each in soundings if _is_near(each, grid)]
    return StoredUpperAir(_store_volumes(region, grid, models, on_problem), _store_soundings(region, near))


def _store_volumes(region: Region, grid: Grid, paths: Sequence[Path], on_problem: OnProblem) -> int:
    times = set()
    for (time, run), fields in fields_by_time(paths, on_problem).items():
        contents = {f"{field.quantity} {hpa:g}" for field in fields for hpa in field.pressure_hpa}
        stored = KeptVolume.objects.filter(region=region, time=time, run=run).first()
        # Of two versions the fuller stays.
        if stored and len(stored.contents) >= len(contents):
            times.add(time)
        elif volume := read_volume(fields, grid.bounds, on_problem):
            _store_volume(region, volume, sorted(contents))
            times.add(time)
    return len(times)


def _store_volume(region: Region, volume: ModelVolume, contents: list[str]) -> None:
    """Saves a volume. The sweep deletes the file that it replaces, or its own if no row is written."""
    name = f"air/{region.slug}/{volume.time:%Y%m%dT%H%MZ}-{secrets.token_hex(6)}.npz"
    file = default_storage.save(name, ContentFile(pack_volume(volume)))
    values = {"contents": contents, "file": file, "stored_at": timezone.now()}
    KeptVolume.objects.update_or_create(region=region, time=volume.time, run=volume.run, defaults=values)


def _store_soundings(region: Region, soundings: Sequence[Sounding]) -> int:
    """Saves the soundings and counts them. Of two reports of an ascent, the one with more levels stays."""
    if not soundings:
        return 0
    fullest: dict[tuple[datetime, str], Sounding] = {}
    for each in sorted(soundings, key=lambda each: len(each.profile.pressure_hpa)):
        fullest[each.time, each.station[:100] or f"{each.latitude:.2f},{each.longitude:.2f}"] = each
    with transaction.atomic():
        rows = KeptSounding.objects.filter(region=region, time__range=(min(fullest)[0], max(fullest)[0]))
        counts = rows.values_list("time", "station", "level_count")
        stored_levels = {(time, station): count for time, station, count in counts}
        new = [
            KeptSounding(
                region=region,
                time=time,
                station=station,
                longitude=each.longitude,
                latitude=each.latitude,
                level_count=len(each.profile.pressure_hpa),
                packed=pack_sounding(each),
            )
            for (time, station), each in fullest.items()
            if len(each.profile.pressure_hpa) > stored_levels.get((time, station), 0)
        ]
        KeptSounding.objects.bulk_create(
            new,
            batch_size=100,
            update_conflicts=True,
            unique_fields=["region", "time", "station"],
            update_fields=["longitude", "latitude", "level_count", "packed", "stored_at"],
        )
    return len(fullest)


def _is_near(sounding: Sounding, grid: Grid) -> bool:
    step = max(grid.lattice.latitude.shape) // 30 + 1
    points = (each[::step, ::step].ravel() for each in grid.lattice)
    return bool(distance_km(sounding, *points).min() <= MARGIN_KM)

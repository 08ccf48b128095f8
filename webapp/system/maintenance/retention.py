"""Clears away old images, products, air and predictors, and files that no row names. Other rows stay."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

from webapp.aviation.outlook.models import Predictors
from webapp.intake.feeds.models import RawFile
from webapp.intake.feeds.storage import discard
from webapp.weather.radar_sites.models import Block
from webapp.weather.regions.models import Frame, Region
from webapp.weather.upper_air.queries import REACH

# Files are written just before their row. So a younger file may yet be claimed.
UNCLAIMED_FOR = timedelta(hours=6)


def expire_images(stored_before: datetime) -> None:
    """Unlinks old frames' images and products. The next sweep deletes the files that no frame shows.

    A region's newest frame keeps its images, since it is what the map opens on.
    """
    for region in Region.objects.all():
        if newest := region.frames.first():
            old = region.frames.filter(stored_at__lt=stored_before, time__lt=newest.time)
            old.exclude(images={}, products={}).update(images={}, products={})


def expire_upper_air(stored_before: datetime) -> None:
    """Deletes old model volumes and soundings, except those that a region's newest frame can use."""
    for region in Region.objects.all():
        if newest := region.frames.first():
            for rows in (region.volumes, region.soundings):
                old = rows.filter(stored_at__lt=stored_before)
                old.exclude(time__range=(newest.time - REACH, newest.time + REACH)).delete()


def expire_radar_quantities(stored_before: datetime) -> None:
    """Deletes the radar sites' old measurements. Their layers stay."""
    Block.objects.filter(stored_at__lt=stored_before, quantities__isnull=False).update(quantities=None)


def drop_predictors(kept_for: timedelta) -> None:
    """Deletes old predictors. Age counts from a region's newest frame, so an archive can be learned from."""
    for region in Region.objects.all():
        if newest := region.frames.first():
            oldest = newest.time - kept_for
            Predictors.objects.filter(forecast__region=region, forecast__time__lt=oldest).delete()


def sweep() -> None:
    """Deletes the stored files that no row names."""
    # Only this database's regions, so that a wrong DATABASE_URL cannot empty the folder.
    for region in Region.objects.all():
        written_before = timezone.now() - UNCLAIMED_FOR
        for name in set(region.stored_files()) - _referenced_files(region):
            with suppress(FileNotFoundError):
                if default_storage.get_modified_time(name) < written_before:
                    (discard if name.startswith("raw/") else default_storage.delete)(name)


def _referenced_files(region: Region) -> set[str]:
    frames = Frame.objects.filter(region=region).exclude(images={}, products={}, state="").order_by()
    names = set(RawFile.objects.filter(feed__region=region).values_list("stored", flat=True))
    names.update(region.volumes.values_list("file", flat=True))
    for state, images, products in frames.values_list("state", "images", "products"):
        names.update([state, *images.values(), *(product["file"] for product in products.values())])
    return names

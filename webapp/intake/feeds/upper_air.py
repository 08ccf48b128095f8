"""Stores the model files and soundings that a region's feeds have brought, each once."""

import logging

from processing.core.atmosphere.soundings import Sounding
from processing.inputs.readers.formats import ModelFile, read_headers
from webapp.intake.feeds.models import RawFile, Role, Status, TakenFile
from webapp.intake.feeds.storage import local_path
from webapp.weather.regions.models import Region
from webapp.weather.upper_air.store import store_upper_air

logger = logging.getLogger(__name__)


def store_next_upper_air(region: Region) -> bool:
    """Stores the next such file. False if there is none. The caller holds the region's lease."""
    usable = RawFile.objects.filter(feed__region=region, role__in=[Role.MODEL, Role.SOUNDING])
    usable = usable.exclude(stored="").exclude(status=Status.SET_ASIDE)
    if region.grid is None or (file := usable.filter(taken=None).order_by("pk").first()) is None:
        return False
    # Marked first, so that a file that kills its reader is not tried for ever.
    mark = TakenFile.objects.create(file=file)
    try:
        found = read_headers([local_path(file.stored)], logger.warning)
        models = [each.path for each in found if isinstance(each, ModelFile)]
        store_upper_air(
            region, models, [each for each in found if isinstance(each, Sounding)], logger.warning
        )
    except BaseException:
        mark.delete()
        raise
    return True

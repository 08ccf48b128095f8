"""Which aerodromes a channel covers."""

from django.db.models import QuerySet

from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.alerts.models import Channel
from webapp.weather.regions.models import Region


def covered_by(channel: Channel) -> QuerySet[Aerodrome]:
    """Returns the channel's aerodromes, disabled ones too."""
    if channel.everywhere:
        return Aerodrome.objects.all()
    ids = {each.pk for each in channel.aerodromes.all()}
    return Aerodrome.objects.filter(pk__in=ids.union(*map(watched_by, channel.regions.all())))


def watched_by(region: Region) -> set[int]:
    """Returns the keys of the aerodromes that the region watches."""
    bounds = region.bounds or region.box
    return set(Aerodrome.objects.within(*bounds).values_list("pk", flat=True)) if bounds else set()

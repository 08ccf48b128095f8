from datetime import UTC, datetime

import numpy as np
import pytest

from processing.core.records.cells import Source
from webapp.bulk import insert
from webapp.weather.regions.models import Region
from webapp.weather.storms.models import Track

pytestmark = pytest.mark.django_db
NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)


def track(name, **changes):
    region = Region.objects.get_or_create(slug="home")[0]
    values = {
        "source": Source.RADAR,
        "start": NOON,
        "end": NOON,
        "last_detected": NOON,
        "detected_minutes": 0,
        "stages": "100%s'; --",
        "simulated": np.True_,
    }
    numbers = dict.fromkeys(("west", "south", "east", "north", "lifetime_minutes"), np.float32(1.5))
    return Track(id=name, region=region, **values | numbers | {"max_area_km2": 7} | changes)


def test_a_row_is_stored_as_save_stores_it():
    track("saved").save()
    insert([track("inserted")])
    first, second = (row | {"id": None} for row in Track.objects.values())
    assert first == second and first["west"] == 1.5


def test_replacing_overwrites_the_old_rows_and_adds_the_new():
    insert([track("a", min_temperature_k=200), track("b")])
    insert([track("a", max_area_km2=9), track("c")], replacing=True)
    stored = Track.objects.order_by("id").values_list("id", "max_area_km2", "min_temperature_k")
    assert list(stored) == [("a", 9, None), ("b", 7, None), ("c", 7, None)]

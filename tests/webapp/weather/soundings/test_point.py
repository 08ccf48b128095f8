from dataclasses import asdict, replace
from datetime import timedelta

import numpy as np
import pytest

from processing.core.atmosphere.volume import LonLatMesh, ModelVolume
from processing.core.geometry.grid import Grid
from processing.inputs.readers.soundings.files import read_soundings
from tests.processing.diagnostics.soundings.samples import NOON, profile, sounding
from webapp.weather.regions.models import Region
from webapp.weather.upper_air import store

URL = "/api/v1/regions/a/sounding/"
HERE = {"latitude": 52, "longitude": 6, "time": "2024-06-01T13:00Z"}


@pytest.fixture
def region(db):
    grid = Grid("EPSG:4326", 0, 54, 0.1, 0.1, 40, 200)
    region = Region.objects.create(slug="a", name="A", grid=asdict(grid), bounds=list(grid.bounds))
    later = sounding(NOON + timedelta(hours=2), longitude=6)
    store.store_upper_air(region, [], [replace(sounding(), station="=06260"), later], pytest.fail)
    return region


def add_model(region):
    air = profile(ground_k=295)
    columns = {"temperature_k": air.temperature_k[::3], "height_m": air.height_m[::3]}
    fields = {
        name: np.tile(each[:, None, None], (1, 2, 2)).astype(np.float32) for name, each in columns.items()
    }
    store._store_volume(
        region, ModelVolume(NOON, NOON, LonLatMesh(5.5, 51, 2, 2, 2, 2), air.pressure_hpa[::3], fields), []
    )


def test_the_nearest_past_ascent_is_given_with_its_distance(client, region):
    reply = client.get(URL, HERE).json()
    assert (reply["origin"]["time"], reply["origin"]["distance_km"]) == ("2024-06-01T12:00:00Z", 68.5)
    assert (reply["tropopause"]["flight_level"], reply["freezing_level"]["height_m"]) == (361, 2308)
    assert reply["turbulent_layers"] == [{"bottom_m": 8000, "top_m": 8600}]
    assert reply["levels"][0]["wind_from_deg"] == 270


def test_the_model_comes_first_where_it_reaches_and_says_what_it_lacks(client, region):
    add_model(region)
    reply = client.get(URL, HERE).json()
    assert reply["origin"]["kind"] == "model"
    assert reply["freezing_level"]["height_m"] == pytest.approx(3362, abs=2)
    assert reply["tropopause"]["height_m"] == pytest.approx(11_000, abs=300)
    assert reply["surface_parcel"] is None and reply["turbulent_layers"] is None
    assert "humidity" in reply["notes"][0] and "no wind" in reply["notes"][1]
    for other in ({"source": "sounding"}, {"longitude": 4}):
        assert client.get(URL, HERE | other).json()["origin"]["kind"] == "sounding"


def test_the_download_reads_back(client, region, tmp_path):
    (tmp_path / "levels.csv").write_bytes(content := client.get(URL, HERE | {"format": "csv"}).content)
    [again] = read_soundings(tmp_path / "levels.csv")
    assert (again.station, again.time) == ("=06260", NOON) and b",'=06260," in content
    for name, values in vars(profile()).items():
        assert getattr(again.profile, name) == pytest.approx(values, abs=0.06)
    assert b"richardson_number" in client.get(URL, HERE | {"format": "csv", "table": "layers"}).content


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"longitude": 15}, 404, "684 km away"),
        ({"time": "2024-06-01T11:59Z"}, 404, "no sounding from the 12 hours up to"),
        ({"source": "model"}, 404, "no weather model"),
        ({"latitude": "nan"}, 400, "latitude"),
        ({"longitude": "inf"}, 400, "longitude"),
    ],
)
def test_a_refusal_names_its_cause(client, region, change, status, cause):
    reply = client.get(URL, HERE | change)
    assert reply.status_code == status and cause in reply.text

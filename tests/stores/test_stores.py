"""What a release has stored must open in every later one. Mend a failure in the code, never in the store."""

import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import requests

from processing.core.records.cb_model import CbModel
from processing.core.settings.cloud_model import CloudModel
from processing.diagnostics.melting_layer.model import MeltingLayerModel
from processing.pipeline.outlook.model import OutlookModel
from tests.commands.conftest import Installation

STORES = [Path(__file__).parent / "ingested"]
FIRST, LAST, NEXT = (f"2024-07-01T12:{minute}:00Z" for minute in ("00", "20", "30"))
FOREVER = {f"CBWATCH_KEEP_{name}_DAYS": "forever" for name in ("IMAGES", "PREDICTORS", "RAW")}
LINE = "45.0,9.1 45.0,10.8"


@pytest.fixture(params=STORES, ids=lambda store: store.name)
def store(request):
    return request.param


class Api:
    def __init__(self, url):
        self.url = url.rstrip("/")

    def content(self, path, **query):
        reply = requests.get(self.url + (path if path[0] == "/" else f"/api/v1/{path}"), query, timeout=200)
        assert reply.status_code == 200 and reply.content, (path, reply.text[:300])
        return reply

    def json(self, path, **query):
        return self.content(path, **query).json()

    def rows(self, path, **query):
        return self.json(path, **query)["results"]

    def table(self, path, **query):
        return list(csv.DictReader(self.content(path, **query).content.decode("utf-8-sig").splitlines()))

    def tracks_at(self, time):
        cells = [each["properties"] for each in self.json("regions/kept/cells/", time=time)["features"]]
        return {cell["track_id"] for cell in cells}


def test_a_store_is_read_and_its_tracks_go_on(store, tmp_path):
    cbwatch = Installation(shutil.copytree(store / "data", tmp_path / "data"))
    with cbwatch.serving("serve", **FOREVER) as url:
        api = Api(url)
        read_frames(api)
        read_aerodromes(api)
        read_air(api)
        tracks = api.tracks_at(FIRST) & api.tracks_at(LAST)  # the storm's; a shower may end at any time
        for track in tracks:
            assert api.json(f"tracks/{track}/")["cells"][-1]["time"] == LAST
        assert len(api.table("tracks/", format="csv")) > len(tracks) > 0
        profiles = len(api.table("sites/1/melting-layer/"))

        status, _, errors = cbwatch.run("ingest", "--region", "kept", store / "next")
        assert status == 0 and "afresh" not in errors, errors

        newest = api.rows("regions/kept/frames/")[0]
        assert newest["time"] == NEXT and "afresh" not in " ".join(newest["notes"])
        assert "cloud_class" in newest["products"]
        assert api.tracks_at(NEXT) >= tracks
        for track in tracks:
            assert api.json(f"tracks/{track}/")["cells"][-1]["time"] == NEXT
        assert "release-1" in api.json("aerodromes/SIM1/", time=NEXT)["state"]["basis"]
        assert api.json("regions/kept/skill/")["outlook_model"]["name"] == "release-1"
        assert len(api.table("sites/1/melting-layer/")) > profiles > 0


def read_frames(api):
    assert [(each["slug"], each["simulated"]) for each in api.rows("regions/")] == [("kept", True)]
    frames = api.rows("regions/kept/frames/")
    assert len(frames) == 3 and frames[0]["time"] == LAST
    for frame in frames:
        assert frame["images"] and "hazard_areas" in frame["products"]
        for image in frame["images"].values():
            api.content(image)
    for field in set(frames[0]["products"]) - {"hazard_areas"}:
        api.content(f"regions/kept/fields/{field}/", format="nc")
    assert api.json("regions/kept/hazards/")["features"]
    assert api.json("regions/kept/route/", route=LINE)["points"]


def read_aerodromes(api):
    under, away = api.rows("aerodromes/", time=LAST)
    assert (under["model"], under["metar"]["observed"], away["model"]) == ("release-1", "CB", None)
    assert under["state"]["storm_state"] == "overhead"
    assert under["state"]["outlook"][0]["thunderstorm_probability"] is not None
    assert len(api.table("aerodromes/SIM1/", format="csv", start="2024-07-01T00:00Z", end=LAST)) == 3
    assert "SIM1" in api.content("regions/kept/report/", time=LAST).text
    assert "overhead" in {each["state"] for each in api.rows("alerts/", icao="SIM1")}
    api.json("regions/kept/skill/")


def read_air(api):
    for source in ("model", "soundings"):
        section = api.json("regions/kept/cross-section/", route="46N010E 44N010E", source=source)
        assert any(value is not None for level in section["values"] for value in level)
    assert api.json("regions/kept/streams/")["features"]
    api.json("regions/kept/sounding/", latitude=45, longitude=10)
    assert len(api.rows("sites/", time=LAST)) == 1
    api.json("sites/1/profiles/")


def test_each_kind_of_model_loads(store):
    kinds = {"cb.json": CbModel, "clouds.json": CloudModel, "melting-layer.npz": MeltingLayerModel}
    for name, kind in (kinds | {"outlook.json": OutlookModel}).items():
        assert "simulated" in kind.read(store / "models" / name).description.lower()


def test_a_store_holds_no_account_or_secret(store, tmp_path):
    assert {path.name for path in (store / "data").iterdir()} == {"cbwatch.sqlite3", "files"}
    with closing(sqlite3.connect(shutil.copy(store / "data/cbwatch.sqlite3", tmp_path))) as database:
        for table in ("auth_user", "authtoken_token", "django_session", "alerts_channel", "feeds_feed"):
            assert database.execute(f"select count(*) from {table}").fetchone() == (0,)

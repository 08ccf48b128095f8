import base64
import csv
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from processing.core.atmosphere.volume import LonLatMesh, ModelVolume
from processing.core.records.radar_profiles import MeltingLayerMethod, ProfileQuantity
from processing.core.units import iso_time
from processing.diagnostics.melting_layer.model import SHIPPED
from processing.diagnostics.melting_layer.preparation import HEIGHTS_M, prepare
from processing.inputs.readers.profiles.files import read_profiles
from tests.webapp.weather.radar_sites.files import NOWHERE, PLACE, START, Z_AND_SPEED, minute, rain
from webapp.aviation.aerodromes.models import Aerodrome
from webapp.intake.feeds import tasks
from webapp.intake.feeds.models import Feed, Kind, RawFile
from webapp.intake.ingestion.files import Ingestion
from webapp.intake.ingestion.store import Target
from webapp.intake.ingestion.tasks import ingest_files
from webapp.system.maintenance.tasks import prune
from webapp.weather.radar_sites import nearby, packing
from webapp.weather.radar_sites.models import Block, RadarSite
from webapp.weather.regions.models import Region

pytestmark = pytest.mark.django_db


def ingest(*paths):
    ingest_files("here", [str(path) for path in paths])


def ask(client, route="", **query):
    return client.get(f"/api/v1/sites/{RadarSite.objects.first().pk}/{route}", query)


def table(client, **query):
    return list(csv.DictReader(ask(client, "melting-layer/", **query).getvalue().decode().splitlines()))


def test_the_stored_format_fits_the_methods():
    assert np.array_equal(HEIGHTS_M, packing.STEP_M * np.arange(1, packing.CELLS + 1))
    assert set(MeltingLayerMethod) <= set(packing.RECORD.names)
    assert set(packing.SCALES) == set(ProfileQuantity)


def test_files_in_any_order_and_overlapping_give_each_profile_once(client, tmp_path):
    ingest(rain(tmp_path / "=middle.nc", range(8, 14)))
    ingest(rain(tmp_path / "grown.nc"))
    blocks = list(Block.objects.values())
    ingest(*tmp_path.glob("*.nc"))
    assert list(Block.objects.values()) == blocks
    rows = table(client)
    assert [row["time"] for row in rows] == [iso_time(minute(each)) for each in range(20)]
    assert all(int(row["bottom_m"]) < 2750 < int(row["top_m"]) for row in rows)
    assert (rows[8]["file"], rows[8]["simulated"]) == ("'=middle.nc", "true")
    some = table(client, method="reference", start=iso_time(minute(3)), end=iso_time(minute(4)))
    assert [row["method"] for row in some] == ["reference"] * 2


def test_a_file_finds_its_site_by_name_position_or_altitude(tmp_path):
    region = Region.objects.create(slug="here", name="Here")
    RadarSite.objects.create(region=region, name="Named", file_names="MRR*", longitude=5, latitude=52)
    RadarSite.objects.create(region=region, name="Near", longitude=5.002, latitude=52)
    far = PLACE._replace(longitude=6)
    for name, place in {"mrr": far, "a": PLACE, "b": far, "c": NOWHERE}.items():
        ingest(rain(tmp_path / f"{name}.nc", range(3), place))
    RadarSite.objects.filter(latitude=None).update(longitude=7, latitude=50, altitude_m=12)
    ingest(rain(tmp_path / "d.nc", range(3, 6), NOWHERE))
    assert {
        site.name: sorted(each.file_name for each in site.blocks.all()) for site in RadarSite.objects.all()
    } == {
        "Named": ["mrr.nc"],
        "Near": ["a.nc"],
        "Simulated radar at 52.00° N, 6.00° E": ["b.nc"],
        "Simulated radar at an altitude of 400 m": ["c.nc", "d.nc"],
    }
    assert [site.altitude_m for site in RadarSite.objects.all()] == [400, 400, 400, 12]


def test_a_watched_folder_feeds_a_site_and_says_why_a_file_is_set_aside(settings, monkeypatch, tmp_path):
    settings.CBWATCH_FOLDER_SETTLE = timedelta(0)
    monkeypatch.setattr(tasks, "_start", lambda task, pk: task(pk))
    (inbox := tmp_path / "inbox").mkdir()
    region = Region.objects.create(slug="here", name="Here")
    Feed.objects.create(region=region, kind=Kind.FOLDER, options={"folder": str(inbox)})
    (inbox / "cut.nc").write_bytes(rain(inbox / "good.nc").read_bytes()[:3000])
    rain(inbox / "later.nc", [(timezone.now() - START) // timedelta(minutes=1) + 60])
    tasks.poll_feeds()
    files = {file.name: file for file in RawFile.objects.all()}
    assert [files[name].status for name in sorted(files)] == ["set aside", "used", "set aside"]
    assert "damaged" in files["cut.nc"].reason
    assert files["later.nc"].reason.startswith("is dated in the future")
    assert Feed.objects.get().newest_data_time == Block.objects.latest("end").end == minute(19)


def test_the_chart_has_the_quantities_and_leaves_gaps_open(client, tmp_path):
    path = rain(tmp_path / "a.nc", [*range(10), *range(40, 50)], radar=Z_AND_SPEED)
    ingest(path)
    chart = ask(client, "profiles/").json()
    z = chart["quantities"][0]
    cells = np.frombuffer(base64.b64decode(z["cells"]), np.uint8).reshape(20, -1)
    found = np.where(cells, z["offset"] + z["step"] * cells, np.nan)
    np.testing.assert_allclose(found, prepare(read_profiles(path)).values[ProfileQuantity.Z], atol=0.26)
    assert chart["lefts"][10] - chart["rights"][9] == 30 * 60
    learned, reference, _ = chart["methods"]
    assert (learned["present"], reference["known"], reference["agreement"]) == (20, 0, None)
    assert "ZDR" in reference["lacking"]
    assert {row["present"] for row in table(client, method="reference")} == {""}
    assert ask(client, "profiles/", end="2000-01-01").json()["profile_count"] == 0
    assert ask(client, "profiles/", start="2024-01-01", end="2024-03-02").status_code == 400


def test_a_long_record_is_thinned_for_the_chart_alone(client, tmp_path):
    ingest(rain(tmp_path / "a.nc", np.arange(1100) / 8, radar=Z_AND_SPEED))
    chart = ask(client, "profiles/").json()
    assert 400 < len(chart["lefts"]) <= 720
    assert chart["profile_count"] == len(table(client)) == 1100
    assert chart["lefts"][1:] == chart["rights"][:-1]


def test_pruning_keeps_the_layers_and_an_unreadable_block_is_unknown(client, tmp_path):
    ingest(rain(tmp_path / "a.nc"))
    Block.objects.filter(start=START).update(stored_at=timezone.now() - timedelta(days=15))
    prune()
    chart = ask(client, "profiles/").json()
    assert (chart["kept"], chart["methods"][0]["present"]) == ([False] * 10 + [True] * 10, 20)
    Block.objects.update(format_version=packing.FORMAT_VERSION + 1)
    assert "newer cbwatch" in ask(client, "profiles/").json()["detail"]
    assert ask(client, "melting-layer/").status_code == 404
    assert ask(client, time=iso_time(minute(19))).json()["observed"]["state"] == "unknown"


def test_an_aerodrome_shows_a_recent_nearby_layer_beside_the_model(client, monkeypatch, tmp_path):
    def layer(icao, minutes):
        reply = client.get(f"/api/v1/aerodromes/{icao}/", {"time": iso_time(minute(minutes))})
        return reply.json()["melting_layer"]

    ingest(rain(tmp_path / "a.nc", raining=np.arange(20) >= 8))
    Aerodrome.objects.create(icao="NEAR", longitude=5, latitude=52.44)
    Aerodrome.objects.create(icao="AWAY", longitude=5, latitude=52.46)
    assert layer("AWAY", 19) is None
    states = [layer("NEAR", minutes)["observed"]["state"] for minutes in (-1, 7, 49, 50)]
    assert states == ["unknown", "absent", "present", "unknown"]
    near = layer("NEAR", 25)
    assert near["observed"]["bottom_msl_m"] == pytest.approx(2900, abs=150)
    assert near["observed"]["top_msl_m"] == pytest.approx(3400, abs=150)
    assert (near["observed"]["age_minutes"], near["simulated"], near["model"]) == (6, True, None)

    fields = {"height_m": np.array([0.0, 5000]), "temperature_k": np.array([293.15, 263.15])}
    fields = {name: values[:, None, None] for name, values in fields.items()}
    volume = ModelVolume(START, START, LonLatMesh(5, 52, 1, 1, 1, 1), np.array([1000.0, 540]), fields)
    monkeypatch.setattr(nearby, "column_at", lambda region, time, *place: volume.column(*place))
    assert layer("NEAR", 25)["model"]["freezing_level_msl_m"] == 3333


def test_the_admin_takes_a_sound_model_and_refuses_another(admin_client, tmp_path):
    def add(content):
        form = {"region": region.pk, "name": "Roof", "method": "learned", "file_names": "*"}
        upload = SimpleUploadedFile("own.npz", content)
        return admin_client.post("/admin/sites/radarsite/add/", form | {"upload": upload})

    region = Region.objects.create(slug="here", name="Here")
    assert "own.npz: is not a melting-layer model" in add(b"nonsense").text
    assert add(SHIPPED.read_bytes()).status_code == 302
    site = RadarSite.objects.get()
    assert "own.npz" in admin_client.get(f"/admin/sites/radarsite/{site.pk}/change/").text
    ingest(rain(tmp_path / "a.nc", range(5)))
    RadarSite.objects.update(model=b"spoilt")
    ingest(rain(tmp_path / "b.nc", range(5, 10)))
    assert [row["present"] for row in table(admin_client)] == ["1"] * 5 + [""] * 5
    admin_client.post(f"/admin/sites/radarsite/{site.pk}/delete/", {"post": "yes"})
    assert not Block.objects.exists()


def test_real_radars_become_sites_with_their_layers(client, real_data):
    ingest(real_data / "melting-layer/with")
    # The peak of each file's signature, in the order of their names.
    for site, peak_m in zip(RadarSite.objects.all(), (1800, 2690, 4531), strict=True):
        chart = client.get(f"/api/v1/sites/{site.pk}/profiles/").json()
        assert chart["methods"][0]["bottom_m"] < peak_m < chart["methods"][0]["top_m"]
        assert (chart["axis"] == "distance") == (peak_m == 2690)


def test_a_network_volume_gives_a_profile_only_to_a_site_that_names_it(real_data):
    ingestion = Ingestion(Target("here"), [real_data / "spaceborne-radar"], lambda _: None)
    assert ingestion.store_profiles() == []
    region = Region.objects.create(slug="here", name="Here")
    RadarSite.objects.create(region=region, name="Brisbane", file_names="*")
    (taken,) = ingestion.store_profiles()
    assert (taken.new, round(taken.site.latitude)) == (1, -28)

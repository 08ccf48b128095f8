"""From files, through storage, to the routes."""

import csv
import io
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose

from processing.core.atmosphere.volume import LonLatMesh
from processing.core.errors import InputError
from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel
from processing.simulation.background import Wind
from processing.simulation.model import Front, write_ascents, write_model
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm
from tests.processing.cf_files import write_cf
from webapp.intake.feeds import tasks
from webapp.intake.feeds.models import Feed, Kind
from webapp.intake.ingestion.tasks import ingest_files
from webapp.system.maintenance import retention
from webapp.weather.regions.models import Region
from webapp.weather.upper_air import packing, queries

NOW, HOUR = datetime(2026, 7, 1, 12, tzinfo=UTC), timedelta(hours=1)
STORM = Storm("one", 10, 45, NOW - HOUR, 4 * HOUR, 12, 90)
SKY = Sky(
    Grid("EPSG:4326", 9, 46, 0.025, 0.025, 80, 100), [STORM], fair_weather_cloud=False, shear=Wind(0, 90)
)
VOLUMES = [
    Front(10, 45, NOW).volume(LonLatMesh(5, 40, 0.5, 0.5, 21, 21), NOW + n * HOUR) for n in (-6, -3, 3)
]
STATIONS = {"=North $": (10, 48), "South": (10, 42)}
LINE = "route=48.5,{0:.2f} 41.5,{0:.2f}".format(STORM.position(NOW)[0])


@pytest.fixture
def region(db, tmp_path):
    now, before = (SKY.scene(time, [ImagerChannel.IR_WINDOW]) for time in (NOW, NOW - HOUR / 4))
    # Five pixels in 15 minutes are 10.95 m/s.
    before.image.channels[ImagerChannel.IR_WINDOW][:] = np.roll(
        now.image.channels[ImagerChannel.IR_WINDOW], -5, axis=1
    )
    write_cf([before, now], tmp_path / "sky.nc")
    Region.objects.create(slug="po", name="Po", overrides={"products": {"cloud_top": {"enabled": True}}})
    ingest_files("po", [str(tmp_path / "sky.nc")])
    return Region.objects.get()


def add_air(folder, volumes=VOLUMES):
    write_model(volumes, folder / "model.nc")
    write_ascents(VOLUMES[:2], STATIONS, folder / "ascents.csv")
    ingest_files("po", [str(folder / name) for name in ("model.nc", "ascents.csv")])


@pytest.fixture
def ask(client):
    return lambda query: client.get(f"/api/v1/regions/po/{query}")


def test_a_volume_survives_packing_and_a_newer_format_is_refused(monkeypatch):
    humidity = VOLUMES[0].fields["humidity"].copy()
    humidity[-1] = humidity[0, 3, 4] = np.nan
    volume = replace(VOLUMES[0], fields={**VOLUMES[0].fields, "humidity": humidity})
    content = packing.pack_volume(volume)
    for name, values in packing.unpack_volume(content).fields.items():
        assert_allclose(values, volume.fields[name], atol=0.005, err_msg=name)
    with pytest.raises(InputError, match="damaged"):
        packing.unpack_volume(content[:-50])
    monkeypatch.setattr(packing, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="newer cbwatch"):
        packing.unpack_volume(content)


def test_sections_streams_and_their_downloads(region, tmp_path, ask):
    add_air(tmp_path)
    section = ask(f"cross-section/?{LINE}&quantity=temperature").json()
    assert (section["source"], section["time"], section["simulated"]) == (
        "model",
        "2026-07-01T12:00:00Z",
        True,
    )
    infrared, tops = (
        np.array(section["satellite"][name], float) for name in ("ir_window", "cloud_top_height")
    )
    assert abs(section["latitude"][np.nanargmin(infrared)] - 45) < 0.2
    assert np.nanmin(infrared) < 225 and np.nanmax(tops) > 10_000 and np.isnan([infrared[0], tops[0]]).all()
    data = xarray.open_dataset(io.BytesIO(ask(f"cross-section/?{LINE}&format=nc").content), engine="h5netcdf")
    assert_allclose(data.temperature, np.array(section["values"], float), atol=1e-3)
    assert data.frontogenesis.max() > 0 and data.simulated == "true"
    rows = list(
        csv.DictReader(ask("time-section/?place=48.0,10.0&source=soundings&format=csv").text.splitlines())
    )
    assert (rows[0]["time"], rows[-1]["time"]) == ("2026-07-01T06:00:00Z", "2026-07-01T09:00:00Z")
    assert ask(f"cross-section/?{LINE}&source=soundings&format=png&width=300").content.startswith(b"\x89PNG")
    assert ask("time-section/?place=45.0,10.0&quantity=divergence").json()["along"][-1] == 9

    streams = ask("streams/").json()
    assert_allclose([streams["system"]["east_m_s"], streams["system"]["north_m_s"]], [10.95, 0], atol=0.7)
    assert {each["properties"]["kind"] for each in streams["features"]} == {"stream", "isobar"}
    fixed = xarray.open_dataset(
        io.BytesIO(ask("streams/?east_m_s=0&north_m_s=0&format=nc").content), engine="h5netcdf"
    )
    assert 600 < fixed.pressure.mean() < 850 and fixed.system_east_m_s == 0


def test_what_is_lacking_is_named(region, tmp_path, ask, files):
    def refusal(query, status=404):
        answer = ask(query)
        assert answer.status_code == status
        return answer.text

    assert "no weather model" in refusal("streams/") and "no sounding" in refusal(f"cross-section/?{LINE}")
    add_air(
        tmp_path, [replace(each, fields={"temperature_k": each.fields["temperature_k"]}) for each in VOLUMES]
    )
    assert ask(f"cross-section/?{LINE}").json()["quantity"] == "potential_temperature"
    assert "needs humidity" in refusal(f"cross-section/?{LINE}&quantity=relative_humidity&format=png")
    assert "need wind" in refusal("streams/")
    add_air(tmp_path)  # the fuller file replaces it
    assert "under the ground" in refusal("streams/?theta=250")
    assert "cloud motion" in refusal("streams/?time=2026-07-01T11:50")
    for query in (
        "streams/?east_m_s=nan&north_m_s=0",
        "cross-section/?route=EHAM",
        "time-section/?place=EHAM LOWW",
    ):
        refusal(query, 400)
    for file in (files / "air/po").iterdir():
        file.unlink()
    assert "file is lost" in refusal(f"cross-section/?{LINE}&source=model")


def test_air_is_kept_once_and_goes_with_the_images(region, tmp_path, monkeypatch):
    for _ in range(2):
        add_air(tmp_path, [replace(VOLUMES[0], time=NOW - 30 * HOUR), *VOLUMES])

    def stored():
        return sum(name.startswith("air/") for name in region.stored_files())

    monkeypatch.setattr(retention, "UNCLAIMED_FOR", -HOUR)
    retention.sweep()
    assert (stored(), region.soundings.count()) == (4, 4)
    retention.expire_upper_air(datetime.now(UTC))
    retention.sweep()
    assert stored() == 3 and queries.volume_at(region, NOW).time == NOW


def test_a_feeds_model_and_soundings_are_kept_without_waiting_for_a_frame(
    region, tmp_path, settings, monkeypatch
):
    (inbox := tmp_path / "inbox").mkdir()
    write_model(VOLUMES, inbox / "model.nc")
    write_ascents(VOLUMES[:1], STATIONS, inbox / "ascents.csv")
    settings.CBWATCH_FOLDER_SETTLE = timedelta(0)
    monkeypatch.setattr(tasks, "_start", lambda task, pk: task(pk))
    Feed.objects.create(region=region, kind=Kind.FOLDER, options={"folder": str(inbox)})
    tasks.poll_feeds()
    assert (region.volumes.count(), len(queries.soundings_at(region, NOW))) == (3, 2)

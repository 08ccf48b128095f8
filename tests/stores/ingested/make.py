"""Made the store beside this file, from simulated data: `python tests/stores/ingested/make.py`.

It is a record, and need not run on later releases. Never remake a released store: give a new format a new
folder. The models show their formats and have no skill.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from processing.aerodrome.report import AerodromeReport, CbClass
from processing.atmosphere.volume import Mesh
from processing.detection.signs import SIGNS, STANDING_SIGNS
from processing.export.aerodromes import HEADER, aerodrome_row
from processing.export.csv import lines
from processing.geometry.grid import Grid
from processing.melting.profiles import Quantity, Site
from processing.outlook.model import Forecaster, OutlookModel
from processing.outlook.network import fit_network
from processing.outlook.predictors import ALWAYS, INPUTS, LEADS_MINUTES
from processing.records.scene import Channel

from cbwatch.main import main
from processing.simulation.echoes import flashes, radar_image
from processing.simulation.files import write_cf, write_flashes, write_radar
from processing.simulation.melting import Radar, Weather, simulate_profiles, write_profiles
from processing.simulation.model import Front, write_ascents, write_model
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm
from webapp.startup import migrated

HERE = Path(__file__).resolve().parent
DATA, MODELS, NEXT = (HERE / name for name in ("data", "models", "next"))
START, MINUTE = datetime(2024, 7, 1, 12, tzinfo=UTC), timedelta(minutes=1)
STORM = Storm("one", 9.4, 45, START - 80 * MINUTE, 300 * MINUTE, 6, 90)
SKY = Sky(Grid("EPSG:4326", 9, 45.7, 0.04, 0.035, 40, 48), [STORM], fair_weather_cloud=False)
CHANNELS = [Channel.IR_WINDOW, Channel.WATER_VAPOUR]
PRODUCTS = "[products]\noceanic.enabled = true\ncloud_top.enabled = true"


def run(*words):
    assert main([str(word) for word in words]) == 0, words


def observe(folder, minutes):
    folder.mkdir()
    times = [START + each * MINUTE for each in minutes]
    write_cf([SKY.scene(time, CHANNELS) for time in times], folder / "satellite.nc")
    for each, time in zip(minutes, times, strict=True):
        write_radar(radar_image(SKY, time), SKY.grid, folder / f"radar-{each}.nc")
    write_flashes(flashes(SKY, times[0] - 15 * MINUTE, times[-1]), folder / "flashes.csv")
    return folder


def profiles(path, minute, level_m):
    time_s = START.timestamp() + 60.0 * (minute + np.arange(12))
    radar = Radar([Quantity.Z, Quantity.FALL_SPEED])
    write_profiles(path, simulate_profiles(time_s, Site(9.8, 45, 100), Weather(level_m), radar).profiles)
    return path


def fit_cb(work):
    random, rows, metars = np.random.default_rng(0), [HEADER], []
    for step in range(600):
        time, contour = START - 60 * MINUTE * step, int(random.integers(0, 15))
        seen = {"contour": contour, "peak_dbz": 12 + 2.5 * contour + random.uniform(0, 2.5)}
        rows.append(aerodrome_row(AerodromeReport(time, "SIM1", 0, CbClass.NONE, "", "", None, seen), True))
        metars.append(
            f"{time:%Y%m%d%H%M} SIM1 {time:%d%H%M}Z FEW020{'CB' * (random.normal(10, 2) < contour)}="
        )
    (work / "aerodromes.csv").write_bytes(lines(rows))
    (work / "metars.txt").write_text("\n".join(metars))
    run("train", work / "aerodromes.csv", "--labels", work / "metars.txt", "--output", MODELS / "cb.json")


def fit_clouds(work, observed):
    longitude, latitude = STORM.position(START)
    (labels := work / "boxes.csv").write_text(
        f"time,latitude,longitude,class\n{START:%FT%RZ},{latitude},{longitude},cb\n"
        f"{START:%FT%RZ},44.6,10.5,clear\n"
    )
    run("train-clouds", observed / "satellite.nc", "--labels", labels, "--output", MODELS / "clouds.json")


def fit_melting_layer(work):
    (labels := work / "periods.csv").write_text(
        "start,end,present\n2024-07-01T12:00Z,2024-07-01T12:30Z,1\n2024-07-01T13:00Z,2024-07-01T13:30Z,0\n"
    )
    files = profiles(work / "rain.nc", 0, 3000), profiles(work / "snow.nc", 60, -500)
    run("train-melting-layer", *files, "--labels", labels, "--output", MODELS / "melting-layer.npz")


def fit_outlook():
    """On random numbers, since the command needs days of storms."""
    random = np.random.default_rng(0)

    def network(names):
        values = random.normal(size=(len(names), 200)).astype(np.float32)
        return fit_network(names, values, values[0] > 0, members=1, units=2)

    names = [*ALWAYS, *INPUTS["satellite"]]
    OutlookModel(
        name="release-1",
        description="Simulated data.",
        core=network(SIGNS),
        first_core=network(STANDING_SIGNS),
        forecasters=tuple(Forecaster(lead_minutes=lead, network=network(names)) for lead in LEADS_MINUTES),
    ).write(MODELS / "outlook.json")


def fill(work, observed):
    """The models go in as the admin puts them, but with no user."""
    from webapp.aerodromes.models import Aerodrome, MetarReport, StoredModel
    from webapp.outlook.models import Attempt
    from webapp.regions.models import Region
    from webapp.sites.models import RadarSite

    model = StoredModel.objects.create(name="release-1", document=(MODELS / "cb.json").read_text())
    for icao, (longitude, latitude) in {"SIM1": STORM.position(START), "SIM2": (10.5, 44.6)}.items():
        own = model if icao == "SIM1" else None
        Aerodrome.objects.create(
            icao=icao, name="Simulated", longitude=longitude, latitude=latitude, model=own
        )
    MetarReport.objects.create(icao="SIM1", time=START, observed="CB", text="SIM1 011200Z FEW020CB")
    volumes = [Front(10, 45, START).volume(Mesh(7, 42, 1, 1, 7, 7), START + n * MINUTE) for n in (0, 180)]
    write_model(volumes, observed / "model.nc")
    write_ascents(volumes[:1], {"North": (10, 46), "South": (10, 44)}, observed / "ascents.csv")
    (config := work / "products.toml").write_text(PRODUCTS)
    options = "--region", "kept", "--config", config, "--cloud-model", MODELS / "clouds.json"
    run("ingest", observed, profiles(work / "site.nc", 9, 3000), *options)
    RadarSite.objects.update(
        model=(MODELS / "melting-layer.npz").read_bytes(), model_name="melting-layer.npz"
    )
    Attempt.objects.create(
        region=Region.objects.get(),
        verdict=Attempt.Verdict.ADOPTED,
        name="release-1",
        simulated=True,
        document=(MODELS / "outlook.json").read_text(),
    )


def make(work):
    os.environ["CBWATCH_DATA_DIR"] = str(work / "data")
    os.environ.pop("DATABASE_URL", None)
    for folder in (DATA, MODELS, NEXT):
        shutil.rmtree(folder, ignore_errors=True)
    observed = observe(work / "observed", [0, 10, 20])
    profiles(observe(NEXT, [30]) / "site.nc", 21, 3000)
    fit_cb(work)
    fit_clouds(work, observed)
    fit_melting_layer(work)
    fit_outlook()
    with migrated():
        fill(work, observed)
    shutil.copytree(work / "data/files", DATA / "files")
    with closing(sqlite3.connect(work / "data/cbwatch.sqlite3")) as database:
        database.execute("PRAGMA page_size = 1024")  # most tables hold a few rows
        database.execute("VACUUM INTO ?", [str(DATA / "cbwatch.sqlite3")])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        make(Path(folder))

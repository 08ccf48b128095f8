"""Made the store beside this file, as half an hour of a service with feeds, channels and users.

It ran as `PYTHONPATH=. python PATH/make.py` in a checkout of commit 20edb18, and need not run on later ones.
All data are simulated, and the names say so. The files lack the flag `simulated`, because a frame with that
flag sends no notice. Every password, key and secret is made up.
"""

import json
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import netCDF4
import numpy as np
from aiosmtpd.controller import Controller
from django.utils import timezone
from processing.geometry.viewpoint import Satellite
from processing.outlook.predictors import INPUTS, PREDICTORS
from processing.records.scene import Channel
from processing.training import forecasters

from processing.simulation import files
from processing.simulation.echoes import flashes, radar_image
from processing.simulation.sky import Sky
from processing.simulation.storms import Storm
from tests.needs import free_port
from tests.stand_ins.apis import KNMI_KEY
from tests.stand_ins.providers import Providers
from webapp.startup import migrated

HERE = Path(__file__).resolve().parent
DATA, NEXT = HERE / "data", HERE / "next"
START, MINUTE = datetime(2024, 7, 1, 12, tzinfo=UTC), timedelta(minutes=1)
GOES = Satellite("GOES-16", -75.0, files.ABI_HEIGHT_M)
STORM = Storm("one", -82.3, 28.1, START - 80 * MINUTE, 300 * MINUTE, 6, 90)
SKY = Sky(files.abi_sector(GOES, -81.8, 27.9, 56, 64), [STORM], GOES, fair_weather_cloud=False)
PASSWORDS = {name: f"made-up password of {name}" for name in ("admin", "viewer", "reader")}


class Clock:
    minute = -10

    def now(self):
        self.minute += 1e-4
        return START + self.minute * MINUTE


class Receiver(BaseHTTPRequestHandler):
    up = True

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(204 if Receiver.up else 503)
        self.end_headers()


class Inbox:
    async def handle_DATA(self, *_):
        return "250 OK" if Receiver.up else "451 Try later"


def satellite(minute, folder):
    (path,) = files.write_abi(SKY.scene(START + minute * MINUTE, [Channel.IR_WINDOW]), folder)
    path = path.rename(path.with_name(path.name.replace("L2-CMIPM1", "L1b-RadC")))
    with netCDF4.Dataset(path, "a") as file:
        file.dataset_name = path.name
    return path


def radar_and_flashes(minute, folder):
    time, table = START + minute * MINUTE, folder / f"simulated-flashes-{minute + 5:02}.csv"
    files.write_radar(radar_image(SKY, time), SKY.grid, folder / f"simulated-radar-{minute + 5:02}.nc")
    files.write_flashes(flashes(SKY, time - (10 if minute > 0 else 20) * MINUTE, time), table)
    table.write_text(table.read_text().replace(",simulated", "").replace(",true", ""))


def post(client, page, **fields):
    reply = client.post(f"/admin/{page}", fields)
    assert reply.status_code == 302, (page, reply.context_data["errors"])


def add_users(client):
    from django.contrib.auth.models import Group, Permission, User
    from rest_framework.authtoken.models import Token

    admin = User.objects.create_superuser("admin", "admin@example.org", PASSWORDS["admin"])
    client.force_login(admin, "django.contrib.auth.backends.ModelBackend")
    views = Permission.objects.filter(codename__startswith="view_").values_list("pk", flat=True)
    post(client, "auth/group/add/", name="Viewers", permissions=list(views))
    for name in ("viewer", "reader"):
        twice = {"password1": PASSWORDS[name], "password2": PASSWORDS[name]}
        post(client, "auth/user/add/", username=name, usable_password="true", **twice)
    pks = dict(User.objects.values_list("username", "pk"))
    staff = {"is_active": "on", "is_staff": "on", "groups": [Group.objects.get().pk]}
    joined = {"date_joined_0": "2024-07-01", "date_joined_1": "11:50"}
    post(client, f"auth/user/{pks['viewer']}/change/", username="viewer", **staff, **joined)
    post(client, "authtoken/tokenproxy/add/", user=pks["reader"])
    revoked = Token.objects.get().key
    post(client, f"authtoken/tokenproxy/{pks['reader']}/delete/", post="yes")
    for pk in pks.values():
        post(client, "authtoken/tokenproxy/add/", user=pk)
    post(client, f"authtoken/tokenproxy/{pks['admin']}/change/", user=pks["admin"])
    tokens = dict(Token.objects.values_list("user__username", "key"))
    return {"passwords": PASSWORDS, "tokens": tokens, "revoked_token": revoked}


def add_aerodrome(client, icao, longitude, latitude, **more):
    place = {"longitude": round(longitude, 3), "latitude": round(latitude, 3), "radius_km": 15}
    post(client, "aerodromes/aerodrome/add/", icao=icao, name="Simulated", enabled="on", **place, **more)


def set_up(client, incoming, hook):
    from webapp.aerodromes.models import StoredModel
    from webapp.alerts.models import all_states

    feed = partial(post, client, "feeds/feed/add/", enabled="on")
    options = {"satellite": 16, "sector": "C", "channels": ["ir_window"]}
    feed(kind="abi", new_region="simulated", box="-82.45 27.3 -81.15 28.5", **options)
    feed(kind="folder", region=1, folder=incoming)
    feed(kind="metar", region=1)
    feed(kind="knmi", new_region="no-frames-yet", box="4 51 6 53", new_key=KNMI_KEY)
    with (HERE.parent / "ingested/models/cb.json").open() as file:
        post(client, "aerodromes/storedmodel/add/", name="Simulated Cb", file=file)
    add_aerodrome(client, "SIM1", *STORM.position(START), model=StoredModel.objects.get().pk)
    add_aerodrome(client, "SIM2", -81.45, 27.55)
    channel = partial(post, client, "alerts/channel/add/", enabled="on")
    channel(name="Mail", addresses="duty@example.org", regions=[1], aerodromes=[1], states=["overhead"])
    channel(name="Webhook", url=hook, everywhere="on", states=all_states())


def learn_from_made_up_days():
    """Lightning follows strong cores, and strikes 15 % of clear skies, which tells this model from any other.

    The days are deleted afterwards, and the networks are tiny, to keep the store small.
    """
    from webapp.outlook.learning import attempts
    from webapp.outlook.models import RECORD, Forecast, Predictors
    from webapp.regions.models import Frame, Region

    forecasters.fit_network = partial(forecasters.fit_network, members=1, units=3, penalty=1)
    region, random, count = Region.objects.get(pk=1), np.random.default_rng(0), 8000
    for day in range(-9, 0):
        time = START + timedelta(days=day)
        frame = Frame.objects.create(region=region, time=time, coverage=1, cell_count=0, simulated=False)
        table = np.zeros((len(PREDICTORS), 5, count), np.float32)
        table[[PREDICTORS.index(name) for name in INPUTS["radar"]]] = np.nan
        core = table[PREDICTORS.index("core_12km")] = random.uniform(-6, 0, (5, count))
        records = np.zeros(count, RECORD)
        records["outcome"] = (random.random(core.shape) < np.where(core > -2.5, 0.85, 0.15)).T
        fields = {"time": time, "simulated": False, "fitted_on": False, "settled_leads": [0, 15, 30, 45, 60]}
        forecast = Forecast.objects.create(frame=frame, region=region, packed=records.tobytes(), **fields)
        Predictors.of(forecast, table).save()
    attempts.request(region, "outlook")
    (attempt,) = attempts.run_waiting()
    assert attempt.verdict == "adopted", attempt.reason
    Frame.objects.all().delete()


def serve(client, clock, providers, work):
    from webapp.alerts.tasks import watch_and_send
    from webapp.feeds import tasks
    from webapp.outlook.tasks import learn, score_metars

    tasks._start = lambda task, pk: task(pk)  # in turn, and not in threads
    (work / "incoming/notes.bin").write_bytes(bytes(range(256)))
    for minute in range(-5, 25, 5):
        if minute % 10:
            radar_and_flashes(minute, work / "incoming")
        else:
            time = START + minute * MINUTE
            providers.publish_goes(satellite(minute, work))
            providers.metars.add("SIM1", time)
            providers.metars.add("SIM2", time, f"METAR SIM2 {time:%d%H%M}Z 09008KT CAVOK 29/24 Q1014")
        if minute == 20:  # its notices are left waiting
            add_aerodrome(client, "SIM3", *STORM.position(START + 25 * MINUTE))
            Receiver.up = False
        for later in (0.5, 2.5):
            clock.minute = minute + later
            tasks.poll_feeds()
        watch_and_send()
    score_metars()
    learn()


def make(work, providers):
    hooks = ThreadingHTTPServer(("127.0.0.1", 0), Receiver)
    Thread(target=hooks.serve_forever, daemon=True).start()
    mail = Controller(Inbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    mail.start()
    os.environ.pop("DATABASE_URL", None)
    os.environ |= {f"CBWATCH_{name.upper()}_URL": url for name, url in vars(providers.endpoints).items()} | {
        "CBWATCH_DATA_DIR": str(work / "data"),
        "CBWATCH_EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
        "CBWATCH_ALLOW_PRIVATE_WEBHOOKS": "true",
        "CBWATCH_FOLDER_SETTLE_SECONDS": "0",
    }
    timezone.now = (clock := Clock()).now
    del files.LABEL["simulated"]
    for folder in (DATA, NEXT):
        shutil.rmtree(folder, ignore_errors=True)
    for folder in (work / "incoming", NEXT / "incoming"):
        folder.mkdir(parents=True)
    with migrated():
        from django.test import Client

        client = Client(SERVER_NAME="127.0.0.1")
        accounts = add_users(client)
        set_up(client, work / "incoming", f"http://127.0.0.1:{hooks.server_port}/hook")
        learn_from_made_up_days()
        serve(client, clock, providers, work)
        client.logout()
    mail.stop()
    radar_and_flashes(25, NEXT / "incoming")
    satellite(30, NEXT / "bucket")
    (HERE / "accounts.json").write_text(json.dumps(accounts, indent=1) + "\n")
    shutil.copytree(work / "data/files", DATA / "files")
    with closing(sqlite3.connect(work / "data/cbwatch.sqlite3", isolation_level=None)) as database:
        # What belongs to the machine that ran this: a path, a port and the database's own clock.
        database.execute("""UPDATE feeds_feed SET options = '{"folder": "/srv/incoming"}' WHERE id = 2""")
        database.execute("UPDATE alerts_channel SET url = 'https://receiver.invalid/hook' WHERE url != ''")
        database.execute("UPDATE regions_lease SET until = '2024-07-01 12:22:30'")
        database.execute("PRAGMA page_size = 1024")  # most tables hold a few rows
        database.execute("VACUUM INTO ?", [str(DATA / "cbwatch.sqlite3")])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Providers() as providers:
        make(Path(folder), providers)

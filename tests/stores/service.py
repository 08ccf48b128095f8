"""Serves a copy of a kept store, with a stand-in on loopback for all that it would reach."""

import csv
import json
import shutil
import sqlite3
from contextlib import ExitStack, closing, contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import requests
from aiosmtpd.controller import Controller

from tests.commands.conftest import Installation
from tests.needs import free_port
from tests.stand_ins.providers import Providers

HERE = Path(__file__).resolve().parent
INGESTED, LIVE = HERE / "ingested", HERE / "live"
REGIONS = {INGESTED: "kept", LIVE: "simulated"}
LAST = "2024-07-01T12:20:00Z"  # the newest frame of both
RESTART = "2024-07-01T12:23:00Z"


def query(folder, sql, *values):
    """Reads a data folder's database. A kept one is opened so that nothing is written beside it."""
    mode = "immutable=1" if folder.is_relative_to(HERE) else "mode=rw"
    with closing(sqlite3.connect(f"{(folder / 'cbwatch.sqlite3').as_uri()}?{mode}", uri=True)) as database:
        database.row_factory = sqlite3.Row
        with database:
            return [dict(row) for row in database.execute(sql, values)]


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.got.append((self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers)))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"


class Service:
    def __init__(self, store, folder):
        self.data, self.incoming = shutil.copytree(store / "data", folder / "data"), folder / "incoming"
        self.incoming.mkdir()
        self.region = f"regions/{REGIONS[store]}"
        self.providers, self.hooks, self.mails = Providers(), [], Inbox()

    @contextmanager
    def running(self, time=RESTART, **environment):
        self.cbwatch = Installation(self.data, [HERE / "at_time.py", time])
        with self.providers, ExitStack() as stack:
            receiver = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Receiver))
            receiver.got = self.hooks
            Thread(target=receiver.serve_forever, args=[0.01], daemon=True).start()
            stack.callback(receiver.shutdown)
            mail = Controller(self.mails, hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
            mail.start()
            stack.callback(mail.stop)
            # Before the migrations, so these are the tables of the release that wrote the store.
            hook, options = f"http://127.0.0.1:{receiver.server_port}/", {"folder": str(self.incoming)}
            query(self.data, "UPDATE alerts_channel SET url = ? WHERE url != ''", hook)
            query(self.data, "UPDATE feeds_feed SET options = ? WHERE kind = 'folder'", json.dumps(options))
            environment |= {
                **{
                    f"CBWATCH_{name.upper()}_URL": url for name, url in vars(self.providers.endpoints).items()
                },
                **{f"CBWATCH_KEEP_{name}_DAYS": "forever" for name in ("IMAGES", "PREDICTORS", "RAW")},
                "CBWATCH_EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
                "CBWATCH_ALLOW_PRIVATE_WEBHOOKS": "true",
                "CBWATCH_FOLDER_SETTLE_SECONDS": "0",
            }
            self.url = stack.enter_context(self.cbwatch.serving("serve", **environment)).rstrip("/")
            yield self

    def get(self, path, **parameters):
        url = self.url + (path if path[0] == "/" else f"/api/v1/{path}")
        reply = requests.get(url, parameters, timeout=200)
        assert reply.status_code == 200 and reply.content, (path, reply.text[:300])
        return reply

    def json(self, path, **parameters):
        return self.get(path, **parameters).json()

    def rows(self, path, **parameters):
        return self.json(path, **parameters)["results"]

    def table(self, path, **parameters):
        return list(csv.DictReader(self.get(path, **parameters).content.decode("utf-8-sig").splitlines()))

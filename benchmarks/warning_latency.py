"""Times a flash from its file's arrival to a webhook and an open airport page, while full disks are analysed.

One folder brings the disks, GLM files and a growing table of strokes, for 1,000 aerodromes. The lightning is
made up, and the webhook's receiver is on loopback. `serve` is one process on SQLite; `workers` runs the
commands of docker/compose.yaml on PostgreSQL and Redis. It needs Chromium and the test extra.
Run from the checkout, on Linux: python -m benchmarks.warning_latency DATA serve|workers [--frames 4]
"""

import argparse
import json
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

import numpy as np
import requests
from playwright.sync_api import Page, sync_playwright

from benchmarks.mosaic import DISK, STEP, centred_grid, mosaic, read_tiles, scattered_aerodromes
from benchmarks.timing import conditions
from processing.core.records.aerodrome import Aerodrome
from processing.core.units import Floats
from processing.simulation.files import write_abi
from tests.needs import free_port, program
from tests.processes.compose import Compose
from tests.servers import Postgres, Redis, wait_for
from tests.stand_ins.glm import write_glm

TARGET_S = 5
AERODROMES, STORMS = 1000, 60
STROKES_PER_S, HISTORY_S = 15, 4800  # about what a mapper sees of its hemisphere
PATIENCE_S = 900
SHOWN = "[data-level=lightning]"
HEARD: dict[str, float] = {}  # when the webhook first had each aerodrome's stop


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        event = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        HEARD.setdefault(event["data"]["icao"], time.time())
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_: Any) -> None:
        pass


class Installation(Compose):
    """The compose file's commands, on the real schedule."""

    def __init__(self, folder: Path, variables: dict[str, str], ports: dict[int, int], alone: bool) -> None:
        super().__init__(folder, variables, ports)
        self._real = {"DJANGO_SETTINGS_MODULE": "webapp.settings"}
        self._real |= {"DATABASE_URL": "", "REDIS_URL": ""} if alone else {}

    def environment(self, service: str) -> dict[str, str]:
        return {**super().environment(service), **self._real}


def aerodromes(size: int) -> list[Aerodrome]:
    scattered = scattered_aerodromes(centred_grid(size), AERODROMES)
    return [replace(each, icao=f"X{number:03}") for number, each in enumerate(scattered)]


def fill_database(incoming: str, hook: str, size: int) -> None:
    from webapp.aviation.aerodromes.models import Aerodrome as Row
    from webapp.aviation.alerts.models import Channel
    from webapp.weather.regions.models import Region

    Row.objects.bulk_create(
        Row(icao=a.icao, latitude=a.latitude, longitude=a.longitude) for a in aerodromes(size)
    )
    Region.objects.create(slug="disk", name="Disk").feeds.create(kind="folder", options={"folder": incoming})
    Channel.objects.create(name="Benchmark", url=hook, everywhere=True, levels=["lightning"])


@contextmanager
def running(folder: Path, alone: bool, size: int) -> Iterator[str]:
    """Starts an installation that watches `folder`/incoming, and yields its address."""
    with ExitStack() as stack:
        receiver = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Receiver))
        Thread(target=receiver.serve_forever, daemon=True).start()
        stack.callback(receiver.shutdown)
        postgres = Postgres() if alone else stack.enter_context(Postgres())
        ports = {5432: postgres.port, 6379: free_port(), 8000: free_port()}
        variables = {
            "POSTGRES_PASSWORD": postgres.password,
            "REDIS_PASSWORD": secrets.token_hex(8),
            "CBWATCH_ALLOW_PRIVATE_WEBHOOKS": "true",
        }
        site = Installation(folder, variables, ports, alone)
        if not alone:
            stack.enter_context(Redis(ports[6379], site.command("redis")))
        arguments = str(folder / "incoming"), f"http://127.0.0.1:{receiver.server_port}/", size
        fill = f"from benchmarks.warning_latency import fill_database; fill_database{arguments!r}"
        for words in (site.command("migrate"), ["cbwatch", "manage", "shell", "-c", fill]):
            if (done := site.run(words)).returncode:
                raise SystemExit(done.stderr)
        stack.callback(site.down)
        for service in ["web"] if alone else ["web", "frames", "feeds", "periodic", "scheduler"]:
            site.start(service)
        wait_for(lambda: "Serving" in site.log("web").read_text(), "the web server")
        yield f"http://127.0.0.1:{ports[8000]}"


class Sky:
    """Writes the lightning of storms that stand still, and the flashes to be timed."""

    def __init__(self, folder: Path, size: int) -> None:
        self._folder, self._random = folder, np.random.default_rng(1)
        places = np.array([(each.longitude, each.latitude) for each in aerodromes(size)])
        self._storms, self._written_s = places[-STORMS:] + 0.3, time.time() - HISTORY_S
        nearest_deg = np.linalg.norm(places[:, None] - self._storms, axis=2).min(axis=1)
        self.calm = [each for each, far in zip(aerodromes(size), nearest_deg > 0.6, strict=True) if far]
        (folder / "incoming/strokes.csv").write_text("time,latitude,longitude\n")

    def _places(self, count: int) -> Floats:
        return self._random.choice(self._storms, count) + self._random.uniform(-0.15, 0.15, (count, 2))

    def append_strokes(self, *on: Aerodrome) -> float:
        """Adds the strokes since the last call, and one on each aerodrome. Returns when they arrived."""
        count = int((time.time() - self._written_s) * STROKES_PER_S)
        places = [*self._places(count), *((each.longitude, each.latitude) for each in on)]
        times_s, self._written_s = np.linspace(self._written_s, time.time(), len(places)), time.time()
        lines = [f"{t:.3f},{place[1]:.4f},{place[0]:.4f}\n" for t, place in zip(times_s, places, strict=True)]
        with (self._folder / "incoming/strokes.csv").open("a") as table:
            table.write("".join(lines))
        return time.time()

    def add_glm_file(self, on: Aerodrome) -> float:
        places = [*self._places(20 * STROKES_PER_S), (on.longitude, on.latitude)]
        path = write_glm(self._folder, datetime.now(UTC).replace(microsecond=0), places)
        path.rename(self._folder / "incoming" / path.name)
        return time.time()


def time_flash(page: Page, url: str, sky: Sky, aerodrome: Aerodrome, by_glm: bool) -> tuple[float, float]:
    """Returns the seconds to the webhook and to the page."""
    page.goto(f"{url}/aerodromes/{aerodrome.icao}/")
    page.wait_for_selector("[data-level]")
    sky.append_strokes()
    page.wait_for_timeout(secrets.randbelow(2000))  # or the flash would keep step with the polls
    if page.locator(SHOWN).count() or aerodrome.icao in HEARD:
        raise SystemExit(f"{aerodrome.icao} had lightning before its flash")
    arrived_s = sky.add_glm_file(aerodrome) if by_glm else sky.append_strokes(aerodrome)
    page.wait_for_function(f"() => document.querySelector('{SHOWN}')", polling=50, timeout=1000 * PATIENCE_S)
    shown_s = time.time()
    wait_for(lambda: aerodrome.icao in HEARD, "the webhook")
    return HEARD[aerodrome.icao] - arrived_s, shown_s - arrived_s


def measure(url: str, sky: Sky, frames: int) -> list[tuple[float, float]]:
    """Times flashes from when the first disk is stored until the last is."""

    def stored() -> int:
        return int(requests.get(f"{url}/api/v1/regions/disk/frames/", timeout=PATIENCE_S).json()["count"])

    found: list[tuple[float, float]] = []
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        chromium = program("chromium", "chromium-browser", "google-chrome")
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page(bypass_csp=True)
        page.set_default_timeout(1000 * PATIENCE_S)
        deadline_s = time.monotonic() + PATIENCE_S
        while not stored() and time.monotonic() < deadline_s:
            sky.append_strokes()
            time.sleep(2)
        for number, aerodrome in enumerate(sky.calm):
            if (count := stored()) == frames:
                break
            found.append(time_flash(page, url, sky, aerodrome, by_glm := number % 2 == 1))
            what = "GLM file" if by_glm else "stroke"
            print(
                f"disk {count + 1}, {what:8}: webhook {found[-1][0]:5.2f} s, page {found[-1][1]:5.2f} s",
                flush=True,
            )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds goes-scenes")
    parser.add_argument("set_up", choices=["serve", "workers"])
    parser.add_argument("--size", type=int, default=DISK)
    parser.add_argument("--frames", type=int, default=4)
    parser.add_argument("--keep", type=Path, help="a new folder, for the logs and the data")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).absolute()
        first = datetime.now(UTC).replace(second=0, microsecond=0) - (options.frames - 1) * STEP
        for number, scene in enumerate(
            islice(mosaic(read_tiles(options.data), options.size), options.frames)
        ):
            assert scene.image
            at = first + number * STEP
            write_abi(replace(scene, time=at, image=replace(scene.image, time=at)), folder / "incoming")
        sky = Sky(folder, options.size)
        sky.append_strokes()
        with running(folder, options.set_up == "serve", options.size) as url:
            found = measure(url, sky, options.frames)
    if not found:
        raise SystemExit("the disks were done before the first flash; give more --frames")
    print(f"\n{len(found)} flashes under {options.set_up}, against {TARGET_S} s")
    for name, seconds in zip(("webhook", "page"), zip(*found, strict=True), strict=True):
        print(f"{name:8} median {median(seconds):5.2f} s, worst {max(seconds):5.2f} s")
    print(conditions())


if __name__ == "__main__":
    main()

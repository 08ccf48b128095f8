"""200 viewers follow a region as the map's page does, while a worker stores a frame every 20 s.

Each polls every 15 s, and again 2 s after news. For a new frame it loads the cells, 274 aerodromes and
three images at once, over up to six kept connections. The frames are the demo's simulated ones.
Run from the checkout: python -m benchmarks.viewers [--viewers 200] [--seconds 60]
"""

import argparse
import asyncio
import gzip
import os
import random
import resource
import statistics
import time
from collections import defaultdict
from multiprocessing import get_context
from multiprocessing.synchronize import Event
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

import orjson

from benchmarks.timing import conditions
from tests.browser.conftest import Installation

TARGET_MS = 250
USUAL_S, EAGER_S, FRAME_S, TIMEOUT_S = 15, 2, 20, 20
AERODROMES = 274
SHOWN = ("ir_window", "radar", "lightning")
REGION = "/api/v1/regions/watched/"


def store_frames(folder: Path, ready: Event) -> None:
    os.environ.update(CBWATCH_DATA_DIR=str(folder), DATABASE_URL="", REDIS_URL="")
    from processing.simulation.demo import DEMO_TIMES, write_demo_frame
    from webapp.startup import configured

    with configured():
        from webapp.aviation.aerodromes.models import Aerodrome
        from webapp.intake.ingestion.tasks import ingest_files

        Aerodrome.objects.bulk_create(
            Aerodrome(icao=f"X{n:03}", longitude=-85 + n % 20 * 0.3, latitude=25.5 + n // 20 * 0.3)
            for n in range(AERODROMES)
        )
        for number, when in enumerate(DEMO_TIMES):
            due = time.monotonic() + FRAME_S
            ingest_files("watched", [str(path) for path in write_demo_frame(when, folder / "incoming")])
            if number == 1:
                ready.set()
            time.sleep(max(0, due - time.monotonic()) if number > 1 else 0)


class Viewer:
    def __init__(self, port: int, times_ms: dict[str, list[float]], errors: list[str]) -> None:
        self._port, self._times_ms, self._errors = port, times_ms, errors
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def follow(self, until: float) -> None:
        await asyncio.sleep(random.uniform(0, USUAL_S))
        last = None
        while time.monotonic() < until:
            before = last
            try:
                last = await self._poll(last)
            except (OSError, EOFError, ValueError) as error:
                self._errors.append(repr(error))
            await asyncio.sleep(min(USUAL_S if last == before else EAGER_S, until - time.monotonic()))

    async def _poll(self, last: str | None) -> str:
        latest = (await self._json("regions", "/api/v1/regions/?page_size=1000"))["results"][0]["latest_time"]
        if latest != last:
            query = f"start={last or '2024-01-01'}&end={latest}&page=1&page_size=1000"
            frame = (await self._json("frames", f"{REGION}frames/?{query}"))["results"][0]
            board = f"/api/v1/aerodromes/?region=watched&time={latest}&enabled=true&page=1&page_size=1000"
            await asyncio.gather(
                self._get("cells", f"{REGION}cells/?time={latest}&compact=true"),
                self._get("aerodromes", board),
                *(self._get("images", frame["images"][layer]) for layer in SHOWN),
            )
        return latest

    async def _json(self, kind: str, path: str) -> Any:
        headers, body = await self._get(kind, path)
        return orjson.loads(gzip.decompress(body) if "content-encoding" in headers else body)

    async def _get(self, kind: str, path: str) -> tuple[dict[str, str], bytes]:
        began = time.perf_counter()
        reply = await asyncio.wait_for(self._exchange(path), TIMEOUT_S)
        self._times_ms[kind].append(1000 * (time.perf_counter() - began))
        return reply

    async def _exchange(self, path: str) -> tuple[dict[str, str], bytes]:
        kept = bool(self._idle)
        reader, writer = self._idle.pop() if kept else await asyncio.open_connection("127.0.0.1", self._port)
        more = "Cache-Control: max-age=2\r\n" if "/aerodromes/" in path else ""
        writer.write(
            f"GET {path} HTTP/1.1\r\nHost: localhost\r\nAccept-Encoding: gzip\r\n{more}\r\n".encode()
        )
        try:
            status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().lower().strip().split("\r\n")
        except (EOFError, ConnectionError):
            writer.close()
            if kept:  # the server had closed it; a browser tries again too
                return await self._exchange(path)
            raise
        headers = dict(line.split(": ", 1) for line in lines)
        body = await reader.readexactly(int(headers["content-length"]))
        self._idle.append((reader, writer))
        if status.split()[1] != "200":
            raise ValueError(f"{path}: {status}")
        return headers, body


async def watch(port: int, viewers: int, seconds: float) -> None:
    times_ms, errors, until = defaultdict[str, list[float]](list), list[str](), time.monotonic() + seconds
    await asyncio.gather(*(Viewer(port, times_ms, errors).follow(until) for _ in range(viewers)))
    times_ms["all"] = [ms for kind in times_ms.values() for ms in kind]
    print("            requests  median ms  p95 ms")
    for kind, found in times_ms.items():
        p95 = statistics.quantiles(found, n=20)[-1]
        over = f"  over {TARGET_MS} ms" if p95 > TARGET_MS else ""
        print(f"{kind:11} {len(found):8} {statistics.median(found):10.1f} {p95:7.1f}{over}")
    print(f"{len(errors)} errors", *errors[:3], sep="\n")
    past, _ = await Viewer(port, times_ms, errors)._get("cells", f"{REGION}cells/?time=2024-07-18T18:00Z")
    print(f"a past frame: Cache-Control: {past['cache-control']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--viewers", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8192), most_files))
    processes = get_context("spawn")
    with TemporaryDirectory() as folder:
        with Installation(Path(folder)).serving("serve") as url:
            ready = processes.Event()
            worker = processes.Process(target=store_frames, args=(Path(folder), ready))
            worker.start()
            try:
                while not ready.wait(1):
                    if not worker.is_alive():
                        raise SystemExit(1)
                asyncio.run(watch(urlsplit(url).port or 80, options.viewers, options.seconds))
            finally:
                worker.terminate()
                worker.join()
            before = os.times()
        after = os.times()
    server_s = after.children_user + after.children_system - before.children_user - before.children_system
    print(f"the server used {server_s:.1f} s of processor, its start included")
    print(conditions())


if __name__ == "__main__":
    main()

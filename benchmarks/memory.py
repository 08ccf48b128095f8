"""Replays the Mexico days through one Celery worker process, and prints its memory after each.

Run from the checkout, on Linux: python -m benchmarks.memory DATA/mexico
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from celery import Celery

from tests.servers import Postgres, Redis, wait_for

AERODROMES = """
from pathlib import Path
from webapp.aviation.aerodromes.changes import command_line_user
from webapp.aviation.aerodromes.lists import import_list
import_list(Path({!r}), command_line_user())
"""


def megabytes(pid: int, field: str) -> int:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return round(int(status[field].split()[0]) / 1024)


def replay(mexico: Path, folder: Path, postgres: Postgres, redis: Redis) -> None:
    broker = f"redis://127.0.0.1:{redis.port}/0"
    os.environ.update(CBWATCH_DATA_DIR=str(folder), DATABASE_URL=postgres.url(), REDIS_URL=broker)
    for words in (["migrate"], ["shell", "-c", AERODROMES.format(str(mexico / "points.csv"))]):
        subprocess.run([sys.executable, "-m", "cbwatch", "manage", *words, "-v0"], check=True)
    options = "--app webapp.celery --quiet worker --queues frames --concurrency 1"
    worker = subprocess.Popen([sys.executable, "-m", "celery", *options.split()])
    app = Celery(broker=broker)
    try:
        print("day         frames   cells  process  resident MB  peak MB")
        for day in sorted((mexico / "ir").glob("*.nc")):
            paths = [day, mexico / "lightning" / f"{day.stem}.csv", mexico / "lightning-coverage.csv"]
            app.send_task(
                "webapp.ingestion.tasks.ingest_files", ["mexico", list(map(str, paths))], queue="frames"
            )
            app.send_task("webapp.operation.tasks.heartbeat", queue="frames")  # marks the day's end
            with postgres.connect(autocommit=True) as database:
                wait_for(lambda: database.execute("DELETE FROM operation_heartbeat").rowcount, day.name, 3600)
                frames, cells = database.execute(
                    "SELECT count(*), sum(cell_count) FROM regions_frame"
                ).fetchone()
            pid = int(Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text())
            resident, peak = megabytes(pid, "VmRSS"), megabytes(pid, "VmHWM")
            print(f"{day.stem}  {frames:6}  {cells:6}  {pid:7}  {resident:11}  {peak:7}", flush=True)
    finally:
        worker.terminate()
        worker.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mexico", type=Path, help="folder with ir/, lightning/ and points.csv")
    mexico = parser.parse_args().mexico.resolve()
    with TemporaryDirectory() as folder, Postgres() as postgres, Redis() as redis:
        replay(mexico, Path(folder), postgres, redis)


if __name__ == "__main__":
    main()

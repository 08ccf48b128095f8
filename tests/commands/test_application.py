import http.client
import json
import socket
import time
from urllib.parse import urlsplit

import pytest

from webapp.server import allowed_hosts


def get(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server).netloc, timeout=60)
    connection.request("GET", path, headers=headers)
    reply = connection.getresponse()
    status, content = reply.status, reply.read()
    connection.close()
    return status, content


def results(server, path):
    return json.loads(get(server, f"/api/v1/{path}")[1])["results"]


def test_what_is_ingested_is_served(cbwatch, paths):
    first, second = (cbwatch.start("ingest", "--region", "gulf", *paths[1:]) for _ in range(2))
    for process in (first, second):
        assert "Added to region gulf" in process.communicate(timeout=300)[0]
    status, _, errors = cbwatch.run("ingest", "--region", "gulf", paths[0])
    assert status == 1 and "left out the frame of 2024-07-18T18:00:00Z" in errors
    with cbwatch.serving("serve") as server:
        assert server.startswith("http://127.0.0.1:")
        frames = results(server, "regions/gulf/frames/")
        # Without an earlier image, the oldest may also take a spot of anvil for a core.
        assert len(frames) == 3 and [frame["cell_count"] for frame in frames[:2]] == [2, 2]
        for path in ("/", "/healthz", "/static/leaflet/leaflet.js", frames[0]["images"]["ir_window"]):
            assert get(server, path)[0] == 200
        assert get(server, "/api/v1/tracks/?format=nc")[1].startswith(b"\x89HDF")
        assert get(server, "/healthz", Host="other.invalid")[0] == 400
    assert (cbwatch.folder / "secret-key").stat().st_mode & 0o077 == 0


def test_a_bad_aerodrome_list_is_one_line(cbwatch, paths, tmp_path):
    (listed := tmp_path / "list.csv").write_text("icao\nKMCO\nZZ99\n")
    status, _, errors = cbwatch.run("ingest", "--region", "gulf", "--aerodromes", listed, paths[0])
    assert status == 1 and errors.count("\n") == 1 and "list.csv" in errors and "line 3" in errors


def test_a_busy_port_is_one_line(cbwatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        status, _, errors = cbwatch.run("serve", "--port", port)
    assert status == 1 and errors.count("\n") == 1 and f"{port}: Address already in use" in errors


def test_the_address_listened_on_is_an_allowed_host(settings):
    assert "storms.invalid" in allowed_hosts("storms.invalid", "storms.invalid")
    assert allowed_hosts("0.0.0.0", "0.0.0.0") == ["*"]
    settings.CBWATCH_ALLOWED_HOSTS = "storms.invalid"
    assert "*" not in allowed_hosts("0.0.0.0", "0.0.0.0")


def test_a_bad_slug_is_one_line(cbwatch, paths):
    status, _, errors = cbwatch.run("ingest", "--region", "../up", paths[0])
    assert status == 1 and errors.count("\n") == 1 and "cannot name a region" in errors


def test_a_damaged_database_is_one_line(cbwatch):
    cbwatch.folder.mkdir()
    (cbwatch.folder / "cbwatch.sqlite3").write_text("not a database" * 100)
    status, _, errors = cbwatch.run("manage", "migrate")
    assert status == 1 and errors.count("\n") == 1 and "cbwatch.sqlite3" in errors


def test_a_mistaken_environment_is_one_line_with_no_password(cbwatch, paths):
    for name, value in (("DATABASE_URL", "me:hunter2@127.0.0.1/db"), ("CBWATCH_DATA_DIR", str(paths[0]))):
        status, _, errors = cbwatch.run("manage", "migrate", **{name: value})
        assert status == 1 and errors.count("\n") == 1 and name in errors and "hunter2" not in errors


@pytest.mark.slow
def test_the_demo_keeps_apart_from_real_data_and_resumes(cbwatch, tmp_path):
    real_database = f"sqlite:///{tmp_path}/real.sqlite3"
    with cbwatch.serving("demo", "--no-browser", DATABASE_URL=real_database) as server:
        deadline = time.monotonic() + 300
        while not results(server, "regions/"):
            assert time.monotonic() < deadline
            time.sleep(0.2)
        first = results(server, "regions/demo/frames/")[-1]
        assert first["simulated"] and first["cell_count"] > 0
    assert [path.name for path in cbwatch.folder.iterdir()] == ["demo"]
    assert not (tmp_path / "real.sqlite3").exists()
    with cbwatch.serving("demo", "--no-browser") as server:
        assert results(server, "regions/demo/frames/")[-1] == first

import os
import runpy
import subprocess
import sys

import pytest

from webapp.environment import read_environment
from webapp.settings import security


def read(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("webapp.settings.site.env", read_environment())
    return runpy.run_path(security.__file__)


def test_the_deployment_check_is_clean_with_https(tmp_path):
    environment = os.environ | {"CBWATCH_HTTPS": "true", "CBWATCH_DATA_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "cbwatch", "manage", "check", "--deploy"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "no issues (0 silenced)" in result.stdout, result.stderr


def test_https_redirects_all_but_the_proxy_and_the_health_check(monkeypatch, settings, client):
    for name, value in read(monkeypatch, CBWATCH_HTTPS="true").items():
        if name.isupper():
            setattr(settings, name, value)
    assert client.get("/")["Location"] == "https://testserver/"
    assert client.get("/healthz?only=web").status_code == 200
    page = client.get("/login/", headers={"X-Forwarded-Proto": "https"})
    assert page.cookies["csrftoken"]["secure"] and "max-age" in page["Strict-Transport-Security"]


@pytest.mark.parametrize(
    ("url", "hosts"),
    [
        ("https://{s}.tile.example.org/{z}/{x}/{y}.png?key=hush", ["https://*.tile.example.org"]),
        ("https://tiles-{s}.example.org/{z}", ["https://*.example.org"]),
        ("http://me:hush@127.0.0.1:81/{z}", ["http://127.0.0.1:81"]),
        ("/tiles/{z}/{x}/{y}.png", []),
    ],
)
def test_the_policy_admits_the_tile_server(monkeypatch, url, hosts):
    policy = read(monkeypatch, CBWATCH_TILE_URL=url)["CONTENT_SECURITY_POLICY"]
    assert policy["DIRECTIVES"]["img-src"][2:] == hosts

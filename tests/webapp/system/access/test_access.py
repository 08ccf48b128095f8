import re
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.admindocs.views import extract_views_from_urlpatterns, simplify_regex
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.test import Client
from django.urls import resolve
from django.utils import timezone

from webapp.urls import urlpatterns

IMAGE = "/images/day/a.png"
OPEN = {"/login/", "/logout/", "/healthz", "/favicon.ico"}
LOGIN = {"username": "reader", "password": "anvil-over-eelde"}


@pytest.fixture(scope="module")
def paths():
    """An address for every URL pattern, so that a route added later is covered too."""

    def example(pattern):
        pattern = simplify_regex(pattern).replace("<name>/<z>", "images/day/a.zip/<z>")
        pattern = pattern.replace("<name>", IMAGE[1:]).replace("<app_label>", "auth")
        return re.sub(r"<[^>]+>", "1", pattern).replace(r"\.", ".")

    found = {example(pattern) for _, pattern, *_ in extract_views_from_urlpatterns(urlpatterns)}
    assert found >= {"/", "/metrics", "/api/v1/schema/", "/admin/auth/user/add/", IMAGE}
    assert all(resolve(path) for path in found)
    return sorted(found)


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Token wrong"}])
def test_every_route_is_behind_the_login(client, db, private, paths, headers):
    for path in set(paths) - OPEN:
        for method in ("GET", "POST"):
            response = client.generic(method, path, headers=headers)
            assert response.status_code == 401 or response["Location"].startswith("/login/?next="), path
            assert "private" in response["Cache-Control"]


def test_no_route_lets_anyone_but_staff_write(client, reader, token_of, paths):
    logged_in = Client()
    logged_in.force_login(reader)
    for path in set(paths) - OPEN - {"/admin/login/", "/admin/logout/", "/password/"}:
        for visitor, headers in ((client, {}), (client, token_of(reader)), (logged_in, {})):
            for method in ("POST",) if path.startswith("/admin/") else ("POST", "PUT", "PATCH", "DELETE"):
                response = visitor.generic(method, path, headers=headers)
                assert response.status_code in (401, 403, 405) or "/login/" in response["Location"], path


@pytest.mark.parametrize("path", ["/api/v1/regions/", "/api/v1/schema/", "/metrics", IMAGE])
def test_a_token_reads_until_its_user_is_inactive(client, private, reader, token_of, path):
    default_storage.save(IMAGE[1:], ContentFile(b"image"))
    response = client.get(path, headers=token_of(reader))
    assert response.status_code == 200
    assert "private" in response["Cache-Control"]
    reader.is_active = False
    reader.save()
    assert client.get(path, headers=token_of(reader)).status_code == 401


def test_a_reader_logs_in_and_out(client, private, reader):
    assert client.post("/login/", LOGIN | {"next": "//elsewhere.invalid/"})["Location"] == "/"
    assert "Log out reader" in client.get("/").text
    assert client.get("/admin/").status_code == 302
    client.post("/logout/")
    assert client.get("/")["Location"] == "/login/?next=/"


@pytest.mark.parametrize("path", ["/login/", "/admin/login/"])
def test_five_wrong_passwords_lock_that_name_at_that_address_for_a_while(client, reader, path):
    statuses = [client.post(path, LOGIN | {"password": "guess"}).status_code for _ in range(5)]
    assert statuses == [200, 200, 200, 200, 429]
    assert "guess" not in str(list(AccessAttempt.objects.values()))
    assert client.post("/login/", LOGIN).status_code == 429
    assert Client(REMOTE_ADDR="192.0.2.7").post("/login/", LOGIN).status_code == 302
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert client.post("/login/", LOGIN).status_code == 302


def test_errors_are_pages_for_people_and_json_for_programs(db):
    def fail(*_):
        raise OperationalError("inner workings")

    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    assert "Go to the map" in client.get("/nothing").text
    assert "nothing at this address" in client.get("/api/v1/nothing/").json()["detail"]
    assert "form has expired" in client.post("/login/", LOGIN).text
    client.cookies["sessionid"] = "a" * 32
    with connection.execute_wrapper(fail):
        page, reply = client.get("/"), client.get("/api/v1/regions/")
    assert page.status_code == reply.status_code == 500
    assert reply.json()["detail"] in page.text
    assert "inner workings" not in page.text

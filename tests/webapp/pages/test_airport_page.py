import pytest

from webapp.aviation.aerodromes.models import Aerodrome
from webapp.intake.feeds.models import Feed
from webapp.weather.regions.models import Region


@pytest.fixture(autouse=True)
def aerodrome(db):
    return Aerodrome.objects.create(icao="KMCO", name="<b>Orlando</b>", latitude=28.4, longitude=-81.3)


def test_the_page_starts_as_unknown_and_keeps_a_name_as_text(client):
    page = client.get("/aerodromes/kmco/").text
    assert 'data-level="unknown"' in page
    assert "&lt;b&gt;Orlando" in page


@pytest.mark.parametrize("code", ["XXXX", "%3Cscript%3E"])
def test_an_unknown_code_gets_a_page_that_says_so(client, code):
    reply = client.get(f"/aerodromes/{code}/")
    assert reply.status_code == 404
    assert "is not watched here" in reply.text and "<SCRIPT>" not in reply.text


@pytest.mark.parametrize("path", ["/aerodromes/", "/aerodromes/KMCO/", "/aerodromes/XXXX/"])
def test_a_closed_server_asks_for_a_login(client, settings, path):
    settings.CBWATCH_LOGIN_REQUIRED = True
    assert client.get(path).url == f"/login/?next={path}"


def test_a_simulation_is_played_only_where_nothing_is_real(client):
    def plays():
        return client.get("/aerodromes/KMCO/").context["config"]["simulation"]

    assert not plays()
    demo = Region.objects.create(slug="demo", simulated=True)
    assert plays()
    feed = Feed.objects.create(region=demo)
    assert not plays()
    feed.delete()
    Region.objects.create(slug="real")
    assert not plays()

import subprocess

import pytest
from playwright.sync_api import expect

PASSWORD = "anvil-over-eelde"


@pytest.mark.slow
def test_an_administrator_adds_aerodromes_by_code_and_on_the_map(visit, install):
    installation = install()
    subprocess.run(
        installation.command("manage", "createsuperuser", "--noinput", "--username", "duty", "--email", ""),
        env=installation.environment | {"DJANGO_SUPERUSER_PASSWORD": PASSWORD},
        check=True,
    )
    with installation.serving("serve") as url:
        page = visit(url)
        page.goto(f"{url}admin/aerodromes/aerodrome/add/")
        page.get_by_label("Username").fill("duty")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()

        expect(page.locator("#position-map.leaflet-container")).to_be_visible()
        page.get_by_label("ICAO code").fill("ehgg")
        expect(page.get_by_label("Name")).to_have_value("Eelde Airport")
        page.get_by_role("button", name="Save and add another").click()
        expect(page.locator(".success")).to_contain_text("EHGG")

        expect(page.locator("#position-map.leaflet-container")).to_be_visible()
        page.get_by_label("ICAO code").fill("ZZ01")
        expect(page.locator("#position-note")).to_contain_text("not a listed airport")
        page.locator("#position-map").click()
        page.get_by_role("button", name="Save", exact=True).click()
        expect(page.locator(".success")).to_contain_text("ZZ01")

        eelde, picked = page.request.get(f"{url}api/v1/aerodromes/").json()["results"]
        assert (eelde["latitude"], eelde["longitude"]) == pytest.approx((53.12, 6.58), abs=0.01)
        assert (picked["latitude"], picked["longitude"]) == pytest.approx((25, 0), abs=1)  # the map's centre
        page.close()

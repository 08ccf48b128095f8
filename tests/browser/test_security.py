"""A breach of the content security policy is a console error, which fails the test."""

import subprocess

import pytest
from playwright.sync_api import expect

USERS = """
from django.contrib.auth.models import User
User.objects.create_user("reader", password="anvil-over-eelde")
User.objects.create_superuser("duty", password="anvil-over-eelde")
User.objects.create_user("pilot", password="anvil-over-eelde")
"""

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def url(install):
    installation = install()
    installation.environment["CBWATCH_LOGIN_REQUIRED"] = "true"
    with installation.serving("serve") as url:
        command = installation.command("manage", "shell", "-c", USERS)
        subprocess.run(command, env=installation.environment, check=True)
        yield url


def log_in(page, username):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill("anvil-over-eelde")
    page.get_by_role("button", name="Log in").click()
    expect(page.locator("#empty")).to_be_visible()


def test_a_reader_logs_in_tries_the_api_and_logs_out(visit, url):
    page = visit(url)
    log_in(page, "reader")
    page.get_by_role("link", name="API").click()
    page.locator("#operations-regions-regions_list .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"count": 0')
    page.goto(url)
    expect(page.locator("#empty")).to_be_visible()
    page.get_by_role("button", name="Log out reader").click()
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()


def test_a_reader_logs_in_from_two_tabs_and_changes_their_password(visit, url, serious_findings):
    page = visit(url)
    second = page.context.new_page()
    second.goto(url)
    log_in(page, "pilot")
    log_in(second, "pilot")
    page.get_by_role("link", name="Change password").click()
    expect(page).to_have_title("Change password · cbwatch")
    page.get_by_label("Old password").fill("anvil-over-eelde")
    for field in page.get_by_label("New password").all():
        field.fill("hail-over-twente")
    page.get_by_role("button", name="Change password").click()
    expect(page.get_by_role("status")).to_contain_text("Your password is changed")
    assert serious_findings(page) == []


def test_the_login_page_and_the_map_share_their_head(visit, url):
    page = visit(url, prepare=lambda page: page.add_init_script("localStorage.theme = 'light'"))
    expect(page).to_have_title("Log in · cbwatch")
    expect(page.locator("body")).to_have_css("background-color", "rgb(238, 241, 245)")
    log_in(page, "reader")
    expect(page).to_have_title("Map · cbwatch")
    expect(page.locator("body")).to_have_css("background-color", "rgb(238, 241, 245)")


def test_the_map_asks_for_a_login_when_its_session_ends(visit, url):
    page = visit(url, expected="401")
    log_in(page, "reader")
    page.context.clear_cookies()
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()


def test_every_list_and_form_of_the_admin_keeps_to_the_policy(visit, url):
    page = visit(url)
    log_in(page, "duty")
    assert "default-src 'none'" in page.goto(f"{url}admin/").headers["content-security-policy"]
    links = page.locator("#content-main table a").evaluate_all("links => links.map(link => link.href)")
    assert f"{url}admin/regions/region/add/" in links
    for link in sorted(set(links)):
        assert page.goto(link).ok, link

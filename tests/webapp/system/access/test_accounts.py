import re

import pytest
from django.contrib.auth.models import User
from django.test import Client

OLD, NEW = "anvil-over-eelde", "hail-over-twente"
STATUS = {"is_active": True, "is_staff": True, "is_superuser": True}
USERS = "/admin/auth/user/"


def edit(client, user, **status):
    form = {"username": user.username, "date_joined_0": "2024-07-01", "date_joined_1": "12:00"}
    return client.post(f"{USERS}{user.pk}/change/", form | status)


def delete_one(client, user):
    return client.post(f"{USERS}{user.pk}/delete/", {"post": "yes"})


def delete_selected(client, *users):
    chosen = [user.pk for user in users]
    return client.post(USERS, {"action": "delete_selected", "_selected_action": chosen, "post": "yes"})


def logged_in(user):
    client = Client()
    client.force_login(user)
    return client


@pytest.mark.parametrize("flag", STATUS)
def test_a_superuser_steps_down_only_if_another_can_take_over(admin_client, admin_user, flag):
    lesser = STATUS | {flag: False}
    other = User.objects.create(username="other", **lesser)
    assert "must remain" in edit(admin_client, admin_user, **lesser).text
    assert User.objects.get(**STATUS) == admin_user
    assert edit(admin_client, admin_user, **STATUS).status_code == 302
    edit(admin_client, other, **STATUS)
    edit(admin_client, admin_user, **lesser)
    assert User.objects.get(**STATUS) == other


@pytest.mark.parametrize("delete", [delete_one, delete_selected])
def test_the_last_superuser_cannot_be_deleted(staff_client, admin_user, delete):
    client, other = staff_client(""), User.objects.create(username="other", **STATUS)
    assert "must remain" in delete_selected(client, admin_user, other).text
    assert delete(client, other).status_code == 302
    assert "must remain" in delete(client, admin_user).text
    assert User.objects.get(**STATUS) == admin_user


@pytest.mark.parametrize("way", ["admin", "database"])
def test_a_user_made_active_again_has_no_old_session_or_token(admin_client, reader, token_of, private, way):
    browser, headers = logged_in(reader), token_of(reader)
    if way == "admin":
        edit(admin_client, reader, is_active=False)
    else:
        User.objects.filter(pk=reader.pk).update(is_active=False)
    edit(admin_client, reader, is_active=True)
    assert browser.get("/api/v1/regions/").status_code == 401
    assert Client().get("/api/v1/regions/", headers=headers).status_code == 401
    assert browser.post("/login/", {"username": "reader", "password": OLD}).status_code == 302
    assert admin_client.get("/admin/").status_code == 200


def test_another_change_keeps_a_users_session_and_token(admin_client, reader, token_of, private):
    browser, headers = logged_in(reader), token_of(reader)
    assert edit(admin_client, reader, is_active=True, is_staff=True).status_code == 302
    assert browser.get("/api/v1/regions/").status_code == 200
    assert Client().get("/api/v1/regions/", headers=headers).status_code == 200


def test_a_reader_changes_their_password(reader, private):
    here, elsewhere = logged_in(reader), logged_in(reader)
    assert 'href="/password/"' in here.get("/").text

    def change(old, new):
        form = {"old_password": old, "new_password1": new, "new_password2": new}
        return here.post("/password/", form, follow=True).text

    assert "entered incorrectly" in change("guess", NEW)
    assert "too short" in change(OLD, "cb")
    assert "Your password is changed" in change(OLD, NEW)
    assert (here.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert elsewhere.post("/login/", {"username": "reader", "password": NEW}).status_code == 302


def login_form(page, username, destination="/skill/"):
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    return {"csrfmiddlewaretoken": token, "username": username, "password": OLD, "next": destination}


@pytest.mark.parametrize("path", ["/login/", "/admin/login/"])
@pytest.mark.parametrize(("destination", "reached"), [("/skill/", "/skill/"), ("//elsewhere.invalid/", "/")])
def test_a_login_page_in_a_second_tab_leads_on(db, path, destination, reached):
    User.objects.create_user("duty", password=OLD, is_staff=True)
    browser = Client(enforce_csrf_checks=True)
    first, second = browser.get(path), browser.get(path)
    browser.post(path, login_form(first, "duty"))
    assert browser.post(path, login_form(second, "duty", destination))["Location"] == reached


@pytest.mark.parametrize("path", ["/login/", "/admin/login/"])
def test_an_expired_login_form_logs_nobody_in_and_comes_back_fresh(reader, path):
    duty = User.objects.create_user("duty", password=OLD, is_staff=True)
    browser = Client(enforce_csrf_checks=True)
    second = browser.get(path)
    browser.post("/login/", login_form(second, "reader"))
    fresh = browser.post(path, login_form(second, "duty"), follow=True)
    assert "Log in again" in fresh.text and fresh.wsgi_request.user == reader
    assert fresh.context["next"] == "/skill/"
    assert browser.post(path, login_form(fresh, "duty"), follow=True).wsgi_request.user == duty

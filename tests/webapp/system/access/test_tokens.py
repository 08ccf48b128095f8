import re

import pytest
from django.contrib.admin.models import ADDITION, DELETION, LogEntry
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.test import Client
from rest_framework.authtoken.models import Token, TokenProxy

TOKENS = "/admin/authtoken/tokenproxy/"


def reads(key):
    return Client().get("/api/v1/regions/", headers={"Authorization": f"Token {key}"}).status_code == 200


def test_a_token_is_shown_once_and_works_until_it_is_deleted(admin_client, reader, private):
    made = admin_client.post(f"{TOKENS}add/", {"user": reader.pk})
    (key,) = re.findall(r"\b[0-9a-f]{40}\b", made.text)
    assert reads(key)
    assert "no-store" in made["Cache-Control"] and "messages" not in made.cookies

    own = [f"{TOKENS}{reader.pk}/{page}/" for page in ("change", "history", "delete")]
    for path in ["/admin/", TOKENS, f"{TOKENS}?_popup=1", *own, f"/admin/auth/user/{reader.pk}/delete/"]:
        page = admin_client.get(path).text
        assert "Token of reader" in page and key not in page, path
    again = admin_client.post(f"{TOKENS}add/", {"user": reader.pk}).text
    assert "already exists" in again and key not in again

    deleted = admin_client.post(own[-1], {"post": "yes"}, follow=True).text
    assert "deleted successfully" in deleted and key not in deleted
    assert not reads(key)
    assert key not in str(
        [*LogEntry.objects.values(), *(each.get_decoded() for each in Session.objects.all())]
    )


def test_the_command_makes_a_token(reader, private, capsys):
    call_command("drf_create_token", "reader")
    assert reads(capsys.readouterr().out.split()[2])


@pytest.mark.parametrize(
    ("owner", "allowed"), [("staff", True), ("reader", True), ("colleague", False), ("admin", False)]
)
def test_staff_make_no_token_that_gives_them_more_power(staff_client, admin_user, reader, owner, allowed):
    User.objects.create_user("colleague", is_staff=True)
    staff_client("add_tokenproxy").post(f"{TOKENS}add/", {"user": User.objects.get(username=owner).pk})
    assert Token.objects.exists() == allowed


def test_a_token_cannot_be_handed_to_another_user(staff_client, admin_user, reader):
    Token.objects.create(user=reader)
    reply = staff_client("change_tokenproxy").post(f"{TOKENS}{reader.pk}/change/", {"user": admin_user.pk})
    assert reply.status_code == 403 and Token.objects.get().user == reader


def test_the_migration_takes_keys_out_of_the_log_and_keeps_the_tokens(admin_user, reader, private):
    key = Token.objects.create(user=reader).key
    for model, action, pk, name in [
        (TokenProxy, ADDITION, reader.pk, key),
        (TokenProxy, DELETION, admin_user.pk, Token.generate_key()),
        (TokenProxy, ADDITION, 0, Token.generate_key()),
        (User, ADDITION, reader.pk, "reader"),
    ]:
        kind = ContentType.objects.get_for_model(model, for_concrete_model=False)
        admin_user.logentry_set.create(content_type=kind, action_flag=action, object_id=pk, object_repr=name)

    loader, node = MigrationLoader(connection), ("access", "0001_remove_keys_from_log")
    loader.get_migration(*node).operations[0].code(loader.project_state(node).apps, None)

    names = list(LogEntry.objects.order_by("pk").values_list("object_repr", flat=True))
    assert names == ["Token of reader", "Token of admin", "Token of a deleted user", "reader"]
    assert reads(key)

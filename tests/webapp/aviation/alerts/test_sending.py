import json
from threading import Event

import pytest
from standardwebhooks import Webhook

from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.alerts import guard, webhook
from webapp.aviation.alerts.models import Channel, Notice
from webapp.aviation.alerts.sending import send_all, send_due, send_test
from webapp.aviation.warnings.evaluation import evaluate


def statuses():
    return list(Notice.objects.order_by("id").values_list("status", flat=True))


def test_the_specifications_own_library_verifies_a_webhook(hooks, store):
    hook = hooks()
    store(0, "approaching")
    send_due(hook.channel)
    send_due(hook.channel)
    ((path, headers, body),) = hook.got
    event = Webhook(hook.channel.secret).verify(body, dict(headers))
    assert (path, event["type"]) == ("/hook/t0ken?%C3%A9=1", "aerodrome.approaching")
    assert (event["data"]["icao"], event["data"]["reason"]) == ("EHGG", "a storm is due in 20 minutes")


def test_retries_back_off_keep_their_id_and_hold_back_later_notices(hooks, store, clock, caplog):
    Aerodrome.objects.create(icao="EHLW", latitude=53.2, longitude=5.8)
    hook = hooks(503)
    store(0, "overhead")
    for second, attempts in [(0, 1), (14, 1), (15, 2), (44, 2), (45, 3)]:
        clock(second / 60)
        send_due(hook.channel)
        assert len(hook.got) == attempts
    assert "status 503" in Channel.objects.get().last_error and "status 503" in caplog.text
    assert "t0ken" not in caplog.text and "whsec" not in caplog.text
    hook.status = 200
    clock(2)
    send_due(hook.channel)
    keys = [f"msg_{each.key.hex}" for each in Notice.objects.order_by("id")]
    assert [headers["webhook-id"] for _, headers, _ in hook.got] == [keys[0]] * 4 + [keys[1]]
    assert not Channel.objects.get().failing


def test_newer_news_supersedes_and_old_news_is_given_up(hooks, store, clock):
    hook = hooks()
    store(0, "approaching")
    store(5, "overhead")
    send_due(hook.channel)
    store(40, "clear")
    clock(101)
    send_due(hook.channel)
    assert statuses() == ["superseded", "sent", "given_up"] and len(hook.got) == 1


def test_an_all_clear_that_no_longer_holds_is_not_sent(hooks, store):
    hook = hooks()
    Channel.objects.update(states=["clear"])
    for minute, state in [(0, "overhead"), (30, "clear"), (35, "approaching")]:
        store(minute, state)
    send_due(hook.channel)
    assert statuses() == ["superseded"] and not hook.got


def test_a_claim_keeps_other_senders_off_until_it_lapses(hooks, store, clock, monkeypatch):
    hook = hooks()
    store(0, "overhead")
    with monkeypatch.context() as dying, pytest.raises(SystemExit):
        dying.setattr(webhook, "post", lambda notice: exit())
        send_due(hook.channel)
    send_due(hook.channel)
    assert not hook.got
    clock(3)
    send_due(hook.channel)
    assert statuses() == ["sent"]


def test_a_hanging_channel_delays_no_other(transactional_db, hooks, store, clock, monkeypatch):
    monkeypatch.setattr("webapp.aviation.alerts.notices.send_soon", lambda: None)
    arrived, was_waiting = Event(), []
    hooks(500, lambda request: was_waiting.append(arrived.wait(5)))
    working = hooks(200, lambda request: arrived.set())
    store(0, "clear")
    clock(31)
    evaluate()
    send_all()
    assert was_waiting == [True] and json.loads(working.got[0][2])["type"] == "aerodrome.data_lost"


def test_a_redirect_is_not_followed(hooks):
    hook = hooks(307)
    assert not send_test(hook.channel) and len(hook.got) == 1


def test_a_trickling_reply_is_cut_off(hooks, monkeypatch):
    monkeypatch.setattr(guard, "TIMEOUT_S", 0.2)
    finished = []
    hook = hooks(200, lambda request: finished.append(request.trickle()))
    assert not send_test(hook.channel) and not finished


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_loopback_is_refused_by_default(hooks, settings, host):
    hook = hooks()
    settings.CBWATCH_ALLOW_PRIVATE_WEBHOOKS = False
    hook.channel.url = hook.channel.url.replace("127.0.0.1", host)
    assert not send_test(hook.channel) and "private" in hook.channel.last_error and not hook.got


def test_only_global_addresses_are_public():
    private = ["10.0.0.1", "192.168.1.1", "100.64.0.1", "169.254.0.1", "0.0.0.0", "224.0.0.1", "::1", "::"]
    private += ["fd00::1", "fe80::1", "fec0::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"]
    public = ["93.184.216.34", "2a00::1", "64:ff9b::5db8:d822"]
    assert list(filter(guard.is_public, private + public)) == public


def test_mail_arrives_and_a_name_cannot_add_a_header(inbox, channel, store):
    Aerodrome.objects.update(name="São\r\nBcc: other@example.org")
    store(0, "overhead")
    inbox.reply = "451 Try later"
    assert not send_test(channel) and "451" in channel.last_error
    inbox.reply = "250 OK"
    send_due(channel)
    recipients, message = inbox[-1]
    assert recipients == ["duty@example.org"] and "Bcc" not in message and statuses() == ["sent"]
    assert message["Subject"].strip().startswith("EHGG São Bcc: other@example.org: storm overhead")


@pytest.mark.parametrize("url", ["", "smtp://", "imap://me:hunter2@", "smtp://me:hunter2/@"])
def test_without_a_usable_mail_server_it_says_so(channel, settings, url):
    settings.CBWATCH_SECRET_EMAIL_URL = url
    assert not send_test(channel)
    assert "CBWATCH_EMAIL_URL" in channel.last_error and "hunter2" not in channel.last_error

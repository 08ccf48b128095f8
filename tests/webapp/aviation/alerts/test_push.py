import json
import logging
import socket
from types import SimpleNamespace

import pytest
from django.utils import timezone

from webapp.aviation.alerts import guard, push
from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.models import Channel
from webapp.aviation.alerts.sending import send_due, send_test

TOKEN = "Qz7" + "a" * 27
URLS = [
    f"discord://1234567890/{TOKEN}",
    f"gchat://space/key/{TOKEN}",
    f"gotifys://push.invalid/{TOKEN}",
    f"matrixs://{TOKEN}@push.invalid/!room:push.invalid?discovery=no",
    f"mmosts://push.invalid/{TOKEN}",
    f"ntfys://push.invalid/{TOKEN}?priority=high",
    f"pover://{'u' * 30}@{TOKEN}",
    f"rockets://abc/{TOKEN}@push.invalid/#ramp",
    f"signals://duty:{TOKEN}@push.invalid/+15550100100/+15550100101",
    f"slack://T1JJ3T3L2/A1BRTD4JD/{TOKEN}",
    f"tgram://123456789:{TOKEN}/12345",
    f"wxteams://{TOKEN * 3}",
    f"workflows://push.invalid/flow/{TOKEN}",
    f"zulip://bot@ramp/{TOKEN}ab/stops",
    f"https://hooks.slack.com/services/T1JJ3T3L2/A1BRTD4JD/{TOKEN}",
    "https://a.westeurope.logic.azure.com:443/workflows/flow/triggers/manual/paths/invoke"
    f"?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig={TOKEN}",
]


@pytest.fixture
def offline(monkeypatch):
    """Answers every look-up with the loopback address, and lets nothing connect."""
    tried = []

    def connect(self, address):
        tried.append(address)
        raise ConnectionRefusedError

    monkeypatch.setattr(
        socket, "getaddrinfo", lambda host, port, *_, **__: [(2, 1, 6, "", ("127.0.0.1", port))]
    )
    monkeypatch.setattr(socket.socket, "connect", connect)
    return tried


def stop(url, name="Eelde"):
    channel, now = Channel.objects.create(name="Ramp", push_url=url), timezone.now()
    fields = {"kind": "level", "level": "lightning", "level_reason": "Lightning within 5 NM."}
    fields["time_zone"] = "Europe/Amsterdam"
    return channel.notices.create(icao="EHGG", name=name, time=now, due_at=now, all_clear_at=now, **fields)


def test_each_plug_in_has_a_url_here():
    assert {type(push.service_for(url)).__name__ for url in URLS} == set(push.PLUGINS.values())


@pytest.mark.parametrize("url", URLS)
def test_every_service_is_held_to_the_guard_and_its_url_stays_secret(db, offline, caplog, url):
    caplog.set_level(logging.DEBUG)
    channel = Channel.objects.create(name="Ramp", push_url=url)
    assert not send_test(channel) and offline == []
    assert "private" in channel.last_error and "Qz7" not in caplog.text + channel.last_error


@pytest.mark.parametrize("url", URLS)
def test_every_service_gets_the_words_and_a_name_stays_text(db, offline, monkeypatch, settings, url):
    settings.CBWATCH_PUBLIC_URL, bodies = "https://storms.example.org", []

    def answer(method, url, headers, body):
        bodies.append((body or b"").decode())
        text = json.dumps({"ok": True, "status": 1, "user_id": "@bot:a", "room_id": "!room:push.invalid"})
        return guard.Reply(200, [], b"ok" if "slack" in url else text.encode())

    monkeypatch.setattr(guard, "request", answer)
    push.send(stop(url, "São <!here> @all **x** [y](evil.example)"))
    (sent,) = (each for each in bodies if "EHGG" in each)
    assert all(word in sent for word in ("LIGHTNING", "NM", "UTC", "local", "Earliest", "aerodromes"))
    assert not any(
        word in sent for word in ("!here", "@all", "%40all", "**x", "[y]", "evil.example", "github")
    )
    assert offline == []


@pytest.mark.parametrize(
    "url",
    [
        *(
            f"{scheme}://localhost/Qz7"
            for scheme in ("mailto", "syslog", "dbus", "mqtt", "json", "file", "http")
        ),
        f"workflows://push.invalid/flow/{TOKEN}?template=notes.json",
        f"slack://T1JJ3T3L2/A1BRTD4JD/{TOKEN}?TEMPLATE=notes.json",
        f"https://hooks.slack.com/services/T1JJ3T3L2/A1BRTD4JD/{TOKEN}?template=notes.json",
        f"ntfys://push.invalid/{TOKEN}?verify=no",
        "tgram://Qz7",
        "Qz7",
    ],
)
def test_other_services_and_options_that_read_files_are_refused(offline, url):
    with pytest.raises(DeliveryError) as refusal:
        push.service_for(url)
    assert "Qz7" not in str(refusal.value) and offline == []


def test_a_url_with_no_recipient_does_not_count_as_sent(db, offline):
    channel = Channel.objects.create(name="Ramp", push_url=f"tgram://123456789:{TOKEN}")
    assert not send_test(channel) and "Telegram" in channel.last_error


def test_a_message_arrives_with_no_proxy(hooks, monkeypatch):
    server, proxy = hooks(200), hooks(200)
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.server_port}")
    monkeypatch.setenv("no_proxy", "")
    send_due(stop(f"ntfy://127.0.0.1:{server.server_port}/ramp").channel)
    message = SimpleNamespace(**json.loads(server.got[0][2]))
    assert message.topic == "ramp" and message.title.startswith("EHGG Eelde: LIGHTNING") and not proxy.got


@pytest.mark.parametrize("status", [307, 403])
def test_a_redirect_or_a_refusal_is_a_failure(hooks, status):
    server = hooks(status)
    channel = stop(f"ntfy://127.0.0.1:{server.server_port}/ramp").channel
    assert not send_test(channel) and len(server.got) == 1 and f"status {status}" in channel.last_error

"""Notices as signed requests, by the Standard Webhooks specification 1.0.0."""

import hmac
import json
import socket
import ssl
import time
from base64 import b64decode, b64encode
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from ipaddress import IPv6Address, ip_address, ip_network
from threading import Timer
from typing import Any
from urllib.parse import SplitResult, urlsplit

from django.conf import settings
from django.utils.encoding import iri_to_uri

from processing.core.units import iso_time
from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.models import SECRET_PREFIX, Notice
from webapp.aviation.alerts.wording import local_time, page_url

TIMEOUT_S = 10.0
PORTS = {"http": 80, "https": 443}
NAT64 = ip_network("64:ff9b::/96")


def post(notice: Notice) -> None:
    """Posts a notice. One that was never stored is a test."""
    kind, data = _event(notice) if notice.pk else ("channel.test", {})
    event = {"type": kind, "timestamp": iso_time(notice.time), "data": data}
    body, key, stamp = json.dumps(event).encode(), f"msg_{notice.key.hex}", int(time.time())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "cbwatch",
        "webhook-id": key,
        "webhook-timestamp": str(stamp),
        "webhook-signature": signature(notice.channel.secret, key, stamp, body),
    }
    try:
        status = _request(checked_url(notice.channel.url), headers, body)
    except (OSError, HTTPException, UnicodeError) as error:
        # Not the error's own text, which can quote the URL or the reply.
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise DeliveryError(f"The webhook gave no answer: {cause}.") from None
    if status // 100 != 2:
        hint = " Redirects are not followed." if status // 100 == 3 else ""
        raise DeliveryError(f"The webhook answered with status {status}.{hint}")


def _event(notice: Notice) -> tuple[str, dict[str, Any]]:
    local = local_time(notice.icao, notice.time)
    data = {
        "icao": notice.icao,
        "name": notice.name,
        "state": notice.state,
        "outlook": notice.outlook,
        "level": notice.level or None,
        "level_reason": notice.level_reason or None,
        "lightning_data": notice.lightning_data or None,
        "all_clear_at": iso_time(notice.all_clear_at) if notice.all_clear_at else None,
        "local_time": local.isoformat(timespec="seconds") if local else None,
        "url": page_url(notice.icao),
    }
    if notice.kind == Notice.Kind.STATE:
        return f"aerodrome.{notice.state}", data | {"previous": notice.previous, "reason": notice.reason}
    change = {"previous": notice.previous_level or None, "reason": notice.level_reason}
    return f"level.{notice.level}", data | change | {"ends_stop": notice.ends_stop}


def signature(secret: str, key: str, stamp: int, body: bytes) -> str:
    signed = f"{key}.{stamp}.".encode() + body
    digest = hmac.digest(b64decode(secret.removeprefix(SECRET_PREFIX)), signed, "sha256")
    return f"v1,{b64encode(digest).decode()}"


def checked_url(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in PORTS and parts.hostname and parts.port != 0 and len(url.split()) == 1
    except ValueError:
        usable = False
    if not usable:
        raise DeliveryError("Give a URL that starts with https:// or http:// and names a host.")
    if "@" in parts.netloc:
        raise DeliveryError("The URL cannot hold a user or password; check the signature instead.")
    return parts


def is_public(address: str) -> bool:
    ip = ip_address(address)
    if isinstance(ip, IPv6Address):
        # These forms wrap an IPv4 address, which is where the request ends up.
        wrapped = ip.ipv4_mapped or ip.sixtofour or (ip_address(ip.packed[-4:]) if ip in NAT64 else None)
        if wrapped:
            return is_public(str(wrapped))
        if ip.is_site_local:
            return False
    return ip.is_global and not ip.is_multicast and not ip.is_reserved


def _connect(host: str, port: int) -> socket.socket:
    """To an address that was checked: a second look-up of the name could give another."""
    addresses = [str(each[4][0]) for each in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
    if not settings.CBWATCH_ALLOW_PRIVATE_WEBHOOKS and not all(map(is_public, addresses)):
        raise DeliveryError("The webhook's address is private. CBWATCH_ALLOW_PRIVATE_WEBHOOKS allows that.")
    *others, last = addresses[:4]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT_S / 4)
    return socket.create_connection((last, port), TIMEOUT_S)


def _request(url: SplitResult, headers: dict[str, str], body: bytes) -> int:
    host, port = url.hostname or "", url.port or PORTS[url.scheme]
    with closing(HTTPConnection(host, port)) as connection, _connect(host, port) as sock, sock.dup() as line:
        sock.settimeout(TIMEOUT_S)
        # The socket's time-out is for each read, so a trickling reply could hold it for ever.
        cut = Timer(TIMEOUT_S + 0.1, _hang_up, [line])
        cut.start()
        try:
            connection.sock, connection.default_port = sock, PORTS[url.scheme]
            if url.scheme == "https":
                connection.sock = ssl.create_default_context().wrap_socket(sock, server_hostname=host)
            target = (url.path or "/") + (f"?{url.query}" if url.query else "")
            connection.request("POST", iri_to_uri(target), body, headers)
            with connection.getresponse() as reply:
                return reply.status
        finally:
            cut.cancel()


def _hang_up(line: socket.socket) -> None:
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)

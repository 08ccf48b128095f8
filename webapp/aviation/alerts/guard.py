"""Makes the requests of webhooks and push channels: to checked addresses, with no proxy and no redirect."""

import socket
import ssl
from collections.abc import Mapping
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from ipaddress import IPv6Address, ip_address, ip_network
from threading import Timer
from typing import Any, NamedTuple
from urllib.parse import SplitResult, urlsplit

from django.conf import settings
from django.utils.encoding import iri_to_uri

from webapp.aviation.alerts.errors import DeliveryError

TIMEOUT_S = 10.0
MAX_REPLY_BYTES = 1_000_000
PORTS = {"http": 80, "https": 443}
NAT64 = ip_network("64:ff9b::/96")


class Reply(NamedTuple):
    status: int
    headers: list[tuple[str, str]]
    body: bytes


def request(method: str, url: str, headers: Mapping[str, Any], body: Any, read: bool = True) -> Reply:
    """Makes one request, and reads the reply's body if asked to. Raises DeliveryError if there is none."""
    try:
        return _exchange(method, checked_url(url), headers, body, read)
    except (OSError, HTTPException, ValueError) as error:
        # Not the error's own text, which can quote the URL or the reply.
        cause = getattr(error, "strerror", None) or type(error).__name__
        if isinstance(error, ssl.SSLCertVerificationError):
            cause = "its certificate is not valid"
        raise DeliveryError(f"The receiver gave no answer: {cause}.") from None


def status_error(status: int) -> DeliveryError:
    hint = " Redirects are not followed." if status // 100 == 3 else ""
    return DeliveryError(f"The receiver answered with status {status}.{hint}")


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
        raise DeliveryError(
            "The address was refused, as it is private. CBWATCH_ALLOW_PRIVATE_WEBHOOKS allows that."
        )
    *others, last = addresses[:4]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT_S / 4)
    return socket.create_connection((last, port), TIMEOUT_S)


def _exchange(method: str, url: SplitResult, headers: Mapping[str, Any], body: Any, read: bool) -> Reply:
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
            connection.request(method, iri_to_uri(target), body, headers)
            with connection.getresponse() as reply:
                return Reply(reply.status, reply.getheaders(), reply.read(MAX_REPLY_BYTES) if read else b"")
        finally:
            cut.cancel()


def _hang_up(line: socket.socket) -> None:
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)

"""Finds the client's own address and scheme, believing only the proxies that the settings name."""

from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from webapp.system.access.limits import Respond


def parse_address(text: str) -> IPv4Address | IPv6Address | None:
    """Parses an address, or gives None. Some proxies add the port, and some sockets write IPv4 as IPv6."""
    text = text.strip()
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_proxy(address: IPv4Address | IPv6Address | None) -> bool:
    return address is not None and any(address in network for network in settings.CBWATCH_TRUSTED_PROXIES)


def behind_proxies(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        meta = request.META
        if settings.CBWATCH_TRUSTED_PROXIES and _is_proxy(parse_address(meta.get("REMOTE_ADDR", ""))):
            # Each proxy appends its peer, so all to the left of the first stranger is the client's own claim.
            for address in map(parse_address, reversed(meta.get("HTTP_X_FORWARDED_FOR", "").split(","))):
                if address:
                    meta["REMOTE_ADDR"] = str(address)
                if not _is_proxy(address):
                    break
        else:
            meta.pop("HTTP_X_FORWARDED_PROTO", None)
        return respond(request)

    return middleware

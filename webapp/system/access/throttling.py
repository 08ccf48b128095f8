"""Limits each address's requests, in the process's memory.

DRF's throttles cover only its own views, and cannot allow a burst that is earned back at another rate.
"""

import math
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from throttled import MemoryStore, Throttled, per_duration

from webapp.system.access.error_pages import API, error_response
from webapp.system.access.limits import Respond
from webapp.system.access.proxies import parse_address

MAX_CLIENTS = 10_000
REQUESTS_PER_DOWNLOAD = 100
LOGINS_AT_ONCE = 240  # an office at the start of its day
LOGINS_PER_MINUTE = 30


def _allowance(burst: float, per_minute: float) -> Throttled:
    """Lets each client make `burst` requests at once, and earn them back at a steady rate."""
    # Per hundred minutes, since the library takes whole numbers.
    quota = per_duration(timedelta(minutes=100), round(100 * per_minute), int(burst))
    return Throttled(using="gcra", quota=quota, store=MemoryStore(options={"MAX_SIZE": MAX_CLIENTS}))


def _client_key(request: HttpRequest) -> str:
    """Identifies a client by its address, or by its /64, since one IPv6 subscriber has all of that."""
    address = parse_address(request.META.get("REMOTE_ADDR", ""))
    return address.packed[:8].hex() if address else "unknown"


def throttled(respond: Respond) -> Respond:
    rate = settings.CBWATCH_REQUESTS_PER_MINUTE
    download_rate = max(1, rate / REQUESTS_PER_DOWNLOAD)
    # Apart, so that a greedy script or a password guesser does not darken the maps in the same office.
    requests, downloads = _allowance(max(1, rate), max(1, rate)), _allowance(download_rate, download_rate)
    logins = _allowance(LOGINS_AT_ONCE, LOGINS_PER_MINUTE)

    def allowance_for(request: HttpRequest) -> Throttled | None:
        path = request.path_info
        if request.method == "POST" and path.endswith("/login/"):
            return logins
        asks_health = path == "/healthz" and "only" not in request.GET
        if not rate or not (asks_health or path.startswith((API, "/metrics"))):
            return None
        return requests if request.GET.get("format", "json") in ("json", "xml") else downloads

    def middleware(request: HttpRequest) -> HttpResponseBase:
        allowance = allowance_for(request)
        if allowance and (result := allowance.limit(_client_key(request))).limited:
            wait_s = max(1, math.ceil(result.state.retry_after))
            response = error_response(
                request, 429, f"Too many requests from your address. Try again in {wait_s} s."
            )
            response["Retry-After"] = wait_s
            return response
        return respond(request)

    return middleware

"""Token buckets in the process's memory: no query, and constant time a request."""

import math
from collections import OrderedDict
from threading import Lock
from time import monotonic

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from webapp.system.access.error_pages import API, refusal
from webapp.system.access.limits import Respond
from webapp.system.access.proxies import address_of

MAX_CLIENTS = 10_000
REQUESTS_PER_DOWNLOAD = 100
LOGINS_AT_ONCE = 240  # an office at the start of its day
LOGINS_PER_MINUTE = 30


class Allowance:
    """Each client may make `burst` requests at once, and earns them back at a steady rate."""

    def __init__(self, burst: float, per_minute: float) -> None:
        self._burst, self._per_s = burst, per_minute / 60
        self._left: OrderedDict[str, tuple[float, float]] = OrderedDict()
        self._lock = Lock()

    def wait_s(self, client: str) -> float:
        """Zero if the request may go ahead, and then it is counted."""
        with self._lock:
            now = monotonic()
            left, then = self._left.pop(client, (self._burst, now))
            left = min(self._burst, left + (now - then) * self._per_s)
            self._left[client] = (left - 1 if left >= 1 else left, now)
            if len(self._left) > MAX_CLIENTS:
                self._left.popitem(last=False)
        return max(0, (1 - left) / self._per_s)


def _client(request: HttpRequest) -> str:
    """One IPv6 subscriber has a whole /64."""
    address = address_of(request.META.get("REMOTE_ADDR", ""))
    return address.packed[:8].hex() if address else ""


def throttled(respond: Respond) -> Respond:
    rate = settings.CBWATCH_REQUESTS_PER_MINUTE
    download_rate = max(1, rate / REQUESTS_PER_DOWNLOAD)
    # Apart, so that a greedy script or a password guesser does not darken the maps in the same office.
    requests, downloads = Allowance(rate, rate), Allowance(download_rate, download_rate)
    logins = Allowance(LOGINS_AT_ONCE, LOGINS_PER_MINUTE)

    def allowance_for(request: HttpRequest) -> Allowance | None:
        path = request.path_info
        if request.method == "POST" and path.endswith("/login/"):
            return logins
        asks_health = path == "/healthz" and "only" not in request.GET
        if not rate or not (asks_health or path.startswith((API, "/metrics"))):
            return None
        return requests if request.GET.get("format", "json") in ("json", "xml") else downloads

    def middleware(request: HttpRequest) -> HttpResponseBase:
        allowance = allowance_for(request)
        if allowance and (wait_s := math.ceil(allowance.wait_s(_client(request)))):
            response = refusal(request, 429, f"Too many requests from your address. Try again in {wait_s} s.")
            response["Retry-After"] = wait_s
            return response
        return respond(request)

    return middleware

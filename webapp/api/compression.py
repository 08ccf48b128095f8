"""Gzip for replies that hold no secret."""

import re

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.middleware.gzip import GZipMiddleware
from django.utils.cache import patch_vary_headers
from django.utils.decorators import decorator_from_middleware, method_decorator
from isal import igzip

# Django's own test takes `gzip;q=0`, a refusal, for consent.
ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)


def _accepts_gzip(request: HttpRequest) -> bool:
    return bool(ACCEPTS_GZIP.search(request.headers.get("Accept-Encoding", "")))


class _GzipUnlessRefused(GZipMiddleware):
    max_random_bytes = 0  # padding only serves to hide secrets

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        patch_vary_headers(response, ["Accept-Encoding"])
        return super().process_response(request, response) if _accepts_gzip(request) else response


gzipped = method_decorator(decorator_from_middleware(_GzipUnlessRefused), "dispatch")  # for a view's class


def gzipped_json_response(request: HttpRequest, body: bytes) -> HttpResponse:
    """Sends JSON that is gzipped already, and unpacks it for a client that needs that."""
    if _accepts_gzip(request):
        return HttpResponse(body, "application/json", headers={"Content-Encoding": "gzip"})
    return HttpResponse(igzip.decompress(body), "application/json")

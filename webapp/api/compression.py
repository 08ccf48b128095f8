"""Gzip for replies that hold no secret.

By ISA-L, since Django's own takes longer than making a frame's cells does.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.template.response import SimpleTemplateResponse
from django.utils.cache import patch_vary_headers
from isal import igzip, isal_zlib

MIN_BYTES = 1000
FLUSH_BYTES = 64_000
ACCEPTS_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)

View = Callable[..., HttpResponseBase]


def gzipped(view: View) -> View:
    @wraps(view)
    def compressing(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        response = view(request, *args, **kwargs)
        if isinstance(response, SimpleTemplateResponse):
            response = response.render()
        patch_vary_headers(response, ["Accept-Encoding"])
        if _accepts_gzip(request):
            _compress(response)
        return response

    return compressing


def pack(content: bytes) -> bytes:
    return b"".join(_packed([content]))


def packed_json(request: HttpRequest, packed: bytes) -> HttpResponse:
    """A reply of what `pack` made earlier."""
    if _accepts_gzip(request):
        return HttpResponse(packed, "application/json", headers={"Content-Encoding": "gzip"})
    return HttpResponse(igzip.decompress(packed), "application/json")


def _accepts_gzip(request: HttpRequest) -> bool:
    return bool(ACCEPTS_GZIP.search(request.headers.get("Accept-Encoding", "")))


def _compress(response: HttpResponseBase) -> None:
    if isinstance(response, StreamingHttpResponse):
        response.streaming_content = _packed(iter(response))
    elif isinstance(response, HttpResponse) and len(response.content) >= MIN_BYTES:
        response.content = pack(response.content)
        response["Content-Length"] = len(response.content)
    else:
        return
    response["Content-Encoding"] = "gzip"


def _packed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    packer = isal_zlib.compressobj(level=1, wbits=16 + isal_zlib.MAX_WBITS)
    held = 0
    for chunk in chunks:
        packed, held = packer.compress(chunk), held + len(chunk)
        if held >= FLUSH_BYTES:  # left to itself it holds back megabytes, and a download seems to hang
            packed, held = packed + packer.flush(isal_zlib.Z_SYNC_FLUSH), 0
        if packed:
            yield packed
    yield packer.flush()

"""Refuses a request that is too large, or that no database could take, before its body is parsed."""

import re
from collections.abc import Callable, Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.http import HttpRequest, HttpResponseBase

from webapp.system.access.error_pages import error_response

Respond = Callable[[HttpRequest], HttpResponseBase]

MAX_UPLOAD_BYTES = 11_000_000  # the largest model file, with its form
MAX_BODY_BYTES = 64_000
MAX_HEADER_BYTES = 32_000
MAX_ADDRESS_LENGTH = 4000
MAX_PARAMETERS = 50
UTF8 = re.compile(r';\s*charset="?(utf-?8|us-ascii)"?\s*(?=;|$)', re.I)


def only_utf8(application: WSGIApplication) -> WSGIApplication:
    """Refuses other charsets, since Django decodes the query with whichever codec the client names."""

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["CONTENT_TYPE"] = UTF8.sub("", environ.get("CONTENT_TYPE", ""))
        if re.search(r";\s*charset", environ["CONTENT_TYPE"], re.I):
            start_response("415 Unsupported Media Type", [("Content-Type", "application/json")])
            return [b'{"detail": "Send text as UTF-8."}']
        return application(environ, start_response)

    return guarded


def within_limits(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        path, query = request.path_info, request.META.get("QUERY_STRING", "")
        if len(path) + len(query) > MAX_ADDRESS_LENGTH:
            return error_response(
                request, 414, f"An address may have {MAX_ADDRESS_LENGTH} characters at most."
            )
        if query.count("&") >= MAX_PARAMETERS:
            return error_response(request, 400, f"An address may have {MAX_PARAMETERS} parameters at most.")
        # PostgreSQL fails on a NUL, even one that is only searched for.
        texts = [path, query, request.META.get("HTTP_AUTHORIZATION", ""), *request.COOKIES.values()]
        if "%00" in query or any("\0" in text for text in texts):
            return error_response(request, 400, "An address, token or cookie may not hold a NUL character.")
        limit = MAX_UPLOAD_BYTES if path.startswith("/admin/") else MAX_BODY_BYTES
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and float(length) > limit:
            return error_response(request, 413, f"This request may hold {limit} bytes at most.")
        return respond(request)

    return middleware

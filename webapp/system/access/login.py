"""With CBWATCH_LOGIN_REQUIRED, every address is closed unless it is listed here."""

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import patch_cache_control
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from webapp.system.access.error_pages import FOR_PROGRAMS, error_response
from webapp.system.access.limits import Respond

OPEN_PATHS = ("/login/", "/logout/", "/healthz", "/favicon.ico")
API_BROWSER = "/api/v1/docs/"


def may_read(request: HttpRequest) -> bool:
    if not settings.CBWATCH_LOGIN_REQUIRED or request.user.is_authenticated:
        return True
    try:
        return TokenAuthentication().authenticate(Request(request)) is not None
    except AuthenticationFailed:
        return False


def _ask_for_login(request: HttpRequest) -> HttpResponseBase:
    if request.path_info == API_BROWSER or not request.path_info.startswith(FOR_PROGRAMS):
        return redirect_to_login(request.get_full_path())
    response = error_response(request, 401, "Log in, or send the header Authorization: Token YOUR_TOKEN.")
    response["WWW-Authenticate"] = "Token"
    return response


def behind_login(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        allowed = request.path_info in OPEN_PATHS or may_read(request)
        response = respond(request) if allowed else _ask_for_login(request)
        if settings.CBWATCH_LOGIN_REQUIRED:
            if not response.has_header("Cache-Control"):
                patch_cache_control(response, no_store=True)
            patch_cache_control(response, private=True)
        return response

    return middleware

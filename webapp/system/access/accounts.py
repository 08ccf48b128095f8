"""Recovers from an expired log-in form, and ends an inactive user's access."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView, redirect_to_login
from django.contrib.sessions.models import Session
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from rest_framework.authtoken.models import Token

from webapp.system.access.error_pages import error_response


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answer a form that fails the CSRF check. Logging in expires the log-in form of every other tab."""
    if not request.path_info.endswith("/login/") or settings.CSRF_COOKIE_NAME not in request.COOKIES:
        return error_response(request, 403, "The form has expired, or cookies are off. Load it again.")
    destination = LoginView(request=request).get_success_url()
    if request.user.is_authenticated and request.user.get_username() == request.POST.get("username"):
        return HttpResponseRedirect(destination)
    messages.warning(request, "The form had expired. Log in again.")
    return redirect_to_login(destination, request.path)


@receiver(pre_save, sender=User)
def end_access(instance: User, **_: object) -> None:
    """Delete a user's sessions and token when they are made inactive, or active after that."""
    if User.objects.filter(pk=instance.pk, is_active=not instance.is_active).exists():
        Token.objects.filter(user=instance).delete()
        for session in Session.objects.all():
            if session.get_decoded().get(SESSION_KEY) == str(instance.pk):
                session.delete()

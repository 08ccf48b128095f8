"""The admin's pages for users and their API tokens."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import UserChangeForm
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.html import format_html
from rest_framework.authtoken import admin as token_admin
from rest_framework.authtoken.models import Token, TokenProxy

ADMINISTRATOR = {"is_active": True, "is_staff": True, "is_superuser": True}
LAST_SUPERUSER = "One active superuser with staff status must remain. Make another one first."

# The library names a token by its key, and the admin puts names in titles, messages and its log.
# A proxy model would not reach the page that deletes a user, which lists the library's own class.
Token.__str__ = lambda self: f"Token of {self.user}"  # type: ignore[method-assign, attr-defined]

admin.site.unregister([User, TokenProxy])


@transaction.atomic
def _are_last_superusers(users: Any) -> bool:
    # Locked until the change is stored, or two superusers could demote each other at once.
    superusers = set(User.objects.filter(**ADMINISTRATOR).order_by("pk").select_for_update())
    return bool(superusers) and superusers <= set(users)


class UserForm(UserChangeForm):
    def clean(self) -> None:
        super().clean()
        if not all(map(self.cleaned_data.get, ADMINISTRATOR)) and _are_last_superusers([self.instance]):
            raise forms.ValidationError(LAST_SUPERUSER)


@admin.register(User)
@method_decorator(transaction.atomic, "response_action")
class UserAdmin(auth_admin.UserAdmin):
    form = UserForm

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        account, *others = super().get_fieldsets(request, obj)
        # The password's row shows the start of its salt and hash.
        return [account if self.has_change_permission(request) else (None, {"fields": ["username"]}), *others]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        if _are_last_superusers(objs):
            return [], {}, set(), [LAST_SUPERUSER]
        return super().get_deleted_objects(objs, request)


@admin.register(TokenProxy)
class TokenAdmin(token_admin.TokenAdmin):
    """Shows a key once, in the reply to the form that makes it."""

    list_display = ("token", "created")
    list_display_links = None  # in a pop-up, the admin's own link holds the primary key

    @admin.display(ordering="user__username")
    def token(self, token: TokenProxy) -> str:
        page = reverse("admin:authtoken_tokenproxy_change", args=[token.user_id])
        return format_html('<a href="{}">{}</a>', page, token)

    def has_change_permission(self, request: HttpRequest, obj: TokenProxy | None = None) -> bool:
        return False  # or a known key could be handed to a superuser

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        # Whoever makes a token sees it, and so gains its user's permissions.
        users = User.objects.filter(is_active=True).order_by("username")
        if not request.user.is_superuser:
            users = users.filter(Q(pk=request.user.pk) | Q(is_staff=False, is_superuser=False))
        return super().formfield_for_foreignkey(db_field, request, queryset=users, **kwargs)

    def response_add(self, request: HttpRequest, obj: TokenProxy, *args: Any, **kwargs: Any) -> HttpResponse:
        # Not a message after a redirect, which would travel in a cookie.
        context = self.admin_site.each_context(request) | {"title": str(obj), "key": obj.key}
        return render(request, "admin/authtoken/new_token.html", context)

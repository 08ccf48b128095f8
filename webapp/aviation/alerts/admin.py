from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from webapp.aviation.alerts.forms import ChannelForm
from webapp.aviation.alerts.mail import NO_SERVER
from webapp.aviation.alerts.models import Channel, Notice, new_secret
from webapp.aviation.alerts.sending import send_test

OUTCOME = ["last_success", "last_error", "last_error_at"]


@admin.register(Channel)
class ChannelAdmin(admin.ModelAdmin):
    form = ChannelForm
    list_display = ["name", "enabled", "working", *OUTCOME]
    readonly_fields = ["secret", *OUTCOME]
    filter_horizontal = ["aerodromes", "regions"]
    actions = ["test", "renew_secret"]

    def get_fields(self, request: HttpRequest, obj: Channel | None = None) -> Any:
        # A webhook's URL is often a credential too, so one who may only view sees neither.
        trusted = obj is None or self.has_change_permission(request, obj)
        webhook = ["url", "secret"] if obj and obj.url else ["url"]
        choice = ["everywhere", "aerodromes", "regions", "states", "enabled"]
        return ["name", "addresses", *(webhook if trusted else []), *choice, *(OUTCOME if obj else [])]

    def save_model(self, request: HttpRequest, obj: Channel, form: Any, change: bool) -> None:
        obj.save()
        if obj.addresses and not settings.CBWATCH_SECRET_EMAIL_URL:
            self.message_user(request, NO_SERVER, messages.WARNING)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # The standard page would list every notice, and refuse because nobody may delete one.
        return [str(each) for each in objs], {"channels": len(objs)}, set(), []

    @admin.display(boolean=True)
    def working(self, channel: Channel) -> bool | None:
        return not channel.failing if channel.last_success or channel.last_error else None

    @admin.action(description="Send a test to selected channels", permissions=["change"])
    def test(self, request: HttpRequest, queryset: QuerySet[Channel]) -> None:
        for channel in queryset:
            if send_test(channel):
                self.message_user(request, f"{channel}: the test was accepted.")
            else:
                self.message_user(request, f"{channel}: {channel.last_error}", messages.ERROR)

    @admin.action(description="Give selected channels a new signing secret", permissions=["change"])
    def renew_secret(self, request: HttpRequest, queryset: QuerySet[Channel]) -> None:
        for channel in queryset:
            channel.secret = new_secret()
            channel.save(update_fields=["secret"])
            self.log_change(request, channel, "New signing secret")
            self.message_user(request, f"{channel}: its page shows the new secret.")


@admin.register(Notice)
class NoticeAdmin(admin.ModelAdmin):
    list_display = ["time", "channel", "icao", "state", "status", "attempts"]
    list_filter = ["status", "channel"]
    search_fields = ["icao"]

    def has_add_permission(self, request: HttpRequest, obj: Notice | None = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

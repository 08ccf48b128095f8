"""Who changed what. The admin, the API and the command line all write to the admin's log."""

from typing import Any

from django.contrib.admin.models import ADDITION, CHANGE, DELETION, LogEntry
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User

from webapp.aviation.aerodromes.models import LISTED, Aerodrome

EDITABLE = (*LISTED, "model", "enabled")


def differences(before: Aerodrome | None, after: Aerodrome) -> str:
    """Each changed value in words; empty if there is none."""
    if before is None:
        values = ((name, getattr(after, name)) for name in EDITABLE[1:])
        return "; ".join(f"{name} {value}" for name, value in values if value not in (None, ""))
    pairs = ((name, getattr(before, name), getattr(after, name)) for name in EDITABLE)
    return "; ".join(f"{name} {_shown(old)} → {_shown(new)}" for name, old, new in pairs if old != new)


def message(before: Aerodrome | None, after: Aerodrome, way: str) -> str:
    return f"{'Changed' if before else 'Added'} {way}: {differences(before, after) or 'nothing'}"


def log_change(user: Any, before: Aerodrome | None, after: Aerodrome, way: str) -> None:
    if differences(before, after):
        action = CHANGE if before else ADDITION
        LogEntry.objects.log_actions(user.pk, [after], action, message(before, after, way))


def log_deletion(user: Any, aerodrome: Aerodrome, way: str) -> None:
    LogEntry.objects.log_actions(user.pk, [aerodrome], DELETION, f"Deleted {way}")


def command_line_user() -> User:
    """The log needs a user. This one cannot log in, and no form accepts its name."""
    defaults = {"is_active": False, "password": make_password(None)}
    return User.objects.get_or_create(username="(command line)", defaults=defaults)[0]


def _shown(value: object) -> object:
    return "empty" if value in (None, "") else value

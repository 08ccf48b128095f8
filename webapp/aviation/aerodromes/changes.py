"""Logs who changed an aerodrome. The admin, the API and the command line all write to the admin's log."""

from typing import Any

from django.contrib.admin.models import ADDITION, CHANGE, DELETION, LogEntry
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User

from webapp.aviation.aerodromes.models import LIST_FIELDS, Aerodrome

EDITABLE_FIELDS = (*LIST_FIELDS, "model", "enabled")


def differences(before: Aerodrome | None, after: Aerodrome) -> str:
    """Describes each changed value. Empty if there is none."""
    if before is None:
        values = ((name, getattr(after, name)) for name in EDITABLE_FIELDS[1:])
        return "; ".join(f"{name} {value}" for name, value in values if value not in (None, ""))
    pairs = ((name, getattr(before, name), getattr(after, name)) for name in EDITABLE_FIELDS)
    return "; ".join(f"{name} {_or_empty(old)} → {_or_empty(new)}" for name, old, new in pairs if old != new)


def message(before: Aerodrome | None, after: Aerodrome, via: str) -> str:
    return f"{'Changed' if before else 'Added'} {via}: {differences(before, after) or 'nothing'}"


def log_change(user: Any, before: Aerodrome | None, after: Aerodrome, via: str) -> None:
    """Logs an addition or a change, if anything differs. `via` is a phrase such as "in the admin"."""
    if differences(before, after):
        action = CHANGE if before else ADDITION
        LogEntry.objects.log_actions(user.pk, [after], action, message(before, after, via))


def log_deletion(user: Any, aerodrome: Aerodrome, via: str) -> None:
    LogEntry.objects.log_actions(user.pk, [aerodrome], DELETION, f"Deleted {via}")


def command_line_user() -> User:
    """Returns the user for the command line's changes. It cannot log in, and no form accepts its name."""
    defaults = {"is_active": False, "password": make_password(None)}
    return User.objects.get_or_create(username="(command line)", defaults=defaults)[0]


def _or_empty(value: object) -> object:
    return "empty" if value in (None, "") else value

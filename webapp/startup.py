"""Brings Django up for a command."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import DatabaseError, DataError, IntegrityError, ProgrammingError

from processing.core.errors import InputError
from webapp.data_folder import set_up_lock
from webapp.environment import read_environment

_SET_UP_SQLSTATES = ("42501", "42P01", "3F000")  # PostgreSQL: no privilege, no table, no schema


@contextmanager
def configured() -> Iterator[None]:
    """Sets Django up, and turns a wrong setting or a failing database into one line for the user."""
    # The variable may be left over from work on another Django project.
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    try:
        django.setup()
        yield
    except ImproperlyConfigured as error:
        hint = "check DATABASE_URL: " if read_environment().DATABASE_URL else ""
        raise InputError(f"{hint}{error}") from error
    except DatabaseError as error:
        is_set_up_wrongly = getattr(error.__cause__, "sqlstate", None) in _SET_UP_SQLSTATES
        if isinstance(error, IntegrityError | DataError | ProgrammingError) and not is_set_up_wrongly:
            raise  # our own query is at fault
        raise InputError(f"database {settings.DATABASES['default']['NAME']}: {error}") from error


@contextmanager
def migrated() -> Iterator[None]:
    """Sets Django up as `configured` does, and brings the database up to date."""
    with configured():
        with set_up_lock(settings.DATA_DIR):
            call_command("migrate", interactive=False, verbosity=0)
        yield

"""Dumps and loads the database with its own tools."""

import os
import shutil
import sqlite3
import subprocess
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from django.db import connection, transaction

from processing.core.errors import InputError
from webapp.weather.regions.models import Frame

_STATES = f"SELECT state FROM {Frame._meta.db_table} WHERE state <> ''"


class Snapshot(NamedTuple):
    """The database at one moment, while the work goes on."""

    states: list[str]
    dump: Callable[[Path], None]


@contextmanager
def snapshot() -> Iterator[Snapshot]:
    if connection.vendor == "sqlite":
        # Django's own transactions would take the lock for writing.
        with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=60)) as source:
            source.execute("BEGIN")
            yield Snapshot([name for (name,) in source.execute(_STATES)], lambda path: _copy(source, path))
        return
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        cursor.execute("SELECT pg_export_snapshot()")
        options = ["--format=custom", f"--snapshot={cursor.fetchone()[0]}"]
        cursor.execute(_STATES)
        states = [name for (name,) in cursor.fetchall()]
        yield Snapshot(states, lambda path: _run("pg_dump", *options, f"--file={path}"))


def load(path: Path) -> None:
    """Loads a dump into the database, whole or not at all."""
    connection.close()
    if connection.vendor == "sqlite":
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as source:
            _copy(source, connection.settings_dict["NAME"])
    else:
        _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path.resolve()))


def _copy(source: sqlite3.Connection, path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as target:
            source.backup(target)
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}") from error


def _run(program: str, *arguments: str) -> None:
    from psycopg.conninfo import make_conninfo

    if shutil.which(program) is None:
        raise InputError(f"{program} is not on the PATH; install PostgreSQL's client programs")
    parameters = connection.get_connection_params()
    password = parameters.pop("password", None)  # a command line is there for all to see
    texts = {key: str(value) for key, value in parameters.items() if isinstance(value, str | int)}
    done = subprocess.run(
        [program, "--no-password", f"--dbname={make_conninfo(**texts)}", *arguments],
        env=os.environ | ({"PGPASSWORD": password} if password else {}),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise InputError(done.stderr or f"{program} failed")

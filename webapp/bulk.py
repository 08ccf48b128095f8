"""Inserts a frame's thousands of rows with one prepared statement.

For 2,000 cells that takes 0.28 s, and `bulk_create` 0.49 s. On SQLite a new flash waits for all of that time.
"""

from collections.abc import Collection, Iterable
from operator import attrgetter

from django.db import connections, router
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import AutoField, Field, JSONField, Model

PLAIN = frozenset({bool, int, float, str, type(None)})  # which the drivers take as they are


def insert(rows: Collection[Model], *, replacing: bool = False) -> None:
    """Rows of one model, which do not learn their automatic keys. `replacing` overwrites by primary key."""
    if not rows:
        return
    model = type(next(iter(rows)))
    connection = connections[router.db_for_write(model)]
    quote = connection.ops.quote_name
    fields = [field for field in model._meta.fields if not isinstance(field, AutoField)]
    names = [quote(str(field.column)) for field in fields]
    places = ", ".join(["%s"] * len(names))
    statement = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(names)}) VALUES ({places})"
    if replacing:
        changes = ", ".join(f"{name} = excluded.{name}" for name in names)
        statement += f" ON CONFLICT ({quote(str(model._meta.pk.column))}) DO UPDATE SET {changes}"
    columns = [_stored(field, map(attrgetter(field.attname), rows), connection) for field in fields]
    with connection.cursor() as cursor:
        cursor.executemany(statement, list(zip(*columns, strict=True)))


def _stored(field: Field, values: Iterable[object], connection: BaseDatabaseWrapper) -> list[object]:
    plain = PLAIN if not isinstance(field, JSONField) else ()
    return [value if type(value) in plain else field.get_db_prep_save(value, connection) for value in values]

"""Request bodies. Views get named fields that any database can hold, or the client gets a 400."""

from collections.abc import Iterable
from typing import IO, Any

import orjson
from rest_framework import parsers
from rest_framework.exceptions import ParseError

MAX_DEPTH = 20


def _check(values: Iterable[Any], depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise ParseError("The body is nested too deeply.")
    for value in values:
        if isinstance(value, str) and "\0" in value:
            raise ParseError("The body may not hold a NUL character.")
        if isinstance(value, dict | list | tuple):
            _check(value.items() if isinstance(value, dict) else value, depth + 1)


class JsonParser(parsers.BaseParser):
    """Parses a JSON object strictly: no NaN, no infinity and no lone surrogates."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            fields = orjson.loads(stream.read().removeprefix(b"\xef\xbb\xbf"))
        except orjson.JSONDecodeError as error:
            raise ParseError(f"The body is not JSON: {error}") from None
        if not isinstance(fields, dict):
            raise ParseError("The body must be a JSON object.")
        _check(fields.items())
        return fields


class FormParser(parsers.FormParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        fields = super().parse(*args, **kwargs)
        _check(fields.lists())
        return fields


class MultiPartParser(parsers.MultiPartParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        parsed = super().parse(*args, **kwargs)
        _check(parsed.data.lists())
        return parsed

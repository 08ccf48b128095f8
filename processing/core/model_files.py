"""Reads and writes fitted models as JSON documents with a format version."""

from pathlib import Path
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from processing.core.errors import InputError
from processing.core.text import decode

FORMAT_VERSION = 1
MAX_FILE_BYTES = 10_000_000


class ModelDocument(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    KIND: ClassVar[str]  # for messages: "a Cb model"
    format_version: int = FORMAT_VERSION

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != (current := cls.model_fields["format_version"].default):
            raise ValueError(f"this cbwatch reads version {current}, not {version}")
        return version

    def to_json(self, indent: int | None = 1) -> str:
        return self.model_dump_json(indent=indent) + "\n"

    def write(self, path: Path, indent: int | None = None) -> None:
        """Writes the model. An older file at the path is replaced only by a whole one."""
        partial = path.with_name(f".{path.name}.partial")
        partial.write_text(self.to_json(indent), encoding="utf-8")
        partial.replace(path)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Parses a model, or raises an InputError that names the first wrong field."""
        try:
            document = cls.model_validate_json(decode(text) if isinstance(text, bytes) else text)
        except ValidationError as error:
            # Another version's fields may all be wrong, so its number is the cause to name.
            first = min(error.errors(), key=lambda each: each["loc"] != ("format_version",))
            place = ".".join(map(str, first["loc"]))[:100]
            cause = first["ctx"]["error"] if first["type"] == "value_error" else first["msg"]
            raise InputError(f"not {cls.KIND}: {place}{': ' if place else ''}{cause}") from None
        if "format_version" not in document.model_fields_set:
            raise InputError(f"not {cls.KIND}: it has no format_version")
        return document

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
            if len(content) > MAX_FILE_BYTES:
                raise InputError(f"a model may hold {MAX_FILE_BYTES} bytes at most")
            return cls.from_json(content)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

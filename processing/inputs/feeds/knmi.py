"""KNMI's radar composites, from its Open Data API."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode

from pydantic import BaseModel, Field, SecretStr, ValidationError

from processing.inputs.feeds import items, web
from processing.inputs.feeds.items import FeedError, Item, Timeouts
from processing.inputs.feeds.specs import KnmiSpec

MAX_FILE_BYTES = 50_000_000  # A composite has under 1 MB.
PAGE_SIZE = 500
_STAMP = "%Y%m%d%H%M"
_Reply = TypeVar("_Reply", bound=BaseModel)


class _ListedFile(BaseModel):
    filename: str
    size: int | None = None


class _Page(BaseModel):
    files: list[_ListedFile]
    truncated: bool = Field(False, alias="isTruncated")
    token: str | None = Field(None, alias="nextPageToken")


class _Link(BaseModel):
    url: str = Field(alias="temporaryDownloadUrl")


class KnmiClient:
    def __init__(self, spec: KnmiSpec, endpoint: str, key: str, timeouts: Timeouts) -> None:
        if not key.strip():
            raise FeedError("KNMI needs an API key, which is free at developer.dataplatform.knmi.nl")
        # The HTTP library would refuse it too, but quote it.
        if not re.fullmatch(r"[ -~]+", key.strip()):
            raise FeedError("the KNMI API key holds a line break or a character that no key has")
        self._spec, self._key, self._timeouts = spec, SecretStr(key.strip()), timeouts
        self._files = f"{endpoint.rstrip('/')}/datasets/{spec.dataset}/versions/{spec.version}/files"

    def items(self, start: datetime, end: datetime) -> list[Item]:
        pattern = re.compile(rf"{re.escape(self._spec.prefix)}(\d{{12}})\.h5")
        first, last = (f"{self._spec.prefix}{time.astimezone(UTC):{_STAMP}}" for time in (start, end))
        query = {"maxKeys": str(PAGE_SIZE), "orderBy": "filename", "sorting": "asc", "begin": first}
        found = {}
        for _ in range(items.MAX_LISTED // PAGE_SIZE):
            page = self._request(f"?{urlencode(query)}", f"KNMI {self._spec.dataset}", _Page)
            for file in page.files:
                name = pattern.fullmatch(file.filename)
                if name and (time := items.time_in_name(name[1], _STAMP)) and start <= time <= end:
                    found[time] = Item(file.filename, time, f"KNMI-{name[1]}", size_bytes=file.size)
            if not (page.truncated and page.files) or page.files[-1].filename > last:
                return items.in_order(list(found.values()))
            if not page.token:
                raise FeedError(f"KNMI {self._spec.dataset}: the listing is cut off, and names no next page")
            query["nextPageToken"] = page.token
        raise FeedError(f"KNMI {self._spec.dataset}: the listing does not end")

    def fetch(self, item: Item, folder: Path) -> Path:
        what = f"KNMI {item.key}"
        link = self._request(f"/{item.key}/url", what, _Link).url
        if self._files.startswith("https:") and not link.startswith("https:"):
            raise FeedError(f"{what}: the download link is not https")
        content = web.get(link, what, self._timeouts, MAX_FILE_BYTES)  # The link is signed: no key.
        if not content or len(content) < (item.size_bytes or 0):
            raise FeedError(f"{what}: is shorter than was listed")
        with items.atomic_write(folder / item.key) as partial:
            partial.write_bytes(content)
        return folder / item.key

    def _request(self, path: str, what: str, shape: type[_Reply]) -> _Reply:
        headers = {"Authorization": self._key.get_secret_value()}
        reply = web.get_json(self._files + path, what, self._timeouts, headers)
        try:
            return shape.model_validate(reply)
        except ValidationError:
            raise FeedError(f"{what}: the reply is not as the Open Data API describes it") from None

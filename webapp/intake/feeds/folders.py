"""Copies new files from watched folders into storage. The folders are only read."""

import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from django.conf import settings

from processing.core.errors import InputError
from webapp.intake.feeds import raw_files
from webapp.intake.feeds.models import Feed, Status

MAX_FILE_BYTES = 2 * 2**30
DORMANT_AFTER_S = 3600
FULL_SCAN_EVERY_S = 600
_IGNORED_NAMES = re.compile(
    r"[.~#].*|.*~|.*\.(tmp|temp|part|partial|filepart|crdownload|download|lock|swp|aux\.xml)"
    r"|thumbs\.db|desktop\.ini",
    re.IGNORECASE | re.DOTALL,
)


@dataclass
class _Dormant:
    """Files that were copied long ago, by path and inode. They cost neither a stat nor a query."""

    since_s: float = field(default_factory=time.monotonic)
    files: set[tuple[str, int]] = field(default_factory=set)


_dormant: dict[tuple[int, str], _Dormant] = {}


def poll_folder(feed: Feed, deadline_s: float) -> bool:
    """Copies the settled new files, oldest first. False if time ran out."""
    folder = Path(feed.options["folder"])
    dormant = _dormant.setdefault((feed.pk, str(folder)), _Dormant())
    if time.monotonic() - dormant.since_s > FULL_SCAN_EVERY_S:  # one may have been rewritten in place
        dormant = _dormant[feed.pk, str(folder)] = _Dormant()
    try:
        entries = [entry for entry in _walk(folder) if (entry.path, entry.inode()) not in dormant.files]
    except OSError as error:
        raise InputError(f"{folder}: cannot be opened ({error.strerror})") from error
    settled = {
        _name(entry, folder): entry
        for entry in entries
        if _unchanged_s(entry) >= settings.CBWATCH_FOLDER_SETTLE.total_seconds()
    }
    known = raw_files.statuses(feed, list(settled))
    for name, entry in sorted(settled.items(), key=lambda item: (item[1].stat().st_mtime, item[0])):
        status = known.get((name, _version(entry.stat())))
        if status is None:
            if time.monotonic() > deadline_s:
                return False
            _copy_in(feed, name, entry)
        elif status != Status.SET_ASIDE and _unchanged_s(entry) > DORMANT_AFTER_S:
            dormant.files.add((entry.path, entry.inode()))
    return True


def _walk(top: Path) -> Iterator[os.DirEntry[str]]:
    # Links may form a loop, and our own copies must not be copied.
    seen = {os.path.realpath(settings.MEDIA_ROOT), os.path.realpath(settings.DATA_DIR / "cache")}
    folders = [str(top)]
    while folders:
        folder = folders.pop()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            entries = [entry for entry in os.scandir(folder) if not _IGNORED_NAMES.fullmatch(entry.name)]
        except OSError:
            if folder == str(top):
                raise
            continue
        for entry in entries:
            try:
                if entry.is_dir():
                    folders.append(entry.path)
                elif entry.is_file():
                    yield entry
            except OSError:  # a link to itself
                continue


def _name(entry: os.DirEntry[str], folder: Path) -> str:
    return entry.path.removeprefix(str(folder)).lstrip(os.sep).encode(errors="replace").decode()[-1000:]


def _unchanged_s(entry: os.DirEntry[str]) -> float:
    """Seconds since the file last changed; negative if it is empty or gone."""
    try:
        stat, now_s = entry.stat(), time.time()
    except OSError:
        return -1
    # Copying programs set the time of modification at will, but not that of the last change.
    changed_s = max(stat.st_ctime, stat.st_mtime if stat.st_mtime <= now_s else 0)
    return now_s - changed_s if stat.st_size else -1


def _version(stat: os.stat_result) -> str:
    return f"{stat.st_size}-{stat.st_mtime_ns}"


def _copy_in(feed: Feed, name: str, entry: os.DirEntry[str]) -> None:
    path, version = Path(entry.path), _version(entry.stat())
    if entry.stat().st_size > MAX_FILE_BYTES:
        raw_files.refuse(feed, name, version, f"is past the limit of {MAX_FILE_BYTES // 2**30} GiB")
    elif path.exists() and not os.access(path, os.R_OK):
        raw_files.refuse(feed, name, version, "cannot be opened (Permission denied)")
    else:
        try:
            raw_files.add(feed, name, path, version, unchanged=lambda: _version(path.stat()) == version)
        except FileNotFoundError:
            if path.exists():
                raise

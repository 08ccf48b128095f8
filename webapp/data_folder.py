"""Where an installation keeps its state."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from processing.core.errors import InputError


def data_folder() -> Path:
    named = os.environ.get("CBWATCH_DATA_DIR")
    folder = Path(named).expanduser().resolve() if named else user_data_path("cbwatch", appauthor=False)
    if folder.is_file():
        raise InputError(f"{folder}: CBWATCH_DATA_DIR must name a folder, and this is a file")
    return folder


def set_up_lock(folder: Path) -> FileLock:
    """Held by one process at a time, since several may start together on an empty folder."""
    return FileLock(folder / "set-up.lock")


def stored_secret_key(folder: Path) -> str:
    """Generated on first use, and readable only by its owner."""
    path = folder / "secret-key"
    with set_up_lock(folder):
        path.touch(mode=0o600)
        if not path.read_text().strip():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()

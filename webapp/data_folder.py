"""Where an installation keeps its state."""

import secrets
from pathlib import Path

from filelock import FileLock

from processing.core.errors import InputError


def create_data_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "this is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: CBWATCH_DATA_DIR must name a folder: {cause}") from None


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

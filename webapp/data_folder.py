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
    """Lets one process at a time set up, since several may start together on an empty folder."""
    return FileLock(folder / "set-up.lock")


def stored_secret_key(folder: Path) -> str:
    """Reads the secret key. The first call generates it, into a file that only its owner can read."""
    path = folder / "secret-key"
    with set_up_lock(folder):
        path.touch(mode=0o600)
        if not path.read_text().strip():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()

"""A backup is a folder: `backup.json`, `database`, and the stored files under `files/`."""

import hashlib
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection
from pydantic import BaseModel, ValidationError

from processing.core.errors import InputError
from webapp.system.maintenance.backup import databases
from webapp.weather.regions.models import Region
from webapp.weather.regions.storage import flush_to_disk, names_under

FORMAT_VERSION = 1
SNAPSHOT_TRIES = 5


class Manifest(BaseModel):
    format_version: int
    database: str
    sha256: dict[str, str]  # of each file, by its path in the folder


def back_up(folder: Path) -> int:
    """Writes a backup and counts its files. The folder appears only when it is complete."""
    if folder.exists():
        raise InputError(f"{folder}: already exists; name a new folder")
    if not connection.introspection.table_names():
        raise InputError("the database is empty; check CBWATCH_DATA_DIR and DATABASE_URL")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as scratch:
        draft = Path(scratch) / "backup"
        draft.mkdir(mode=0o700)  # it holds keys and password hashes
        _dump_with_states(draft)
        for region in Region.objects.all():
            for kind in ("images", "products", "air", "raw"):
                for name in names_under(f"{kind}/{region.slug}"):
                    _copy_out(name, draft)
        files = filter(Path.is_file, draft.rglob("*"))
        sums = {path.relative_to(draft).as_posix(): _sha256(path) for path in files}
        manifest = Manifest(format_version=FORMAT_VERSION, database=connection.vendor, sha256=sums)
        (draft / "backup.json").write_text(manifest.model_dump_json(indent=1), encoding="utf-8")
        for path in [*draft.rglob("*"), draft]:
            flush_to_disk(path)
        draft.rename(folder)
    flush_to_disk(folder.parent)
    return len(sums) - 1


def restore(folder: Path) -> int:
    """Restores a backup and counts its files. The database comes last, so it can be run again if cut."""
    manifest = _verified_manifest(folder)
    names = [name.removeprefix("files/") for name in manifest.sha256 if name.startswith("files/")]
    for name in names:
        default_storage.delete(name)
        with (folder / "files" / name).open("rb") as file:
            default_storage.save(name, File(file))
    databases.load(folder / "database")
    call_command("migrate", interactive=False, verbosity=0)
    return len(names)


def _dump_with_states(draft: Path) -> None:
    """Copies the tracker states and then dumps the database, as a state lasts only until the next frame."""
    for tries_left in reversed(range(SNAPSHOT_TRIES)):
        with databases.snapshot() as snapshot:
            # One that is lost for good must not prevent every backup.
            copied = [_copy_out(name, draft) for name in snapshot.states]
            if all(copied) or not tries_left:
                return snapshot.dump(draft / "database")


def _copy_out(name: str, draft: Path) -> bool:
    """Copies a stored file into the backup. False if it has been deleted meanwhile."""
    path = draft / "files" / name
    with suppress(FileNotFoundError), default_storage.open(name) as source:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        return True
    return False


def _verified_manifest(folder: Path) -> Manifest:
    try:
        manifest = Manifest.model_validate_json((folder / "backup.json").read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValidationError):
        raise InputError(f"{folder}: not a backup, since it has no readable backup.json") from None
    if manifest.format_version > FORMAT_VERSION:
        raise InputError(f"{folder}: has format {manifest.format_version}, which needs a newer cbwatch")
    if manifest.database != connection.vendor:
        raise InputError(f"{folder}: is a backup of {manifest.database}, and this is {connection.vendor}")
    if connection.introspection.table_names():
        raise InputError("the database is in use; restore into a new data folder and an empty database")
    for name in sorted({"database", *manifest.sha256}):
        if not (folder / name).is_file() or _sha256(folder / name) != manifest.sha256.get(name):
            raise InputError(f"{folder / name}: is missing or damaged; nothing was restored")
    return manifest


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from webapp.system.maintenance.backup.folder import restore


class Command(BaseCommand):
    help = "Fills an empty installation from a backup."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR")

    def handle(self, folder: Path, **_: Any) -> None:
        self.stdout.write(f"Restored the database and {restore(folder)} files from {folder}.")

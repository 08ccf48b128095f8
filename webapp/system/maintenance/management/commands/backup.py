from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from webapp.system.maintenance.backup.folder import back_up


class Command(BaseCommand):
    help = "Copies the database and the stored files into a new folder, while the work goes on."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR")

    def handle(self, folder: Path, **_: Any) -> None:
        self.stdout.write(f"Backed up the database and {back_up(folder)} files to {folder}.")

"""Runs cbwatch with Django's clock set back: `python at_time.py TIME COMMAND...`. The clock runs on."""

import runpy
import sys
from datetime import UTC, datetime

from django.utils import timezone

if __name__ == "__main__":
    behind = datetime.now(UTC) - datetime.fromisoformat(sys.argv.pop(1))
    timezone.now = lambda: datetime.now(UTC) - behind
    runpy.run_module("cbwatch", run_name="__main__")

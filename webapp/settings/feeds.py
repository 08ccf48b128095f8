"""Where the feeds are, and how long their files are waited for: see docs/feeds.md."""

import re
from datetime import timedelta

from processing.core.errors import InputError
from webapp.settings.site import env


def _seconds(variable: str, default: int) -> timedelta:
    text = env.str(variable, default="").strip() or str(default)
    if not re.fullmatch(r"\d{1,5}(\.\d+)?", text):
        raise InputError(f"{variable} must be a number of seconds, not {text!r}")
    return timedelta(seconds=float(text))


CBWATCH_FOLDER_SETTLE = _seconds("CBWATCH_FOLDER_SETTLE_SECONDS", 10)
CBWATCH_BAND_WAIT = _seconds("CBWATCH_BAND_WAIT_SECONDS", 90)
CBWATCH_MAX_HOLD = _seconds("CBWATCH_MAX_HOLD_SECONDS", 720)
CBWATCH_LEASE = max(_seconds("CBWATCH_LEASE_SECONDS", 30), timedelta(seconds=1))

# Empty means the provider's own.
CBWATCH_ENDPOINTS = {
    name: url
    for name in ("s3", "knmi", "metar")
    if (url := env.str(f"CBWATCH_{name.upper()}_URL", "").strip())
}
# For a feed that has no key of its own.
CBWATCH_KNMI_KEY = env.str("CBWATCH_KNMI_KEY", default="").strip()

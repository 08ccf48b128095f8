"""How alerts go out: see docs/alerts.md."""

from datetime import timedelta

from processing.core.errors import InputError
from webapp.settings.site import env

# Airports commonly resume work outdoors half an hour after the last sign of a storm.
CBWATCH_ALERT_HOLD = timedelta(minutes=max(env.int("CBWATCH_ALERT_HOLD_MINUTES", default=30), 0))
CBWATCH_ALERT_PROBABILITY = env.float("CBWATCH_ALERT_PROBABILITY", default=0.5)
if not 0 < CBWATCH_ALERT_PROBABILITY <= 1:
    raise InputError("CBWATCH_ALERT_PROBABILITY must be above 0 and at most 1, like 0.5")
CBWATCH_ALLOW_PRIVATE_WEBHOOKS = env.bool("CBWATCH_ALLOW_PRIVATE_WEBHOOKS", default=False)
# Django's error pages hide a setting that has SECRET in its name.
CBWATCH_SECRET_EMAIL_URL = env.str("CBWATCH_EMAIL_URL", default="")
DEFAULT_FROM_EMAIL = env.str("CBWATCH_EMAIL_FROM", default="") or "cbwatch@localhost"

"""How alerts go out: see docs/notices.md."""

from datetime import timedelta

from webapp.settings.site import env

CBWATCH_ALERT_HOLD = timedelta(minutes=max(env.CBWATCH_ALERT_HOLD_MINUTES, 0))
CBWATCH_ALERT_PROBABILITY = env.CBWATCH_ALERT_PROBABILITY
CBWATCH_ALLOW_PRIVATE_WEBHOOKS = env.CBWATCH_ALLOW_PRIVATE_WEBHOOKS
CBWATCH_PUBLIC_URL = env.CBWATCH_PUBLIC_URL
# Django's error pages hide a setting that has SECRET in its name.
CBWATCH_SECRET_EMAIL_URL = env.CBWATCH_EMAIL_URL
DEFAULT_FROM_EMAIL = env.CBWATCH_EMAIL_FROM

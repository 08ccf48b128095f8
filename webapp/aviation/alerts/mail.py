"""Notices as e-mail."""

from smtplib import SMTP, SMTPRecipientsRefused
from typing import Any, cast
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.models import Notice
from webapp.aviation.alerts.wording import message_for

TIMEOUT_S = 10
PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
NO_SERVER = "No mail server is configured: set CBWATCH_EMAIL_URL."


def send(notice: Notice) -> None:
    """Mails a notice. If only some addresses are refused, it notes them, and a retry goes to them alone."""
    addresses = notice.channel.addresses.split()
    subject, body = message_for(notice, notice.name, with_outlook=True)
    headers = {"Message-ID": f"<{notice.key.hex}@cbwatch.invalid>", "Auto-Submitted": "auto-generated"}
    message = EmailMessage(subject, body, to=addresses, headers=headers)
    waiting = [each for each in addresses if each in notice.refused.split()] or addresses
    try:
        recipients = {sanitize_address(each, "utf-8"): each for each in waiting}
        sender = sanitize_address(message.from_email, "utf-8")
        with _server() as server:
            # Django's own sending does not tell which addresses were refused.
            smtp = cast(SMTP, server.connection)
            content = cast(Any, message.message()).as_bytes(linesep="\r\n")
            refused = smtp.sendmail(sender, list(recipients), content)
    except SMTPRecipientsRefused as error:
        refused = error.recipients
    except (OSError, ValueError) as error:
        code = getattr(error, "smtp_code", "")
        cause = getattr(error, "strerror", None) or f"{type(error).__name__} {code}".strip()
        raise DeliveryError(f"The mail server did not take the message: {cause}.") from None
    else:
        notice.refused = "\n".join(recipients[each] for each in refused)
    if refused:
        causes = ", ".join(f"{recipients[each]} ({code})" for each, (code, _) in refused.items())
        raise DeliveryError(f"The mail server refused {causes}.")


def _server() -> EmailBackend:
    if not settings.CBWATCH_SECRET_EMAIL_URL:
        raise DeliveryError(NO_SERVER)
    try:
        url = urlsplit(settings.CBWATCH_SECRET_EMAIL_URL)
        usual_port = PORTS[url.scheme]
        port = url.port or usual_port
    except (KeyError, ValueError):
        port = None
    if not port or not url.hostname:
        raise DeliveryError("CBWATCH_EMAIL_URL must be like smtp+tls://user:password@host:587.")
    return EmailBackend(
        host=url.hostname,
        port=port,
        username=unquote(url.username or ""),
        password=unquote(url.password or ""),
        use_tls=url.scheme == "smtp+tls",
        use_ssl=url.scheme == "smtp+ssl",
        timeout=TIMEOUT_S,
    )

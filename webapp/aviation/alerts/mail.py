"""Notices as e-mail."""

from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.models import Notice
from webapp.aviation.alerts.rule import AlertState

TIMEOUT_S = 10
PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
NO_SERVER = "No mail server is configured: set CBWATCH_EMAIL_URL."
HEADLINES: dict[str, str] = {
    AlertState.CLEAR: "clear",
    AlertState.DATA_LOST: "data lost, storms unknown",
    AlertState.APPROACHING: "storm approaching or nearby",
    AlertState.OVERHEAD: "storm overhead",
}


def send(notice: Notice) -> None:
    """A notice that was never stored is a test."""
    subject, body = _words(notice) if notice.pk else ("cbwatch: test", "This channel works.\n")
    message = EmailMessage(
        subject,
        body,
        to=notice.channel.addresses.split(),
        headers={"Message-ID": f"<{notice.key.hex}@cbwatch.invalid>", "Auto-Submitted": "auto-generated"},
        connection=_server(),
    )
    try:
        message.send()
    except (OSError, ValueError) as error:
        code = getattr(error, "smtp_code", "")
        cause = getattr(error, "strerror", None) or f"{type(error).__name__} {code}".strip()
        raise DeliveryError(f"The mail server did not take the message: {cause}.") from None


def _words(notice: Notice) -> tuple[str, str]:
    # A line break in a name would start a header of its own.
    place = " ".join("".join(c if c.isprintable() else " " for c in f"{notice.icao} {notice.name}").split())
    headline = f"{place}: {HEADLINES[notice.state]}"
    lines = [headline, "", f"Time: {notice.time:%Y-%m-%d %H:%M} UTC", f"Reason: {notice.reason}"]
    if notice.previous:
        lines.append(f"Before: {HEADLINES[notice.previous]}")
    lines += [
        "",
        *_outlook(notice),
        "",
        "From cbwatch. This is an automatic aid, not an official warning.",
        "",
    ]
    return f"{headline} ({notice.time:%H:%M} UTC)", "\n".join(lines)


def _outlook(notice: Notice) -> list[str]:
    chances = {lead["lead_minutes"]: lead["thunderstorm_probability"] for lead in notice.outlook}
    if all(chance is None for chance in chances.values()):
        return ["Probability of lightning: unknown"]
    rows = (f"  {f'+{lead} min' if lead else 'now'}: {_percent(chance)}" for lead, chance in chances.items())
    return ["Probability of lightning within the aerodrome's circle:", *rows]


def _percent(chance: float | None) -> str:
    if chance is None:
        return "unknown"
    return "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else f"{100 * chance:.0f} %"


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

import secrets
import uuid
from base64 import b64encode

from django.db import models

from webapp.aviation.aerodromes.models import Aerodrome
from webapp.aviation.alerts.rule import AlertState
from webapp.weather.regions.models import Frame, Region

STATES = [(state.value, state.replace("_", " ")) for state in AlertState]
SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    return SECRET_PREFIX + b64encode(secrets.token_bytes(32)).decode()


def all_states() -> list[str]:
    return [state.value for state in AlertState]


class ChangeQuerySet(models.QuerySet):
    def history(self) -> "ChangeQuerySet":
        """With each one's `previous` state. Reprocessing one of two overlapping regions can leave a row
        that changes nothing any more; it is left out."""
        time = models.OuterRef("time")
        earlier = Change.objects.filter(
            models.Q(time__lt=time) | models.Q(id__lt=models.OuterRef("id")),
            time__lte=time,
            aerodrome=models.OuterRef("aerodrome"),
            simulated=models.OuterRef("simulated"),
        )
        return self.annotate(previous=models.Subquery(earlier.values("state")[:1])).filter(
            models.Q(previous__isnull=True) | ~models.Q(previous=models.F("state"))
        )


class Change(models.Model):
    """An aerodrome's new state. It belongs to a frame, and reprocessing that frame writes it anew."""

    aerodrome = models.ForeignKey(Aerodrome, models.CASCADE, related_name="changes", db_index=False)
    frame = models.ForeignKey(Frame, models.CASCADE, null=True, help_text="Empty if frames had stopped.")
    time = models.DateTimeField(db_index=True)
    state = models.CharField(max_length=16, choices=STATES)
    reason = models.CharField(max_length=200)
    simulated = models.BooleanField(default=False)

    objects = ChangeQuerySet.as_manager()

    class Meta:
        ordering = ["-time", "-id"]
        indexes = [models.Index(fields=["aerodrome", "time", "id"])]

    def __str__(self) -> str:
        return f"{self.get_state_display()} at {self.time:%Y-%m-%d %H:%M:%S} UTC"


class Watch(models.Model):
    """What the channels last heard of an aerodrome. It is kept apart from the history, so that a storm
    which began during a silent replay is still announced by the first current frame."""

    aerodrome = models.OneToOneField(Aerodrome, models.CASCADE, primary_key=True)
    state = models.CharField(max_length=16, choices=STATES)
    seen_at = models.DateTimeField(help_text="The time of its newest live frame.")

    def __str__(self) -> str:
        return self.state


class Channel(models.Model):
    name = models.CharField(max_length=100, unique=True)
    addresses = models.TextField(
        "e-mail addresses", blank=True, max_length=5000, help_text="One a line, or with commas between."
    )
    url = models.CharField("webhook URL", blank=True, max_length=1000)
    secret = models.CharField("signing secret", max_length=100, default=new_secret, editable=False)
    # Not implied by an empty choice, or deleting a channel's one region would subscribe it to all.
    everywhere = models.BooleanField("all aerodromes", default=False)
    aerodromes = models.ManyToManyField(Aerodrome, blank=True)
    regions = models.ManyToManyField(Region, blank=True, help_text="Adds every aerodrome within them.")
    states = models.JSONField(default=all_states)
    enabled = models.BooleanField(default=True)
    last_success = models.DateTimeField(null=True, editable=False)
    last_error = models.CharField(max_length=300, blank=True, editable=False)
    last_error_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def failing(self) -> bool:
        """Whether the newest attempt failed."""
        failed, worked = self.last_error_at, self.last_success
        return failed is not None and (worked is None or worked < failed)


class Notice(models.Model):
    """One message for one channel. It holds its own content, and so outlives a reprocessed frame."""

    class Status(models.TextChoices):
        PENDING = "pending"
        SENT = "sent"
        SUPERSEDED = "superseded"
        GIVEN_UP = "given_up"

    channel = models.ForeignKey(Channel, models.CASCADE, related_name="notices", db_index=False)
    key = models.UUIDField(default=uuid.uuid4, help_text="The same in every attempt.")
    icao = models.CharField("ICAO code", max_length=4)
    name = models.CharField(max_length=100, blank=True)
    time = models.DateTimeField()
    state = models.CharField(max_length=16, choices=STATES)
    previous = models.CharField(max_length=16, choices=STATES, null=True)
    reason = models.CharField(max_length=200)
    outlook = models.JSONField(default=list, help_text="The probability of lightning at each lead.")
    status = models.CharField(max_length=16, choices=Status, default=Status.PENDING)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(help_text="Of the next attempt. A sender claims it by moving this on.")

    class Meta:
        indexes = [models.Index(fields=["channel", "status", "id"])]

    def __str__(self) -> str:
        return f"{self.icao} {self.get_state_display()}"

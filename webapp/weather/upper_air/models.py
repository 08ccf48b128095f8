from django.db import models
from django.utils import timezone

from webapp.weather.regions.models import Frame, Region


class KeptVolume(models.Model):
    """One time of one model run. Its file is written before its row."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="volumes", db_index=False)
    time = models.DateTimeField()
    run = models.DateTimeField()
    contents = models.JSONField(
        default=list, help_text="Its source's fields and levels, to tell what is new."
    )
    file = models.CharField(max_length=200)
    stored_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["region", "time", "run"], name="one_volume_a_run")]

    def __str__(self) -> str:
        return f"{self.time:%Y-%m-%d %H:%M} UTC"


class KeptSounding(models.Model):
    region = models.ForeignKey(Region, models.CASCADE, related_name="soundings", db_index=False)
    time = models.DateTimeField()
    station = models.CharField(max_length=100)
    longitude = models.FloatField()
    latitude = models.FloatField()
    level_count = models.PositiveIntegerField()
    packed = models.BinaryField()
    stored_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["region", "time", "station"], name="one_ascent_a_time")
        ]

    def __str__(self) -> str:
        return f"{self.station} {self.time:%Y-%m-%d %H:%M} UTC"


class CloudMotion(models.Model):
    frame = models.OneToOneField(Frame, models.CASCADE, primary_key=True, related_name="cloud_motion")
    east_m_s = models.FloatField()
    north_m_s = models.FloatField()

    def __str__(self) -> str:
        return str(self.frame)

from datetime import datetime

from django.db import models


class Heartbeat(models.Model):
    """One row: when a worker last ran a task that the scheduler sent."""

    time = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.time:%Y-%m-%d %H:%M:%S} UTC"

    @classmethod
    def latest(cls) -> datetime | None:
        return cls.objects.values_list("time", flat=True).first()

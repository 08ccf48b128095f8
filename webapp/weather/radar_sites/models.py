from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from processing.core.records.radar_profiles import MeltingLayerMethod
from webapp.weather.regions.models import Region

METHODS = [(method.value, method.value.title()) for method in MeltingLayerMethod]


def _optional(name: str, lowest: float, highest: float, help_text: str = "") -> Any:
    limits = [MinValueValidator(lowest), MaxValueValidator(highest)]
    return models.FloatField(name, null=True, blank=True, validators=limits, help_text=help_text)


class RadarSite(models.Model):
    """A profiling radar. It is made by its first file, or beforehand in the admin."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="radar_sites")
    name = models.CharField(max_length=100)
    latitude = _optional("latitude", -90, 90, "Without a position it has a page, but no marker.")
    longitude = _optional("longitude", -180, 180)
    altitude_m = _optional("altitude (m)", -500, 9000, "Of the antenna, above sea level.")
    file_names = models.CharField(
        max_length=100,
        blank=True,
        help_text="Such as *.ave*. It then takes only these, with or without a position.",
    )
    method = models.CharField(
        max_length=16,
        choices=METHODS,
        default=MeltingLayerMethod.LEARNED.value,
        help_text="The one that aerodromes and the map show. All are kept.",
    )
    model = models.BinaryField(null=True, help_text="For the learned method; null for the bundled one.")
    model_name = models.CharField(max_length=100, blank=True, editable=False)
    origin = models.CharField(
        max_length=60, blank=True, editable=False, help_text="Where its first file said that it stands."
    )
    simulated = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["region_id", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("site", args=[self.pk])

    def clean(self) -> None:
        if (self.latitude is None) != (self.longitude is None):
            raise ValidationError("Give both latitude and longitude, or neither.")


class Block(models.Model):
    """One file's profiles within one clock hour, as packing.py lays them out. A site's never overlap."""

    site = models.ForeignKey(RadarSite, models.CASCADE, related_name="blocks", db_index=False)
    start = models.DateTimeField()
    end = models.DateTimeField()
    file_name = models.CharField(max_length=255)
    scan = models.CharField(max_length=16)
    ceiling_m = models.FloatField(help_text="The highest that the radar measured.")
    format_version = models.PositiveSmallIntegerField()
    layers = models.BinaryField()
    lacking = models.JSONField(default=dict, help_text="Why a method could not be used, by its name.")
    quantity_names = models.JSONField(default=list)
    quantities = models.BinaryField(null=True, help_text="Null once past their time.")
    stored_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "start"], name="one_block_at_a_time")]

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M:%S} UTC"

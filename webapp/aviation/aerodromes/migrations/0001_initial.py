import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("regions", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="StoredModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="Results name it in their basis.", max_length=100, unique=True
                    ),
                ),
                ("document", models.TextField(editable=False, help_text="JSON, with its format version.")),
            ],
            options={
                "verbose_name": "Cb model",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="MetarReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("icao", models.CharField(max_length=4, verbose_name="ICAO code")),
                ("time", models.DateTimeField()),
                (
                    "observed",
                    models.CharField(
                        choices=[("CB", "CB"), ("TCU", "TCU"), ("NONE", "NONE"), ("UNKNOWN", "UNKNOWN")],
                        max_length=16,
                    ),
                ),
                ("corrected", models.BooleanField(default=False)),
                ("text", models.TextField()),
            ],
            options={
                "verbose_name": "METAR",
                "constraints": [models.UniqueConstraint(fields=("icao", "time"), name="one_metar_at_a_time")],
            },
        ),
        migrations.CreateModel(
            name="Aerodrome",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "icao",
                    models.CharField(
                        help_text="A known airport's code fills in the rest. It cannot change later.",
                        max_length=4,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{4}\\Z", "Write four letters or digits, like EHAM."
                            )
                        ],
                        verbose_name="ICAO code",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=100)),
                (
                    "latitude",
                    models.FloatField(
                        blank=True,
                        help_text="Degrees north.",
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                    ),
                ),
                (
                    "longitude",
                    models.FloatField(
                        blank=True,
                        help_text="Degrees east.",
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                    ),
                ),
                (
                    "elevation_m",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-500),
                            django.core.validators.MaxValueValidator(9000),
                        ],
                        verbose_name="elevation (m)",
                    ),
                ),
                (
                    "radius_km",
                    models.FloatField(
                        default=15.0,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="radius (km)",
                    ),
                ),
                (
                    "cb_threshold",
                    models.FloatField(
                        blank=True,
                        help_text="A probability from 0 to 1. Empty takes the model's own.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="Cb threshold",
                    ),
                ),
                (
                    "tcu_threshold",
                    models.FloatField(
                        blank=True,
                        help_text="Likewise.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="TCu threshold",
                    ),
                ),
                (
                    "enabled",
                    models.BooleanField(
                        default=True, help_text="If not, it keeps its history but gets no more."
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty takes the built-in equations.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="aerodromes.storedmodel",
                    ),
                ),
            ],
            options={
                "ordering": ["icao"],
            },
        ),
        migrations.CreateModel(
            name="Result",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField()),
                ("cb_probability", models.FloatField(null=True)),
                (
                    "cb_class",
                    models.CharField(
                        choices=[("CB", "CB"), ("TCU", "TCU"), ("NONE", "NONE"), ("UNKNOWN", "UNKNOWN")],
                        max_length=16,
                    ),
                ),
                ("metar_group", models.CharField(blank=True, max_length=32)),
                (
                    "basis",
                    models.TextField(
                        help_text="The inputs with their times, the model, and any overriding rule."
                    ),
                ),
                ("coverage_oktas", models.SmallIntegerField(null=True)),
                ("predictors", models.JSONField(default=dict)),
                ("daylight", models.CharField(choices=[("day", "day"), ("night", "night")], max_length=16)),
                (
                    "season",
                    models.CharField(choices=[("summer", "summer"), ("winter", "winter")], max_length=16),
                ),
                ("lightning_nearby", models.BooleanField(null=True)),
                (
                    "storm_state",
                    models.CharField(
                        choices=[
                            ("overhead", "overhead"),
                            ("approaching", "approaching"),
                            ("clear", "clear"),
                            ("unknown", "unknown"),
                        ],
                        max_length=16,
                    ),
                ),
                ("nearest_track_id", models.IntegerField(null=True)),
                ("nearest_distance_km", models.FloatField(null=True)),
                ("nearest_bearing_deg", models.FloatField(null=True)),
                (
                    "arrival_minutes",
                    models.SmallIntegerField(help_text="From `time`; 0 if a storm is there.", null=True),
                ),
                ("clear_minutes", models.SmallIntegerField(help_text="From `time`.", null=True)),
                (
                    "gust_hazard",
                    models.BooleanField(help_text="Of the storms that reach it within the hour.", null=True),
                ),
                ("simulated", models.BooleanField()),
                (
                    "aerodrome",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="results",
                        to="aerodromes.aerodrome",
                    ),
                ),
                (
                    "frame",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="results",
                        to="regions.frame",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["aerodrome", "time"], name="aerodromes__aerodro_1cab4d_idx")
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("frame", "aerodrome"), name="one_result_a_frame")
                ],
            },
        ),
    ]

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("regions", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="RadarSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "latitude",
                    models.FloatField(
                        blank=True,
                        help_text="Without a position it has a page, but no marker.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="latitude",
                    ),
                ),
                (
                    "longitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                        verbose_name="longitude",
                    ),
                ),
                (
                    "altitude_m",
                    models.FloatField(
                        blank=True,
                        help_text="Of the antenna, above sea level.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-500),
                            django.core.validators.MaxValueValidator(9000),
                        ],
                        verbose_name="altitude (m)",
                    ),
                ),
                (
                    "file_names",
                    models.CharField(
                        blank=True,
                        help_text="Such as *.ave*. It then takes only these, with or without a position.",
                        max_length=100,
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("learned", "Learned"),
                            ("reference", "Reference"),
                            ("definition", "Definition"),
                        ],
                        default="learned",
                        help_text="The one that aerodromes and the map show. All are kept.",
                        max_length=16,
                    ),
                ),
                (
                    "model",
                    models.BinaryField(
                        help_text="For the learned method; null for the bundled one.", null=True
                    ),
                ),
                ("model_name", models.CharField(blank=True, editable=False, max_length=100)),
                (
                    "origin",
                    models.CharField(
                        blank=True,
                        editable=False,
                        help_text="Where its first file said that it stands.",
                        max_length=60,
                    ),
                ),
                ("simulated", models.BooleanField(default=False, editable=False)),
                (
                    "region",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="radar_sites",
                        to="regions.region",
                    ),
                ),
            ],
            options={
                "ordering": ["region_id", "id"],
            },
        ),
        migrations.CreateModel(
            name="Block",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("file_name", models.CharField(max_length=255)),
                ("scan", models.CharField(max_length=16)),
                ("ceiling_m", models.FloatField(help_text="The highest that the radar measured.")),
                ("format_version", models.PositiveSmallIntegerField()),
                ("layers", models.BinaryField()),
                (
                    "lacking",
                    models.JSONField(default=dict, help_text="Why a method could not be used, by its name."),
                ),
                ("quantity_names", models.JSONField(default=list)),
                ("quantities", models.BinaryField(help_text="Null once past their time.", null=True)),
                ("stored_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "site",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="sites.radarsite",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("site", "start"), name="one_block_at_a_time")
                ],
            },
        ),
    ]

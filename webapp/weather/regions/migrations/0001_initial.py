import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Lease",
            fields=[
                ("name", models.CharField(max_length=50, primary_key=True, serialize=False)),
                ("holder", models.CharField(blank=True, max_length=32)),
                ("until", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Region",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "slug",
                    models.SlugField(
                        help_text="Part of URLs and track ids, so it cannot change.",
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[a-z0-9][a-z0-9_-]{0,49}\\Z",
                                "Use up to 50 of a-z, 0-9, - and _, starting with a letter or digit.",
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "overrides",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text="What differs from the defaults, as JSON. Applies from the next frame.",
                        verbose_name="settings",
                    ),
                ),
                (
                    "box",
                    models.JSONField(
                        editable=False, help_text="What the grid was cut to, if anything.", null=True
                    ),
                ),
                ("grid", models.JSONField(editable=False, null=True)),
                (
                    "bounds",
                    models.JSONField(
                        editable=False, help_text="West, south, east and north of the images.", null=True
                    ),
                ),
                ("simulated", models.BooleanField(default=False, editable=False)),
                (
                    "next_track_number",
                    models.PositiveIntegerField(
                        default=1,
                        editable=False,
                        help_text="Kept here too, so that it outlives the tracker's state.",
                    ),
                ),
            ],
            options={
                "ordering": ["slug"],
            },
        ),
        migrations.CreateModel(
            name="Frame",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField()),
                (
                    "coverage",
                    models.FloatField(
                        help_text="Share of the region with data. Elsewhere storms are unknown."
                    ),
                ),
                ("inputs", models.JSONField(default=list)),
                ("notes", models.JSONField(default=list)),
                ("cell_count", models.PositiveIntegerField()),
                ("simulated", models.BooleanField()),
                ("images", models.JSONField(default=dict, help_text="Each layer's name in storage.")),
                (
                    "products",
                    models.JSONField(default=dict, help_text="Each product's file in storage, and its time."),
                ),
                (
                    "state",
                    models.CharField(
                        blank=True,
                        help_text="The tracker's state in storage, on the newest frame only.",
                        max_length=200,
                    ),
                ),
                ("stored_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "step_seconds",
                    models.JSONField(default=dict, help_text="How long each step took, by its name."),
                ),
                (
                    "region",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="frames",
                        to="regions.region",
                    ),
                ),
            ],
            options={
                "ordering": ["-time"],
                "constraints": [
                    models.UniqueConstraint(fields=("region", "time"), name="one_frame_at_a_time")
                ],
            },
        ),
    ]

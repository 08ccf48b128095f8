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
            name="CloudMotion",
            fields=[
                (
                    "frame",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="cloud_motion",
                        serialize=False,
                        to="regions.frame",
                    ),
                ),
                ("east_m_s", models.FloatField()),
                ("north_m_s", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="KeptSounding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField()),
                ("station", models.CharField(max_length=100)),
                ("longitude", models.FloatField()),
                ("latitude", models.FloatField()),
                ("level_count", models.PositiveIntegerField()),
                ("packed", models.BinaryField()),
                ("stored_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "region",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="soundings",
                        to="regions.region",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("region", "time", "station"), name="one_ascent_a_time")
                ],
            },
        ),
        migrations.CreateModel(
            name="KeptVolume",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", models.DateTimeField()),
                ("run", models.DateTimeField()),
                (
                    "contents",
                    models.JSONField(
                        default=list, help_text="Its source's fields and levels, to tell what is new."
                    ),
                ),
                ("file", models.CharField(max_length=200)),
                ("stored_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "region",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="volumes",
                        to="regions.region",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("region", "time", "run"), name="one_volume_a_run")
                ],
            },
        ),
    ]

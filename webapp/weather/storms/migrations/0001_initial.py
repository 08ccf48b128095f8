import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("regions", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Track",
            fields=[
                ("west", models.FloatField()),
                ("south", models.FloatField()),
                ("east", models.FloatField()),
                ("north", models.FloatField()),
                (
                    "id",
                    models.CharField(
                        help_text="{region}-{number}", max_length=70, primary_key=True, serialize=False
                    ),
                ),
                (
                    "source",
                    models.CharField(choices=[("satellite", "satellite"), ("radar", "radar")], max_length=16),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("lifetime_minutes", models.FloatField()),
                (
                    "stages",
                    models.CharField(
                        help_text="Every stage it has been in, with spaces between.", max_length=100
                    ),
                ),
                ("min_temperature_k", models.FloatField(null=True)),
                ("max_area_km2", models.FloatField()),
                ("split_from", models.CharField(max_length=70, null=True)),
                ("merged_into", models.CharField(max_length=70, null=True)),
                ("simulated", models.BooleanField()),
                (
                    "region",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tracks",
                        to="regions.region",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Cell",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("west", models.FloatField()),
                ("south", models.FloatField()),
                ("east", models.FloatField()),
                ("north", models.FloatField()),
                ("time", models.DateTimeField()),
                (
                    "source",
                    models.CharField(choices=[("satellite", "satellite"), ("radar", "radar")], max_length=16),
                ),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("initiation", "initiation"),
                            ("rapid", "rapid"),
                            ("mature", "mature"),
                            ("monitored", "monitored"),
                        ],
                        max_length=16,
                    ),
                ),
                ("latitude", models.FloatField()),
                ("longitude", models.FloatField()),
                ("area_km2", models.FloatField()),
                ("min_temperature_k", models.FloatField(null=True)),
                ("max_reflectivity_dbz", models.FloatField(null=True)),
                ("top_flight_level", models.IntegerField(null=True)),
                ("speed_m_s", models.FloatField(null=True)),
                ("heading_deg", models.FloatField(null=True)),
                ("cooling_k_per_15min", models.FloatField(null=True)),
                ("overshooting_top", models.BooleanField(null=True)),
                ("echo_top_m", models.FloatField(null=True)),
                ("gust_index", models.FloatField(null=True)),
                ("gust_hazard", models.BooleanField(null=True)),
                ("flash_rate_per_min", models.FloatField(null=True)),
                ("lightning_jump", models.BooleanField(null=True)),
                ("split_from", models.CharField(max_length=70, null=True)),
                ("merged_from", models.JSONField(default=list)),
                ("merged_into", models.CharField(max_length=70, null=True)),
                ("simulated", models.BooleanField()),
                ("outline", models.TextField(help_text="A GeoJSON geometry.")),
                (
                    "extrapolations",
                    models.JSONField(
                        default=list,
                        help_text="For each lead, its outline as text and the fields that differ.",
                    ),
                ),
                (
                    "frame",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="cells", to="regions.frame"
                    ),
                ),
                (
                    "track",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cells",
                        to="storms.track",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="track",
            index=models.Index(
                fields=[
                    "start",
                    "id",
                    "region",
                    "end",
                    "lifetime_minutes",
                    "source",
                    "stages",
                    "west",
                    "south",
                    "east",
                    "north",
                ],
                name="track_start",
            ),
        ),
        migrations.AddIndex(
            model_name="track",
            index=models.Index(
                fields=[
                    "end",
                    "id",
                    "region",
                    "start",
                    "lifetime_minutes",
                    "source",
                    "stages",
                    "west",
                    "south",
                    "east",
                    "north",
                ],
                name="track_end",
            ),
        ),
        migrations.AddIndex(
            model_name="track",
            index=models.Index(
                fields=[
                    "lifetime_minutes",
                    "id",
                    "region",
                    "start",
                    "end",
                    "source",
                    "stages",
                    "west",
                    "south",
                    "east",
                    "north",
                ],
                name="track_lifetime_minutes",
            ),
        ),
        migrations.AddIndex(
            model_name="track",
            index=models.Index(
                fields=[
                    "min_temperature_k",
                    "id",
                    "region",
                    "start",
                    "end",
                    "lifetime_minutes",
                    "source",
                    "stages",
                    "west",
                    "south",
                    "east",
                    "north",
                ],
                name="track_min_temperature_k",
            ),
        ),
        migrations.AddIndex(
            model_name="track",
            index=models.Index(
                fields=[
                    "max_area_km2",
                    "id",
                    "region",
                    "start",
                    "end",
                    "lifetime_minutes",
                    "source",
                    "stages",
                    "west",
                    "south",
                    "east",
                    "north",
                ],
                name="track_max_area_km2",
            ),
        ),
        migrations.AddIndex(
            model_name="cell",
            index=models.Index(
                fields=[
                    "track",
                    "time",
                    "longitude",
                    "latitude",
                    "area_km2",
                    "west",
                    "south",
                    "east",
                    "north",
                ],
                name="cell_places",
            ),
        ),
        migrations.AddConstraint(
            model_name="cell",
            constraint=models.UniqueConstraint(fields=("track", "time"), name="one_cell_at_a_time"),
        ),
    ]

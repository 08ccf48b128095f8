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
            name="RawFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=1000)),
                (
                    "version",
                    models.CharField(blank=True, help_text="A rewritten file is taken again.", max_length=50),
                ),
                (
                    "stored",
                    models.CharField(blank=True, help_text="The copy's name in storage.", max_length=500),
                ),
                ("arrived", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "role",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("satellite", "Satellite"),
                            ("radar", "Radar"),
                            ("lightning", "Lightning"),
                            ("coverage", "Lightning coverage"),
                            ("model", "Model"),
                            ("sounding", "Sounding"),
                            ("profiles", "Radar profiles"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "part",
                    models.CharField(
                        blank=True, help_text="Tells the files of one time apart.", max_length=200
                    ),
                ),
                (
                    "scan_size",
                    models.PositiveSmallIntegerField(help_text="Files of its time, where known.", null=True),
                ),
                ("start", models.DateTimeField(null=True)),
                ("end", models.DateTimeField(null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("fetching", "Fetching"),
                            ("new", "New"),
                            ("waiting", "Waiting"),
                            ("used", "Used"),
                            ("late", "Late"),
                            ("set aside", "Set Aside"),
                        ],
                        default="new",
                        max_length=16,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("reason", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Feed",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("folder", "Watched folder"),
                            ("abi", "GOES ABI images"),
                            ("glm", "GOES GLM lightning"),
                            ("himawari", "Himawari images"),
                            ("mrms", "MRMS radar"),
                            ("knmi", "KNMI radar"),
                            ("gfs", "GFS model"),
                            ("metar", "METARs"),
                        ],
                        max_length=16,
                    ),
                ),
                ("options", models.JSONField(default=dict, editable=False)),
                ("key", models.CharField(blank=True, editable=False, max_length=1000)),
                ("enabled", models.BooleanField(default=True)),
                (
                    "stale_minutes",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty means 40, or 120 for METARs and 720 for the model.",
                        null=True,
                        verbose_name="stale after (minutes)",
                    ),
                ),
                ("created", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ("last_success", models.DateTimeField(editable=False, null=True)),
                ("last_error", models.TextField(blank=True, editable=False)),
                ("last_error_time", models.DateTimeField(editable=False, null=True)),
                (
                    "newest_data_time",
                    models.DateTimeField(editable=False, null=True, verbose_name="newest data"),
                ),
                (
                    "failures",
                    models.PositiveIntegerField(default=0, editable=False, verbose_name="failures in a row"),
                ),
                ("next_poll", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "caught_up",
                    models.DateTimeField(
                        editable=False,
                        help_text="All that was on offer then is in. Null during a backlog.",
                        null=True,
                    ),
                ),
                (
                    "region",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="feeds", to="regions.region"
                    ),
                ),
            ],
            options={
                "ordering": ["region_id", "id"],
            },
        ),
        migrations.CreateModel(
            name="TakenFile",
            fields=[
                (
                    "file",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="taken",
                        serialize=False,
                        to="feeds.rawfile",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="rawfile",
            name="feed",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="files",
                to="feeds.feed",
            ),
        ),
        migrations.AddIndex(
            model_name="rawfile",
            index=models.Index(fields=["feed", "status"], name="feeds_rawfi_feed_id_a3466d_idx"),
        ),
        migrations.AddIndex(
            model_name="rawfile",
            index=models.Index(fields=["feed", "role", "end"], name="feeds_rawfi_feed_id_88aab8_idx"),
        ),
        migrations.AddConstraint(
            model_name="rawfile",
            constraint=models.UniqueConstraint(fields=("feed", "name", "version"), name="each_file_once"),
        ),
    ]

from django.apps.registry import Apps
from django.db import migrations, models

import webapp.aviation.alerts.models


def keep_to_states(apps: Apps, schema_editor: object) -> None:
    """A channel gets no new kind of message unasked."""
    apps.get_model("alerts", "Channel").objects.update(levels=[])


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0001_initial"),
        ("regions", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="channel",
            name="levels",
            field=models.JSONField(blank=True, default=webapp.aviation.alerts.models.all_levels),
        ),
        migrations.AddField(
            model_name="channel",
            name="push_url",
            field=models.CharField(blank=True, max_length=1000, verbose_name="push or chat URL"),
        ),
        migrations.AddField(
            model_name="notice",
            name="after_stop",
            field=models.BooleanField(default=False, help_text="It follows a stop that was still open."),
        ),
        migrations.AddField(
            model_name="notice",
            name="all_clear_at",
            field=models.DateTimeField(null=True, verbose_name="earliest all clear"),
        ),
        migrations.AddField(
            model_name="notice",
            name="held_until",
            field=models.DateTimeField(
                help_text="A loss of data is sent only if it lasts so long.", null=True
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="kind",
            field=models.CharField(
                choices=[("level", "Level"), ("state", "State")],
                default="state",
                help_text="What has changed.",
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="level",
            field=models.CharField(
                choices=[
                    ("lightning", "lightning"),
                    ("warning", "warning"),
                    ("watch", "watch"),
                    ("unknown", "unknown"),
                    ("none", "none"),
                ],
                default="",
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="level_reason",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="notice",
            name="lightning_data",
            field=models.CharField(default="", max_length=16),
        ),
        migrations.AddField(
            model_name="notice",
            name="previous_level",
            field=models.CharField(
                choices=[
                    ("lightning", "lightning"),
                    ("warning", "warning"),
                    ("watch", "watch"),
                    ("unknown", "unknown"),
                    ("none", "none"),
                ],
                default="",
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="refused",
            field=models.TextField(
                default="", help_text="The others have the message.", verbose_name="refused addresses"
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="stop_open",
            field=models.BooleanField(default=False, help_text="The channel has yet to hear how it ended."),
        ),
        migrations.AddField(
            model_name="watch",
            name="level",
            field=models.CharField(default="", max_length=16),
        ),
        migrations.AddField(
            model_name="watch",
            name="level_due_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="watch",
            name="state_due_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="watch",
            name="waiting_level",
            field=models.CharField(default="", max_length=16),
        ),
        migrations.AddField(
            model_name="watch",
            name="waiting_state",
            field=models.CharField(default="", max_length=16),
        ),
        migrations.AlterField(
            model_name="channel",
            name="regions",
            field=models.ManyToManyField(
                blank=True, help_text="Adds the aerodromes that they watch.", to="regions.region"
            ),
        ),
        migrations.AlterField(
            model_name="channel",
            name="states",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AlterField(
            model_name="watch",
            name="seen_at",
            field=models.DateTimeField(help_text="The time of its newest live frame.", null=True),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(condition=models.Q(("stop_open", True)), fields=["icao"], name="open_stops"),
        ),
        migrations.RunPython(keep_to_states, migrations.RunPython.noop),
    ]

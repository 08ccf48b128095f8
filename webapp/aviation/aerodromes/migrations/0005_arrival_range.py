from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("aerodromes", "0004_result_radius_and_storms"),
    ]

    operations = [
        migrations.AddField(
            model_name="result",
            name="earliest_arrival_minutes",
            field=models.SmallIntegerField(
                help_text="From `time`. Null with no arrival, or if no range was stored.", null=True
            ),
        ),
        migrations.AddField(
            model_name="result",
            name="latest_arrival_minutes",
            field=models.SmallIntegerField(
                help_text="From `time`. Null beside an earliest: it may come after the hour, or pass by.",
                null=True,
            ),
        ),
    ]

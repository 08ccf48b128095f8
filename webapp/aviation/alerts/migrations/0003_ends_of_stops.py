from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0002_levels"),
    ]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="ends_stop",
            field=models.BooleanField(default=False, help_text="That stop ended in watched, quiet time."),
        ),
        migrations.AddField(
            model_name="notice",
            name="time_zone",
            field=models.CharField(default="", max_length=64),
        ),
    ]

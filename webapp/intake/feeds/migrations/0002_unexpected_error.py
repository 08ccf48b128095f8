from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("feeds", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="rawfile",
            name="unexpected_error",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="cbwatch itself failed, so it is retried after a restart.",
            ),
        ),
    ]

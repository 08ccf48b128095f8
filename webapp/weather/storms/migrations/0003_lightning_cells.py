from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("storms", "0002_no_echo_is_empty"),
    ]

    operations = [
        migrations.AlterField(
            model_name="cell",
            name="source",
            field=models.CharField(
                choices=[("satellite", "satellite"), ("radar", "radar"), ("lightning", "lightning")],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="track",
            name="source",
            field=models.CharField(
                choices=[("satellite", "satellite"), ("radar", "radar"), ("lightning", "lightning")],
                max_length=16,
            ),
        ),
    ]

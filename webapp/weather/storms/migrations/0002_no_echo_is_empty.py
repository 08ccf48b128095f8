from django.apps.registry import Apps
from django.db import migrations


def empty_no_echo(apps: Apps, _: object) -> None:
    """The first release stored -32, the radar field's mark for no echo, under a dry satellite cell."""
    apps.get_model("storms", "Cell").objects.filter(max_reflectivity_dbz=-32).update(
        max_reflectivity_dbz=None
    )


class Migration(migrations.Migration):
    dependencies = [("storms", "0001_initial")]
    operations = [migrations.RunPython(empty_no_echo, migrations.RunPython.noop)]

from django.db import migrations
from django.db.migrations.state import StateApps


def remove_keys(apps: StateApps, schema_editor: object) -> None:
    """Name each logged token by its user. The entry holds that user's id, also once the token is deleted."""
    users = {
        str(pk): name for pk, name in apps.get_model("auth", "User").objects.values_list("pk", "username")
    }
    for entry in apps.get_model("admin", "LogEntry").objects.filter(content_type__app_label="authtoken"):
        entry.object_repr = f"Token of {users.get(entry.object_id, 'a deleted user')}"
        entry.save(update_fields=["object_repr"])


class Migration(migrations.Migration):
    dependencies = [
        ("admin", "0003_logentry_add_action_flag_choices"),
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [migrations.RunPython(remove_keys, migrations.RunPython.noop)]

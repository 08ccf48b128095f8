from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import F, OuterRef, Subquery
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce

BOUNDS = ("west", "south", "east", "north")
SEARCHED = ("region", "start", "end", "lifetime_minutes", "detected_minutes", "source", "stages", *BOUNDS)
ORDERINGS = ("start", "end", "lifetime_minutes", "min_temperature_k", "max_area_km2")
LAST_DETECTED = "The time of its last cell that is not `monitored`."
DETECTED_MINUTES = "Its lifetime from `start` to `last_detected`."
MINUTES = {
    "sqlite": "ROUND((julianday(last_detected) - julianday(start)) * 1440, 2)",
    "postgresql": "ROUND((EXTRACT(EPOCH FROM last_detected - start) / 60)::numeric, 2)",
}


def fill(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    tracks, cells = (apps.get_model("storms", name).objects for name in ("Track", "Cell"))
    detected = cells.filter(track=OuterRef("id")).exclude(stage="monitored").order_by("-time")
    tracks.update(last_detected=Coalesce(Subquery(detected.values("time")[:1]), F("start")))
    tracks.update(detected_minutes=RawSQL(MINUTES[editor.connection.vendor], ()))
    cells.exclude(merged_from=[]).update(reshaped=True)
    # From the children's side, since no index holds `split_from`.
    parents = cells.filter(track=OuterRef("split_from"), time=OuterRef("time"))
    children = cells.filter(split_from__isnull=False)
    cells.filter(id__in=children.values(parent=Subquery(parents.values("id")))).update(reshaped=True)
    if editor.connection.vendor == "postgresql":  # it alters no table while checks are pending
        editor.connection.check_constraints()


def track_index(first: str) -> migrations.AddIndex:
    fields = [first, "id", *(name for name in SEARCHED if name != first)]
    return migrations.AddIndex("track", models.Index(fields=fields, name=f"track_{first}"))


class Migration(migrations.Migration):
    dependencies = [("storms", "0003_lightning_cells")]
    operations = [
        migrations.RemoveIndex("cell", "cell_places"),
        *(migrations.RemoveIndex("track", f"track_{first}") for first in ORDERINGS),
        migrations.AddField("cell", "speed_error_m_s", models.FloatField(null=True)),
        migrations.AddField("cell", "building_m_s", models.FloatField(null=True)),
        migrations.AddField("cell", "building_deg", models.FloatField(null=True)),
        migrations.AddField("cell", "reshaped", models.BooleanField(default=False)),
        migrations.AddField("track", "last_detected", models.DateTimeField(null=True)),
        migrations.AddField("track", "detected_minutes", models.FloatField(null=True)),
        migrations.RunPython(fill, migrations.RunPython.noop),
        migrations.AlterField("track", "last_detected", models.DateTimeField(help_text=LAST_DETECTED)),
        migrations.AlterField("track", "detected_minutes", models.FloatField(help_text=DETECTED_MINUTES)),
        migrations.AddIndex(
            "cell",
            models.Index(
                fields=["track", "time", "longitude", "latitude", "area_km2", *BOUNDS, "reshaped"],
                name="cell_places",
            ),
        ),
        *map(track_index, (*ORDERINGS, "detected_minutes")),
    ]

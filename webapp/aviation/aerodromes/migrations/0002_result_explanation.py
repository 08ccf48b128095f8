import re
from typing import Any

from django.apps.registry import Apps
from django.db import migrations, models

# The first release's basis: "radar TIME, satellite TIME; model (uncalibrated); remark; remark".
INPUT = re.compile(r"(radar|satellite|lightning) (\d{4}-\d\d-\d\dT[\d:]+Z)")
RULES = {
    "lightning": r"lightning within \S+ km",
    "strong_echo": r"storm of \d+ dBZ",
    "weak_echo": r"no echo of \S+ dBZ",
    "no_cold_cloud": r"neither echo nor cold cloud",
}


def explanation_of(basis: str) -> dict[str, Any]:
    remarks = basis.split("; ")
    stamps = INPUT.findall(remarks.pop(0)) if INPUT.match(basis) else []
    inputs = [{"name": name, "time": time} for name, time in stamps]
    # The first remark is the model's name, which can be any text.
    rules = [
        {"name": name, "text": text}
        for text in remarks[1:]
        for name in RULES
        if re.fullmatch(RULES[name], text)
    ]
    rule, uncalibrated = rules[-1] if rules else None, " (uncalibrated)" in basis
    return {"inputs": inputs, "remarks": remarks, "rule": rule, "uncalibrated": uncalibrated}


def explain(apps: Apps, _: object) -> None:
    results = apps.get_model("aerodromes", "Result").objects
    # A frame's results have only a few different sentences.
    for frame, basis in list(results.exclude(basis="").values_list("frame", "basis").distinct()):
        results.filter(frame=frame, basis=basis).update(explanation=explanation_of(basis))


class Migration(migrations.Migration):
    dependencies = [("aerodromes", "0001_initial")]
    operations = [
        migrations.AddField("result", "explanation", models.JSONField(null=True)),
        migrations.RunPython(explain, migrations.RunPython.noop),
    ]

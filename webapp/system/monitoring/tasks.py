from django.utils import timezone

from webapp.celery import app
from webapp.system.monitoring.models import Heartbeat


@app.task(name="webapp.operation.tasks.heartbeat")
def heartbeat() -> None:
    """Notes the time. It runs only while the scheduler, the broker, a worker and the database all do."""
    Heartbeat.objects.update_or_create(id=1, defaults={"time": timezone.now()})

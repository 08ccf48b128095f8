from django.utils import timezone

from webapp.celery import app


@app.task(name="webapp.alerts.tasks.watch_and_send")
def watch_and_send() -> None:
    """Notes where frames have stopped, and sends what is due. It may run twice at once."""
    from webapp.aviation.alerts.recording import record_silence
    from webapp.aviation.alerts.sending import send_all

    record_silence(timezone.now())
    send_all()

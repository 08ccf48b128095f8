from webapp.celery import app


@app.task(name="webapp.alerts.tasks.watch_and_send")
def watch_and_send() -> None:
    """Brings the levels up to the clock, and starts sending what is due. It may run twice at once."""
    from webapp.aviation.alerts.sending import send_soon
    from webapp.aviation.warnings.evaluation import evaluate

    send_soon()  # in a thread, so that a slow channel holds up no timer
    evaluate()

from threading import Event

import pytest
from celery import Celery
from django.utils.module_loading import autodiscover_modules

from processing.inputs.feeds.clients import PUBLIC_ENDPOINTS
from webapp import runner
from webapp.celery import app

# Messages that wait in the broker through an upgrade carry these names.
RELEASED_QUEUES = {
    "webapp.alerts.tasks.watch_and_send": "periodic",
    "webapp.feeds.tasks.poll_feed": "feeds",
    "webapp.feeds.tasks.poll_feeds": "periodic",
    "webapp.feeds.tasks.process_region": "frames",
    "webapp.ingestion.tasks.ingest_files": "frames",
    "webapp.operation.tasks.heartbeat": "periodic",
    "webapp.outlook.tasks.learn": "feeds",
    "webapp.outlook.tasks.score_metars": "feeds",
    "webapp.upkeep.tasks.prune": "frames",
}


@pytest.mark.parametrize(("name", "queue"), RELEASED_QUEUES.items())
def test_a_released_task_keeps_its_name_and_queue(name, queue):
    autodiscover_modules("tasks")
    assert name in app.tasks
    assert app.amqp.router.route({}, name)["queue"].name == queue


def test_the_schedule_and_the_routes_name_real_tasks(settings):
    autodiscover_modules("tasks")
    assert {*settings.CELERY_BEAT_SCHEDULE, *settings.CELERY_TASK_ROUTES} <= app.tasks.keys()


def test_the_runner_goes_on_after_a_failure_and_no_task_waits_for_another(settings, monkeypatch):
    calls, again, release = [], Event(), Event()
    own_app = Celery(set_as_current=False, fixups=[])

    @own_app.task(name="slow", shared=False)
    def slow():
        release.wait()

    @own_app.task(name="failing", shared=False)
    def failing():
        calls.append(None)
        if len(calls) > 1:
            again.set()
        raise RuntimeError

    settings.CELERY_BEAT_SCHEDULE = {name: {"task": name, "schedule": 0.05} for name in ("slow", "failing")}
    monkeypatch.setattr(runner, "app", own_app)
    stop = runner.start()
    try:
        assert again.wait(30)
    finally:
        stop.set()
        release.set()


def test_no_test_can_reach_a_provider(settings):
    assert settings.CBWATCH_ENDPOINTS.keys() == vars(PUBLIC_ENDPOINTS).keys()
    assert all(url.startswith("http://127.0.0.1:") for url in settings.CBWATCH_ENDPOINTS.values())

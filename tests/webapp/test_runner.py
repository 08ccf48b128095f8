from threading import Event, current_thread

from celery import Celery
from django.utils.module_loading import import_string

from processing.feeds.clients import PUBLIC_ENDPOINTS
from webapp import runner


def test_the_schedule_and_the_routes_name_real_tasks(settings):
    for name in [*settings.CELERY_BEAT_SCHEDULE, *settings.CELERY_TASK_ROUTES]:
        assert import_string(name).name == name


def test_the_runner_goes_on_after_a_failure_and_no_task_waits_for_another(settings, monkeypatch):
    calls, again, release = [], Event(), Event()

    def failing():
        calls.append(None)
        if len(calls) > 1:
            again.set()
        raise RuntimeError

    tasks = {"slow": release.wait, "failing": failing}
    settings.CELERY_BEAT_SCHEDULE = {name: {"task": name, "schedule": 0.05} for name in tasks}
    monkeypatch.setattr(runner, "import_string", tasks.get)
    stop = runner.start()
    try:
        assert again.wait(30)
    finally:
        stop.set()
        release.set()


def test_the_tasks_are_imported_by_one_thread(settings, monkeypatch):
    importers = []

    def importing(name):
        importers.append(current_thread())
        return lambda: None

    monkeypatch.setattr(runner, "import_string", importing)
    runner.start().set()
    assert importers == [current_thread()] * len(settings.CELERY_BEAT_SCHEDULE)


def test_the_tasks_are_bound_before_any_thread_calls_one(settings, monkeypatch):
    app, ready, seen = Celery(set_as_current=False), Event(), []

    def task():
        seen.append(app.finalized)
        ready.set()

    settings.CELERY_BEAT_SCHEDULE = {"task": {"task": "task", "schedule": 60}}
    monkeypatch.setattr(runner, "app", app)
    monkeypatch.setattr(runner, "import_string", lambda name: task)
    stop = runner.start()
    assert ready.wait(30)
    stop.set()
    assert seen == [True]


def test_no_test_can_reach_a_provider(settings):
    assert settings.CBWATCH_ENDPOINTS.keys() == vars(PUBLIC_ENDPOINTS).keys()
    assert all(url.startswith("http://127.0.0.1:") for url in settings.CBWATCH_ENDPOINTS.values())

from webapp.celery import app


@app.task(name="webapp.outlook.tasks.score_metars")
def score_metars() -> None:
    """Scores the Cb results of every region against the METARs that have come in."""
    from webapp.aviation.outlook.metars import score_cb
    from webapp.weather.regions.leases import lease
    from webapp.weather.regions.models import Region

    with lease("scoring") as acquired:
        for region in Region.objects.all() if acquired else ():
            score_cb(region)


@app.task(name="webapp.outlook.tasks.learn")
def learn() -> None:
    """Runs the refits that are due or were asked for, one at a time."""
    from webapp.aviation.outlook.learning.attempts import request_due, run_waiting
    from webapp.weather.regions.leases import lease

    with lease("learning") as acquired:
        if acquired:
            request_due()
            list(run_waiting())

"""`cbwatch ingest`: the analysis into the database. It works in this process, with or without a broker."""

from argparse import Namespace

from cbwatch.console import while_opening, with_progress
from cbwatch.summary import Summary, counted
from processing.core.errors import InputError
from processing.core.geometry.grid import Box
from processing.core.settings import read_overrides
from processing.core.settings.switches import with_cloud_model, with_detector_model
from webapp.startup import migrated


def run(arguments: Namespace) -> None:
    box = Box(*arguments.bbox) if arguments.bbox else None
    overrides = read_overrides(arguments.config) if arguments.config else None
    summary = Summary()
    with migrated():
        from webapp.aviation.aerodromes.changes import command_line_user
        from webapp.aviation.aerodromes.lists import import_list
        from webapp.intake.ingestion.files import Ingestion
        from webapp.intake.ingestion.store import Target
        from webapp.weather.regions.models import Region

        if overrides is None and (arguments.cloud_model or arguments.detector_model):
            overrides = (
                Region.objects.filter(slug=arguments.region).values_list("overrides", flat=True).first()
            )
        if arguments.cloud_model:
            overrides = with_cloud_model(overrides or {}, arguments.cloud_model)
        if arguments.detector_model:
            overrides = with_detector_model(overrides or {}, arguments.detector_model)
        with while_opening():
            ingestion = Ingestion(
                Target(arguments.region, box, overrides), arguments.paths, summary.add_problem
            )
        if arguments.aerodromes:
            changed = import_list(arguments.aerodromes, command_line_user())
            print(f"Added or changed {counted(len(changed), 'aerodrome')}.")
        for frame in with_progress(ingestion.run(), ingestion.frames_due, "Ingesting"):
            summary.add_frame(frame.time, frame.cell_count, frame.notes, frame.simulated)
        air = ingestion.keep_air()
        taken = ingestion.keep_profiles()
    for site in dict.fromkeys(each.site for each in taken):
        new, old = map(sum, zip(*(each[1:] for each in taken if each.site == site), strict=True))
        added = counted(new, "simulated profile" if site.simulated else "profile")
        unplaced = " Give it a position in the admin." * (site.latitude is None)
        print(
            f"Added to {site} (/sites/{site.pk}/): {added}{f'; {old} stored before' * bool(old)}.{unplaced}"
        )
    if any(air):
        print(f"Kept {counted(air.model_times, 'model time')} and {counted(air.soundings, 'sounding')}.")
    if not summary.frames and not ingestion.already_stored:
        if (any(air) or taken) and not ingestion.frames_due:
            return
        raise InputError(f"no frame could be stored in region {arguments.region}")
    before = f"; {ingestion.already_stored} stored before" if ingestion.already_stored else ""
    print(f"Added to region {arguments.region}: {summary}{before}.")

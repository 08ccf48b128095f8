from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from webapp.aviation.outlook.learning.attempts import request, run_waiting
from webapp.aviation.outlook.models import Subject
from webapp.weather.regions.leases import lease
from webapp.weather.regions.models import Region


class Command(BaseCommand):
    help = "Refits a region's outlook and Cb model on its own history, and adopts each if it proves better."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--region", required=True, metavar="SLUG")

    def handle(self, *_: Any, **options: Any) -> None:
        if not (region := Region.objects.filter(slug=options["region"]).first()):
            raise CommandError(f"there is no region {options['region']}")
        with lease("learning") as ours:
            if not ours:
                raise CommandError("another refit is running; try again when it is done")
            for subject in Subject:
                request(region, subject)
            for each in run_waiting():
                head = (
                    f"{each.region.slug}, {each.get_subject_display()}: {each.get_verdict_display().lower()}."
                )
                scores = f" Brier score {each.brier}, against {each.rival_brier} by {each.rival}."
                self.stdout.write(f"{head} {each.reason}{'' if each.brier is None else scores}")

"""Withdraws a low outlook from the satellite alone where the aerodrome's own report belies it."""

from dataclasses import replace

from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES, WARN_FROM
from processing.pipeline.outlook.probabilities import AerodromeOutlook

BLIND = 0.05  # with less beneath a radar storm, its top is too warm for the satellite


def without_doubtful(outlook: AerodromeOutlook, report: AerodromeReport) -> AerodromeOutlook:
    arrival = report.arrival_minutes if report.predictors.get("peak_dbz") is not None else None
    if arrival is None and report.cb_class != CbClass.UNKNOWN:
        return outlook
    chances, bases = list(outlook.probabilities), list(outlook.bases)
    for index, (lead, chance) in enumerate(zip(OUTLOOK_LEADS_MINUTES, outlook.probabilities, strict=True)):
        stormy = arrival is not None and arrival <= lead <= (report.clear_minutes or lead)
        # A circle that is seen in part is enough for a yes, never for a no.
        least = WARN_FROM if report.cb_class == CbClass.UNKNOWN else BLIND * stormy
        if chance is not None and chance < least and bases[index] == "satellite":
            chances[index], bases[index] = None, ""
    return replace(outlook, probabilities=tuple(chances), bases=tuple(bases))

"""Checks an aerodrome's outlook against its report."""

from dataclasses import replace

from processing.core.records.aerodrome_report import AerodromeReport, CbClass
from processing.pipeline.outlook.predictors import OUTLOOK_LEADS_MINUTES, WARN_FROM
from processing.pipeline.outlook.probabilities import AerodromeOutlook

MIN_UNDER_RADAR_STORM = 0.05  # with less beneath a radar storm, its top is too warm for the satellite


def withhold_doubtful(outlook: AerodromeOutlook, report: AerodromeReport) -> AerodromeOutlook:
    """Makes unknown each low probability from the satellite alone that the aerodrome's report contradicts."""
    arrival = report.arrival_minutes if report.predictors.get("peak_dbz") is not None else None
    if arrival is None and report.cb_class != CbClass.UNKNOWN:
        return outlook
    probabilities, bases = list(outlook.probabilities), list(outlook.bases)
    for index, (lead, probability) in enumerate(
        zip(OUTLOOK_LEADS_MINUTES, outlook.probabilities, strict=True)
    ):
        stormy = arrival is not None and arrival <= lead <= (report.clear_minutes or lead)
        # A circle that is seen in part is enough for a yes, never for a no.
        least = WARN_FROM if report.cb_class == CbClass.UNKNOWN else MIN_UNDER_RADAR_STORM if stormy else 0
        if probability is not None and probability < least and bases[index] == "satellite":
            probabilities[index], bases[index] = None, ""
    return replace(outlook, probabilities=tuple(probabilities), bases=tuple(bases))

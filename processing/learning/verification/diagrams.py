"""The three diagrams of de Valk and van Westrhenen (2015), and the outlook's by lead."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from processing.learning.verification.bootstrap import BootstrappedTally, interval
from processing.learning.verification.outlook_files import LeadScores
from processing.learning.verification.scores import THRESHOLDS, Tally

RED, BLUE = "#c0392b", "#1f5fa8"
BANDS = ((95, "0.87"), (66, "0.7"))


def draw(scored: BootstrappedTally, reference: Tally, title: str, path: Path) -> None:
    figure = Figure(figsize=(15, 5.4), layout="constrained")
    figure.suptitle(title)
    skill, detection, attributes = figure.subplots(1, 3)
    _skill(skill, scored)
    _detection(detection, scored, reference)
    _attributes(attributes, scored)
    for axes in figure.axes:
        axes.set_xlim(0, 1)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)


def draw_outlook(by_lead: Sequence[LeadScores], title: str, path: Path) -> None:
    figure = Figure(figsize=(15, 10), layout="constrained")
    figure.suptitle(title)
    skill, *panels = figure.subplots(2, 3).flat
    leads = [each.lead_minutes for each in by_lead]
    for name, colour in (("outlook", RED), ("persistence", BLUE)):
        series: list[BootstrappedTally] = [getattr(each, name) for each in by_lead]
        values = [each.tally.measures()["brier_skill"] for each in series]
        skill.plot(leads, values, "o-", color=colour, label=name.capitalize())
        for lead, each in zip(leads, series, strict=True):
            if each.resampled:
                low, high = interval(each.resampled.measures()["brier_skill"])
                skill.vlines(lead, low, high, color=colour, alpha=0.4)
    skill.axhline(0, color="black", linewidth=0.7)
    skill.set(title="Skill", xlabel="Lead (minutes)", ylabel="Brier skill", xticks=leads)
    skill.legend(frameon=False)
    for axes, scored in zip(panels, by_lead, strict=False):
        _attributes(axes, scored.outlook)
        axes.set(title=f"Attributes at {scored.lead_minutes} minutes", xlim=(0, 1))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(path, dpi=100)


def _skill(axes: Axes, scored: BootstrappedTally) -> None:
    for name, colour in (("hks", RED), ("sedi", BLUE)):
        values = getattr(scored.tally.by_threshold(), name)
        axes.plot(THRESHOLDS, values, "o-", color=colour, markersize=4, label=name.upper())
        if scored.resampled:
            low, high = interval(getattr(scored.resampled.by_threshold(), name))
            axes.vlines(THRESHOLDS, low, high, color=colour, alpha=0.4, label=f"{name.upper()}, 95 %")
    axes.set(title="Skill", xlabel="Probability threshold", ylabel="Score")
    axes.set_ylim(min(0, axes.get_ylim()[0]), 1)


def _detection(axes: Axes, scored: BootstrappedTally, reference: Tally) -> None:
    far, pod = np.meshgrid(np.linspace(0, 0.999, 200), np.linspace(0.001, 1, 200))
    csi = 1 / (1 / (1 - far) + 1 / pod - 1)
    lines = axes.contour(far, pod, csi, np.arange(1, 10) / 10, colors="0.6", linestyles="--", linewidths=0.6)
    axes.clabel(lines, fmt="CSI %.1f", fontsize=7)
    axes.plot([0, 1], [1, 0], color=RED, linewidth=0.7, label="Bias 1")
    table = scored.tally.by_threshold()
    if scored.resampled:
        spread = scored.resampled.by_threshold()
        for percent, grey in BANDS:
            style = {"color": grey, "linewidth": 3, "zorder": 1}
            axes.vlines(table.far, *interval(spread.pod, percent), label=f"{percent} %", **style)  # type: ignore
            axes.hlines(table.pod, *interval(spread.far, percent), **style)  # type: ignore
    axes.plot(table.far, table.pod, "o-", color=RED, markersize=4, label="By threshold")
    for step in (0, 4, 9, 14):
        point = table.far[step], table.pod[step]
        axes.annotate(f"{THRESHOLDS[step]:g}", point, (6, -10), textcoords="offset points", fontsize=8)
    for tally, marker, colour, label in (
        (scored.tally, "*", "black", "As reported"),
        (reference, "o", BLUE, "Echo over 33 dBZ"),
    ):
        reported = tally.contingency()
        if np.isfinite(reported.far + reported.pod):
            axes.plot(
                reported.far, reported.pod, marker, color=colour, markersize=10, label=label, clip_on=False
            )
    axes.set(title="Detection", xlabel="False alarm ratio", ylabel="Probability of detection", ylim=(0, 1))


def _attributes(axes: Axes, scored: BootstrappedTally) -> None:
    bins, base_rate = scored.tally.reliability(), float(scored.tally.base_rate())
    filled = bins.cases > 0
    forecast, observed = bins.mean_probability[filled], bins.observed_frequency[filled]
    if scored.resampled:
        for percent, grey in BANDS:
            low, high = interval(scored.resampled.reliability().observed_frequency[:, filled], percent)
            axes.fill_between(forecast, low, high, color=grey, label=f"{percent} %")
        axes.fill_between([0, 1], *interval(scored.resampled.base_rate()), color=BLUE, alpha=0.12)
    axes.plot([0, 1], [0, 1], color="black", linewidth=0.7, label="Perfect")
    axes.plot([0, 1], [base_rate] * 2, color=BLUE, linewidth=0.9, label="Climatology")
    axes.plot([0, 1], [base_rate / 2, (1 + base_rate) / 2], "--", color=RED, linewidth=0.9, label="No skill")
    axes.plot(forecast, observed, "o-", color="black", markersize=4, label="Observed (cases)", clip_on=False)
    for x, y, cases in zip(forecast, observed, bins.cases[filled], strict=True):
        axes.annotate(f"{cases:.0f}", (x, y), (0, 7), textcoords="offset points", fontsize=8, ha="center")
    axes.set(title="Attributes", xlabel="Mean probability", ylabel="Observed frequency", ylim=(0, 1))

"""The paper's Figures 4 and 5."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from processing.learning.verification.diagrams import BLUE, RED
from processing.learning.verification.oceanic.tables import SCORES, SWEEP
from processing.learning.verification.scores import Contingency


def draw(sweep: Contingency, chosen: Contingency, threshold: float, title: str, path: Path) -> None:
    figure = Figure(figsize=(12, 5.8), layout="constrained")
    figure.suptitle(title)
    roc, scores = figure.subplots(1, 2)

    roc.plot([0, 1], [0, 1], "--", color="0.5", linewidth=0.8, label="No skill")
    roc.plot(sweep.pofd, sweep.pod, "o-", color=BLUE, markersize=4, label="By threshold", clip_on=False)
    roc.plot(chosen.pofd, chosen.pod, "*", color=RED, markersize=14, label=f"At {threshold:g}", clip_on=False)
    labelled = np.array([np.inf, np.inf])
    for value, point in zip(SWEEP, np.column_stack([sweep.pofd, sweep.pod]), strict=True):
        if np.hypot(*(point - labelled)) > 0.03:  # or the labels would cover each other
            roc.annotate(f"{value:g}", tuple(point), (7, -9), textcoords="offset points", fontsize=8)
            labelled = point
    roc.set(title="Relative operating characteristic", xlim=(0, 1), ylim=(0, 1))
    roc.set(xlabel="Probability of false detection", ylabel="Probability of detection")

    for name in SCORES:
        label = name.capitalize() if name in ("accuracy", "bias") else name.upper()
        scores.plot(SWEEP, getattr(sweep, name), "o-", markersize=3, label=label)
    scores.axhline(1, color="0.5", linestyle="--", linewidth=0.8)
    scores.axvline(threshold, color="0.5", linewidth=0.8)
    scores.set(title="Scores by threshold", xlabel="Interest threshold", ylabel="Score", ylim=(0, None))
    for axes in (roc, scores):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=6, frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)

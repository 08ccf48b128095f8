"""`cbwatch train`: fit the aerodrome Cb model to labels."""

from argparse import Namespace
from pathlib import Path

from cbwatch.console import with_progress
from cbwatch.pairs import read_pairs
from processing.core.errors import InputError
from processing.core.records.cb_model import Equation
from processing.learning.training.fitting import fit_model


def run(arguments: Namespace) -> None:
    output = arguments.output
    if output.is_dir() or output.resolve() in map(Path.resolve, (arguments.results, *arguments.labels)):
        raise InputError(f"{output}: is a folder or an input; name a file for the model, like model.json")
    pairs = read_pairs(arguments)
    try:
        model = fit_model(pairs, output.stem[:100], lambda due: with_progress(due, len(due), "Fitting"))
    except InputError as error:
        raise InputError(f"{arguments.results}: {error}") from None
    output.parent.mkdir(parents=True, exist_ok=True)
    model.write(output, indent=1)  # small enough for people to read
    print(*map(_described, model.equations), sep="\n")
    print(f"{model.description} Wrote {output}. Verify it on other days than these.")


def _described(equation: Equation) -> str:
    group = " ".join(filter(None, (equation.icao, equation.season, equation.daylight))) or "pooled"
    terms = " ".join(f"{value:+.4g} {term}" for term, value in equation.coefficients.items())
    tcu = f", TCU from {equation.tcu_threshold}" if equation.tcu_threshold else ""
    inputs = "+".join(equation.inputs)
    return f"{group}, {inputs}: {equation.intercept:.4g} {terms}; CB from {equation.cb_threshold}{tcu}"

"""Runs the products that are switched on. One that is off is not even imported."""

from dataclasses import replace
from importlib import import_module

from processing.core.records.situation import Situation
from processing.core.records.state import State
from processing.core.settings import Settings
from processing.pipeline.products.records import Given, Gridded, Made
from processing.pipeline.stopwatch import Stopwatch


def make_products(
    situation: Situation, state: State, settings: Settings, watch: Stopwatch
) -> tuple[Made, State]:
    """For each name under `settings.products`, `products/<name>/step.py` has `make(Given) -> Made`."""
    fields: dict[str, Gridded] = {}
    notes: list[str] = []
    memories = dict(state.products)
    for name, chosen in settings.products:
        if chosen.enabled:
            given = Given(situation, state, settings, fields, memories.get(name, {}))
            made: Made = import_module(f"processing.pipeline.products.{name}.step").make(given)
            fields |= made.fields
            notes += made.notes
            if made.memory is not None:
                memories[name] = made.memory
            watch.lap(name)
    return Made(fields, notes=tuple(notes)), replace(state, products=memories)

"""Runs the products that are switched on. One that is off is not even imported."""

from dataclasses import replace
from importlib import import_module

from processing.core.records.situation import Situation
from processing.core.records.state import State
from processing.core.settings import Settings
from processing.pipeline.products.records import GriddedField, ProductInputs, ProductResult
from processing.pipeline.stopwatch import Stopwatch


def compute_products(
    situation: Situation, state: State, settings: Settings, watch: Stopwatch
) -> tuple[ProductResult, State]:
    """Runs `compute` of `products/<name>/step.py` for each product that the settings switch on."""
    fields: dict[str, GriddedField] = {}
    notes: list[str] = []
    memories = dict(state.products)
    for name, product_settings in settings.products:
        if product_settings.enabled:
            inputs = ProductInputs(situation, state, settings, fields, memories.get(name, {}))
            result: ProductResult = import_module(f"processing.pipeline.products.{name}.step").compute(inputs)
            fields |= result.fields
            notes += result.notes
            if result.memory is not None:
                memories[name] = result.memory
            watch.lap(name)
    return ProductResult(fields, notes=tuple(notes)), replace(state, products=memories)

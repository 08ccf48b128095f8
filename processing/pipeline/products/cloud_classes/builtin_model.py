"""The cloud model that comes with cbwatch."""

from functools import cache
from importlib.resources import files

from processing.core.settings.cloud_model import CloudModel


@cache
def builtin_cloud_model() -> CloudModel:
    return CloudModel.from_json(files(__package__).joinpath("model.json").read_text("utf-8"))

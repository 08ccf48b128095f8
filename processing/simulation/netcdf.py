"""What the writers of simulated netCDF files share."""

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

LABEL = {"simulated": "true", "source": "Simulated by cbwatch. Not an observation."}


def add_variable(
    file: netCDF4.Dataset, name: str, kind: str, values: ArrayLike, *dimensions: str, **attributes: object
) -> None:
    """Writes a variable, and any of its dimensions that the file lacks."""
    for dimension, size in zip(dimensions, np.shape(values), strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    fill = {"f4": np.nan, "i2": -1, "i1": -1}[kind] if len(dimensions) > 1 else None
    variable = file.createVariable(
        name, kind, dimensions, zlib=fill is not None, complevel=1, fill_value=fill
    )
    variable[...] = values  # before any scale is declared, so that they are stored as they are
    variable.setncatts(attributes)

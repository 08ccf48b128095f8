"""Opens the HDF5 files of KNMI and ODIM, and reads their attributes as plain values."""

from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from processing.core.errors import InputError
from processing.inputs.readers.netcdf import Attributes

Group = Any  # h5py has no type stubs.


class MissingAttributeError(InputError):
    """An attribute that the format requires is absent."""


class FileAttributes(Attributes):
    """Attributes of which a missing one is the file's fault, and so no KeyError."""

    def __missing__(self, name: str) -> NoReturn:
        raise MissingAttributeError(f"lacks the attribute {name!r}")


def open_hdf5(path: Path) -> Group:
    import h5py

    return h5py.File(path, "r")


def plain_attributes(parent: Group, name: str) -> Attributes:
    """Reads a child's attributes, if it exists, as text and scalars. Some writers use bytes or arrays."""
    stored = parent[name].attrs if name in parent else {}
    return FileAttributes({key.lower(): _plain(value) for key, value in stored.items()})


def numbered(parent: Group, prefix: str) -> list[str]:
    """Lists children such as dataset1 and dataset12, in order. The numbers may have gaps."""
    names = [name for name in parent if name.startswith(prefix) and name.removeprefix(prefix).isdigit()]
    return sorted(names, key=lambda name: int(name.removeprefix(prefix)))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode("latin-1").strip("\0 ") if isinstance(value, bytes) else value

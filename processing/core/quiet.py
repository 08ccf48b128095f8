"""Keeps libraries' messages off the terminal. Only our own programs call this, never the library."""

import logging
import sys
import warnings


def silence_libraries() -> None:
    """Drops what decoders log about a file, which the readers report in one line, and Python's warnings.

    With `-W` or PYTHONWARNINGS, both are shown.
    """
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
        for library in ("satpy", "pyresample", "pyorbital", "rasterio"):
            logging.getLogger(library).setLevel(logging.CRITICAL + 1)

"""Simulated satellite images as CF netCDF."""

import netCDF4
import numpy as np

from processing.simulation.files import BANDS, add_field, add_viewpoint, lay_out


def write_cf(scenes, path):
    """Writes scenes of one grid and the same channels as one CF netCDF file."""
    first = scenes[0].image
    with netCDF4.Dataset(path, "w") as file:
        lay_out(file, "Simulated satellite images", scenes[0].grid, [scene.time for scene in scenes])
        if first.satellite:
            file.platform_name = first.satellite.name
            add_viewpoint(file, first.satellite)
        for channel in first.channels:
            band = BANDS[channel]
            values = np.stack([scene.image.channels[channel] for scene in scenes])
            about = {"standard_name": band.standard_name, "units": band.units}
            add_field(file, f"C{band.number:02}", values, **about, wavelength=band.wavelength_um)

"""Set operations on periods, held as (n, 2) arrays of POSIX seconds. A period excludes its start."""

import numpy as np

from processing.core.units import Floats, Mask


def union(periods: Floats, bridge_s: float = 0.0) -> Floats:
    """Merges periods into sorted, disjoint ones, closing gaps of up to `bridge_s`."""
    periods = periods[periods[:, 1] > periods[:, 0]]
    if not len(periods):
        return periods
    starts, ends = periods[periods[:, 0].argsort()].T
    reach = np.maximum.accumulate(ends)
    breaks = starts[1:] > reach[:-1] + bridge_s
    return np.column_stack([starts[np.r_[True, breaks]], reach[np.r_[breaks, True]]])


def holds(periods: Floats, times_s: Floats) -> Mask:
    """True for each time that lies in one of the periods."""
    return union(periods).ravel().searchsorted(times_s) % 2 == 1


def without(periods: Floats, others: Floats) -> Floats:
    edges = np.unique(np.concatenate([periods, others]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return union(pieces[holds(periods, edges[1:]) & ~holds(others, edges[1:])])

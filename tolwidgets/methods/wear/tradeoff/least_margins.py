"""How near each assembly comes to its limits. Unlike a count of failures, that changes smoothly."""

import math
from collections.abc import Callable

import numpy as np

from ....common.arrays import Array
from ..compiled_law import Batch
from ..first_crossing import Resolution
from ..integrator import Breakdown, steps

#: Called often during long work; it may raise to end the work.
Tick = Callable[[], object]
# Times in a life at which an output that does not drift one way is looked at, for each cell and at most.
_LOOKS_PER_CELL, _MOST_LOOKS = 4, 64
# An assembly that has worn this many sigmas past a limit is followed no further: its wear may run away.
_LOST = 10
# Of the integrator. These margins only steer a search, so they need not be as exact as a count.
_TOLERANCE = 2e-3


def least_margins(batch: Batch, resolution: Resolution, tick: Tick) -> Array:
    """The margins when new, and the least over the life: 2 × limits × assemblies, NaN if ever undefined."""
    with np.errstate(all="ignore"):
        new = batch.margins(batch.new_state())
        least, retired = new.copy(), np.asarray(np.isnan(new).any(axis=0))
        if retired.all():
            return np.array([new, least])
        lost = -2 * np.abs(new) - _LOST * new[:, ~retired].std(axis=1, keepdims=True)
        looks = min(_LOOKS_PER_CELL * resolution.cells, _MOST_LOOKS)
        for step in steps(batch, retired, resolution.longest, _TOLERANCE):
            tick()
            if isinstance(step, Breakdown):
                least[:, step.parts] = np.nan
                continue
            found = np.minimum(least.take(step.parts, axis=1), step.batch.margins(step.end))
            for share in np.linspace(0, 1, math.ceil(looks * step.length.max()) + 1)[1:-1]:
                found = np.minimum(found, step.batch.margins(step.state(share)))
            least[:, step.parts] = found
            retired[step.parts] = ~(found >= lost.take(step.parts, axis=1)).all(axis=0)
    return np.array([new, least])

"""Where the scrap-and-failure search starts: in the part of the region where assemblies go together."""

import numpy as np

from ....common.arrays import Array
from ....common.formatting import measure, rate, with_unit
from ....errors import InputError
from ..first_crossing import Resolution
from .least_margins import Tick, least_margins
from .search_space import SearchSpace

# A design that scraps nearly everything fails nearly nothing, and is no answer.
MOST_SCRAP = 0.99
_STARTS, _FROM_GIVEN = 96, 8
# Sigmas kept between an output, new or worn, and its limits, where there is room for that.
_ROOM = 5.5


def starting_designs(
    region: SearchSpace, random: np.random.Generator, tick: Tick
) -> tuple[Array, int, Array]:
    """Designs from all over the region, each moved to where assemblies go together and have room to wear.

    With them come the number of first rows that stem from the given design, and the most central of all.
    """
    lower, upper = region.model.bounds.T
    # A tenth of each variable's values lies on each edge.
    initial, x = region.initial(), np.clip(random.uniform(-0.125, 1.125, (16 * _STARTS, region.size)), 0, 1)
    # Some lie near the given design, in case the formulas are undefined almost everywhere else.
    x[::8] = initial + (x[::8] - initial) * 10 ** random.uniform(-4, 0, (2 * _STARTS, 1))
    x[:_FROM_GIVEN] = initial
    is_defined = np.concatenate([~np.isnan(region.levels(some)[0]).any(axis=1) for some in np.split(x, 4)])
    x = region.afforded(x[is_defined][:_STARTS])
    if not len(x):
        raise InputError(
            f"Nothing assembles in the search box: {' or '.join(region.model.outputs)} is undefined in all "
            f"of it. Change the mean_range of {', '.join(region.mean_names)} to take in sizes that fit."
        )
    window = upper - lower
    inset = np.where(np.isfinite(window), window / 4, 0)
    x = region.moved(x, lower + inset, upper - inset)
    is_limit, middle = np.isfinite(region.model.bounds), region.shaped(np.zeros((len(region.model.space), 1)))
    # Every other start leaves less room for wear, which may be out of reach or lead to undefined outputs.
    shares = np.where(np.arange(len(x)) % 2, random.random(len(x)), 1)[:, None]
    for _ in range(2):  # the wear changes with the sizes
        new, least = least_margins(region.batch(x, *middle), Resolution(), tick)
        sigmas = region.levels(x)[1]
        room = _ROOM * sigmas[..., None] * is_limit
        room[:, is_limit] += np.nan_to_num(new - least).T * shares
        room *= np.minimum(window / room.sum(axis=2), 1)[..., None]
        low, high = lower + room[..., 0], np.maximum(upper - room[..., 1], lower + room[..., 0])
        # A quarter lie about one of the limits, for the end of the front where much is scrapped.
        for row in range(3, len(x), 4):
            output, side = random.choice(np.argwhere(is_limit))
            depth = min(random.uniform(-2, 3) * sigmas[row, output], window[output] / 2)
            low[row, output] = high[row, output] = region.model.bounds[output, side] + (1 - 2 * side) * depth
        x = region.moved(x, low, high)
    values, sigmas, _ = region.levels(x)
    depths = (np.minimum(values - lower, upper - values) / sigmas).min(axis=1)
    return x, _FROM_GIVEN * is_defined[0], x[np.nanargmax(np.minimum(depths, _ROOM))]


def nothing_assembles(region: SearchSpace, nearest: Array) -> InputError:
    lower, upper = region.model.bounds.T
    values, sigmas = (found[0] for found in region.levels(nearest[None])[:2])
    worst = int(np.argmin(np.minimum(values - lower, upper - values) / sigmas))
    name = region.model.outputs[worst]
    shown = with_unit(measure(values[worst], sigmas[worst]), region.assembly.core.output_unit(name))
    cure = "Its scatter is far wider than its limits: tighten the tolerances, or widen the limits."
    if not lower[worst] <= values[worst] <= upper[worst]:
        ranges = (
            f"Widen or move the mean_range of {', '.join(region.mean_names)}"
            if region.moving
            else "Add a mean_range"
        )
        cure = f"That is outside its limits. {ranges}, or check the limits."
    return InputError(
        f"Nothing assembles in the search box: every design scraps over {rate(MOST_SCRAP)}. "
        f"At best {name} is {shown}. {cure}"
    )

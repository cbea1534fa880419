"""The whole front of a sum of costs against a sum of loads, where each part is one of a list of choices.

At a price λ on the load, each part takes the choice with the least cost + λ × load (Everett 1963, Operations
Research 11(3)). That finds the front's convex hull. The designs in its hollows are found by adding one part
at a time and dropping what is dominated (Nemhauser and Ullmann 1969, Management Science 15(9)).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ....common.arrays import Array
from ...front import non_dominated

_PRICES = 256
# The most sums to compare as one part is added. A front that would need more is thinned.
_MOST_SUMS = 30_000


def _hull_choices(costs: Sequence[Array], loads: Sequence[Array]) -> list[NDArray[np.intp]]:
    """Each part's choice at falling prices, which are densest where the parts change their minds."""
    with np.errstate(all="ignore"):
        turns = np.concatenate([-np.diff(c) / np.diff(load) for c, load in zip(costs, loads, strict=True)])
    turns = np.sort(np.r_[turns[(turns > 0) & np.isfinite(turns)], 1.0])[::-1]
    prices = np.r_[2 * turns[0], turns[np.linspace(0, len(turns) - 1, _PRICES).astype(int)] * (1 - 1e-9), 0]
    return [(c + prices[:, None] * load).argmin(axis=1) for c, load in zip(costs, loads, strict=True)]


def separable_front(costs: Sequence[Array], loads: Sequence[Array], *, is_convex: bool) -> NDArray[np.intp]:
    """A row for each part, with its choice in each design of the front. The loads of a part must rise."""
    hull = _hull_choices(costs, loads)
    if is_convex:
        return np.array(hull)
    sums, hull_sums, steps = np.zeros((1, 2)), np.zeros((len(hull[0]), 2)), []
    for place, (cost, load, on_hull) in enumerate(zip(costs, loads, hull, strict=True)):
        own = np.column_stack([load, cost])
        sums, hull_sums = (sums[:, None] + own).reshape(-1, 2), hull_sums + own[on_hull]
        kept = non_dominated(sums)
        if place + 1 < len(costs):
            above_hull = sums[kept, 1] - np.interp(sums[kept, 0], *hull_sums.T)
            kept = kept[_least_of_runs(above_hull, _MOST_SUMS // len(costs[place + 1]))]
        sums = sums[kept]
        steps.append(np.divmod(kept, len(cost)))
    designs, choices = np.arange(len(sums)), []
    for before, choice in reversed(steps):
        choices.append(choice[designs])
        designs = before[designs]
    return np.array(choices[::-1])


def _least_of_runs(values: Array, most: int) -> NDArray[np.intp]:
    """The places of both ends, and of the least value in each of at most `most` equal runs."""
    length = -(-len(values) // most)
    runs = np.r_[values, np.full(-len(values) % length, np.inf)].reshape(-1, length)
    return np.unique(np.r_[0, runs.argmin(axis=1) + length * np.arange(len(runs)), len(values) - 1])

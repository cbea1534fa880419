"""One design of the front, as a smooth problem for SLSQP.

Both rates are taken as probits, Φ⁻¹(rate), in which they are nearly linear. For a `balance` b, the problem
is to minimise the larger of scrap − b and failure + b (Pascoletti and Serafini, 1984). To make the rates
smooth, each limit is blurred: an assembly on it counts as half.

Good designs lie in a thin, curved layer, along which a solver could only creep. So the level of each output
near a limit is a variable of its own: the rates are reckoned as if the output lay at that level, and an
equality constraint brings it there. The other variables then change the rates only gently.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, Mask
from ....model.random.sampling import chunk_size
from ..first_crossing import Resolution
from .least_margins import Tick, least_margins
from .search_space import SearchSpace
from .stratified_draws import SEARCH, aimed, widened_draws

# The scale of the logistic blur, in sigmas of the margin, and what is left of the scatter beside it.
_BLUR = 0.12
_UNBLURRED = (1 - (np.pi * _BLUR) ** 2 / 3) ** 0.5
# Draws by the number of axes that matter, each enough for a probit to about 0.01.
_DRAWS = (256, 192, 1024, 2048, 2048)
# Sigmas from a limit, beyond which an output adds nothing to the rates.
_FAR = 6
# The weight of the rate that does not bind, so that it too is as low as may be.
_TIE_BREAK = 0.01
# In probits, where 0.003 is 1% of a rate of 0.1%. It is far less than that, since first steps can be short.
_PRECISION = 2e-5
_MOST_STEPS, _DIFFERENCE = 40, 1e-6
# Stands for the probits where nothing goes together; the solver then takes a shorter step.
_UNDEFINED = 10.0


class Setting(NamedTuple):
    """What all subproblems of a search share. Rates below `floor` count as alike."""

    region: SearchSpace
    resolution: Resolution
    seed: int
    floor: float
    tick: Tick


def merit(probits: Array, balance: float) -> Array:
    """What is minimised, for each row of scrap and failure."""
    scrap, failure = probits.T
    return np.asarray(np.maximum(scrap - balance, failure + balance) + _TIE_BREAK * (scrap + failure))


class Subproblem:
    """The smoothed rates, on draws that suit the design `start`."""

    def __init__(self, setting: Setting, start: Array) -> None:
        region, resolution, seed, floor, tick = self.setting = setting
        model, self.start = region.model, start
        variables = len(model.space)
        aim = aimed(lambda u: region.batch(start[None], *region.shaped(u)), variables, resolution, tick)
        self.axes = len(aim.axes)
        #: Whether `solved` met assemblies with undefined outputs. No slope tells how their number changes.
        self.meets_undefined = False
        draws, self._weights = widened_draws(
            variables, _DRAWS[self.axes], seed, SEARCH, self.axes, floor / 100
        )
        if variables > self.axes:
            # Mirrored on the other axes, or the solver would turn the limits to dodge single draws.
            draws = np.hstack([draws, np.vstack([draws[: self.axes], -draws[self.axes :]])])
            self._weights = np.tile(self._weights / 2, 2)
        self._draws = region.shaped(_UNBLURRED * aim.turned(draws))
        cases, sides = np.nonzero(np.isfinite(model.bounds))
        sigmas = aim.sigmas if aim.sigmas.all() else region.levels(start[None])[1][0, cases]
        self._sigmas = np.where(aim.sigmas > 0, aim.sigmas, sigmas)
        # One level for each output near a limit. All its limits, under every condition, move with it.
        outputs = np.array([model.assembly.core.case(model.outputs[case]).output for case in cases])
        nearest = np.argsort(aim.depths)
        near = [row for row in nearest if aim.depths[row] <= max(_FAR, aim.depths.min())]
        self._leading = np.array(near)[np.unique(outputs[near], return_index=True)[1]]
        signs = np.outer(1 - 2 * sides, (1 - 2 * sides[self._leading]) * self._sigmas[self._leading])
        self._following = (outputs[:, None] == outputs[self._leading]) * signs / self._sigmas[:, None]

    def _margins(self, x: Array) -> Array:
        """In sigmas: 2 × limits × designs × draws."""
        region, resolution, _, _, tick = self.setting
        margins = least_margins(region.batch(x, *self._draws), resolution, tick)
        return np.asarray(margins.reshape(2, -1, len(x), len(self._weights)) / self._sigmas[:, None, None])

    def _levels(self, margins: Array) -> Array:
        """The mean margin of each leading limit when new, with a row for each design."""
        new = margins[0, self._leading]
        return np.asarray((np.nan_to_num(new) @ self._weights / (np.isfinite(new) @ self._weights)).T)

    def _probits(self, margins: Array) -> Array:
        from scipy.special import ndtri

        good, lasting = 1 / (1 + np.exp(-margins / _BLUR)).prod(axis=1)
        good, lasting = np.fmax(good, 0), np.fmax(lasting, 0)
        rates = np.column_stack([(1 - good) @ self._weights, (good - lasting) @ self._weights])
        floor = self.setting.floor
        return np.asarray(ndtri(floor + (1 - 2 * floor) * rates))

    def _in_chunks(self, count: int) -> list[slice]:
        size = max(1, chunk_size(len(self._draws[0])) // len(self._weights))
        return [slice(first, first + size) for first in range(0, count, size)]

    def probits(self, x: Array) -> Array:
        """Scrap and failure, with a row for each design."""
        return np.vstack([self._probits(self._margins(x[rows])) for rows in self._in_chunks(len(x))])

    def _lifted(self, x: Array, levels: Array) -> Array:
        """The probits, the levels' misses and the spare budget at `levels`: for each design, and then for
        the first one with each level a little higher."""
        found: list[Array] = []
        for rows in self._in_chunks(len(x)):
            margins = self._margins(x[rows])
            misses = levels - self._levels(margins)
            if not found:
                first, raised = margins[:, :, :1], misses[0] + _DIFFERENCE * np.eye(len(levels))
            found.append(self._shifted(margins, misses))
        spare = self.setting.region.spare(x)
        spare = np.r_[spare, np.repeat(spare[0], len(levels))]
        return np.column_stack([np.vstack([*found, self._shifted(first, raised)]), spare])

    def _shifted(self, margins: Array, misses: Array) -> Array:
        return np.hstack([self._probits(margins + (self._following @ misses.T)[..., None]), misses])

    def solved(self, balance: float, free: Mask) -> Array:
        """The best design near the start, changing only the entries that are `free`."""
        from scipy.optimize import minimize

        start, count, spans = self.start, int(free.sum()), self.setting.region.spans[free]
        margins = self._margins(start[None])
        levels, offsets = self._levels(margins)[0], np.array([-balance, balance])
        self.meets_undefined = bool(np.isnan(margins).any())
        if not count or np.isnan(levels).any():
            return start
        known: dict[bytes, tuple[Array, Array]] = {}

        def design(z: Array) -> Array:
            x = start.copy()
            x[free] = np.clip(z[:count] / spans, 0, 1)
            return x

        def evaluate(z: Array) -> tuple[Array, Array]:
            """z is the design, the levels, and the bound on both rates. Rows: objective, ≥ 0, and = 0."""
            if (key := z.tobytes()) not in known:
                x = design(z)
                steps = np.where(x[free] > 0.5, -_DIFFERENCE, _DIFFERENCE)
                moved = x + np.eye(len(x))[free] * steps[:, None]
                found = self._lifted(np.vstack([x, moved]), z[count:-1])
                steps = np.r_[steps * spans, np.full(len(levels), _DIFFERENCE)]
                slopes = np.nan_to_num(np.c_[(found[1:] - found[0]).T / steps, np.zeros(found.shape[1])])
                at, bound = np.where(np.isnan(found[0]), _UNDEFINED, found[0]), np.eye(len(z))[-1]
                known[key] = (
                    np.r_[z[-1] + _TIE_BREAK * at[:2].sum(), z[-1] - at[:2] - offsets, at[-1], at[2:-1]],
                    np.vstack(
                        [
                            bound + _TIE_BREAK * slopes[:2].sum(axis=0),
                            bound - slopes[:2],
                            slopes[-1],
                            slopes[2:-1],
                        ]
                    ),
                )
            return known[key]

        def constraint(kind: str, rows: slice) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda z: evaluate(z)[0][rows],
                "jac": lambda z: evaluate(z)[1][rows],
            }

        found = minimize(
            lambda z: evaluate(z)[0][0],
            np.r_[start[free] * spans, levels, (self._probits(margins)[0] + offsets).max()],
            jac=lambda z: evaluate(z)[1][0].copy(),
            method="SLSQP",
            bounds=[(0, span) for span in spans] + [(None, None)] * (len(levels) + 1),
            constraints=[constraint("ineq", slice(1, 4)), constraint("eq", slice(4, None))],
            options={"ftol": _PRECISION, "maxiter": _MOST_STEPS},
        )
        # Rounded, so that a mean which the solver left a hair from an edge lies on it.
        return design(found.x).round(9) if np.isfinite(found.x).all() else start

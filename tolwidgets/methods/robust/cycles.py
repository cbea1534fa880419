"""SORA's cycles (Du and Chen 2004): optimise under shifted limits, then find the shifts anew.

A shift is kept as a direction in standard normal space, so it scales with a sigma that is being chosen.
Earlier shifts stay in force: any reliable design satisfies them all, and the cycles cannot go in circles.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.formatting import number
from ...common.frozen import FrozenDict
from ...errors import AnalysisError, InputError
from ...model.assembly import Assembly
from ...model.random.distributions import normal_cdf
from ...model.random.normal import index_of
from ...model.random.sampling import generator
from ..reliability.design_point import MAX_ITERATIONS
from ..reliability.form import first_order
from ..reliability.inverse_form import inverse_point
from ..reliability.limit_state import Margin, margins
from .design_variables import MomentRanges
from .objective import Objective
from .shifted_limits import TOLERANCE, ShiftedLimit, Smooth

MAX_CYCLES = 40
# Cycles with no feasible optimum, which go to the most reliable design; more mean that FORM is misleading.
_MOST_RESTARTS = 4
# The index of a design that cannot fail: its tail is below the least float.
_CERTAIN = 40.0
# The index of one that always fails or cannot be built, far below any that FORM gives.
_HOPELESS = -1e6
# A change of index this small moves a rate by under 1%, so that the cycles have converged.
_SAME_INDEX = 1e-3
# Unit directions this near give the same shifted limit, and would make SLSQP's constraints degenerate.
_SAME_DIRECTION = 1e-4
# A gain in the scaled objective below this is the solver's noise.
_SAME_OBJECTIVE = 1e-6
# Stands in for an undefined objective, since SLSQP cannot take NaN.
_UNDEFINED = 1e30
# Random starts beside the present design, against local optima.
_SPARE_STARTS = 4
Limit = tuple[str, str]


@dataclass(frozen=True)
class Cycle:
    """One cycle of SORA: a design and its assessment.

    Attributes
    ----------
    objective : float
        The design's value of the objective.
    means, sigmas : mapping of str to float
        The values chosen, by dimension.
    betas : mapping of str to float
        FORM's index by output; NaN where FORM has none.
    margins : mapping of str to float
        Each output's margin at its inverse design point, which is negative while the design falls short.
    shifts : mapping of str to mapping
        For each output, each dimension's mean less its value at that point.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> joint = tw.Assembly(
    ...     {"bore": {"size": "10.2 ±0.03", "mean_range": [10, 11]}, "pin": "10 ±0.03"},
    ...     {"gap": tw.Output("bore - pin", lower=0)},
    ... )
    >>> design = tw.sora(joint, reliability=0.999, objective="bore")
    >>> design.cycles[0].margins["gap"] < 0 <= design.cycles[-1].margins["gap"]
    True
    """

    objective: float
    means: Mapping[str, float]
    sigmas: Mapping[str, float]
    betas: Mapping[str, float]
    margins: Mapping[str, float]
    shifts: Mapping[str, Mapping[str, float]]


@dataclass
class OutOfReach(Exception):
    """The most reliable design, its worst output with that one's index, and the choices that bear on it."""

    assembly: Assembly
    output: str
    beta: float
    choices: list[str]


class Cycles:
    def __init__(
        self, moments: MomentRanges, objective: Objective, outputs: Sequence[str], tick: Callable[[], None]
    ):
        self._moments, self._objective, self._outputs, self._tick = moments, objective, outputs, tick
        self.x = moments.start
        self.assembly = self._design(self.x)
        spares = filter(self._is_defined, generator(0).uniform(0.05, 0.95, (_SPARE_STARTS, len(self.x))))
        self._spare_starts = [self.x, *spares]
        # The limits whose formula has been found undefined within the target's reach.
        self._partly_undefined: set[Limit] = set()
        self._directions: dict[Limit, list[Array]] = {_key(margin): [] for margin in self._margins()}

    def _margins(self) -> list[Margin]:
        return [margin for output in self._outputs for margin in margins(self.assembly, (output,))]

    def _is_defined(self, x: Array) -> bool:
        point = self._moments.table(x)[0].tolist()
        return not any(math.isnan(margin.function.at(point)[0]) for margin in self._margins())

    def _design(self, x: Array) -> Assembly:
        try:
            return self._moments.assembly(x)
        except InputError as error:
            raise AnalysisError(
                f"The search reached a design that cannot be built; narrow the ranges. {error}"
            ) from None

    def run(self, targets: Mapping[str, float]) -> Iterator[Cycle]:
        """Cycles until each output reaches its target index."""
        radii = {limit: targets[limit[0]] for limit in self._directions}
        restarts = 0
        for _ in range(MAX_CYCLES):
            best = self._optimum(radii)
            # FORM may keep finding a design reliable that its inverse design points refute.
            if (restarts := restarts + (best is None)) > _MOST_RESTARTS:
                break
            self.x = self._most_reliable(targets) if best is None else best
            self.assembly, previous = self._design(self.x), radii
            betas, radii = self._shared_out(targets)
            cycle, is_reliable = self._assess(radii, betas)
            yield cycle
            if (
                is_reliable
                and best is not None
                and all(radii[key] > previous[key] - _SAME_INDEX for key in radii)
            ):
                return
        raise AnalysisError(
            "SORA did not converge, so it gives no design. A limit may jump, fold back or be undefined close "
            "by; narrow the ranges, or start nearer to a reliable design."
        )

    def _shared_out(self, targets: Mapping[str, float]) -> tuple[dict[str, float], dict[Limit, float]]:
        """FORM's indices, and the index that each limit needs: two limits share one output's failures."""
        betas, radii = dict.fromkeys(self._outputs, math.nan), {}
        for output in self._outputs:
            sides = [side for name, side in self._directions if name == output]
            allowed = normal_cdf(-targets[output])
            try:
                found = first_order(self.assembly, output, MAX_ITERATIONS, self._tick)
                betas[output], rates = (
                    found.beta,
                    {side: normal_cdf(-beta) for side, beta in found.betas.items()},
                )
            except AnalysisError:
                rates = dict.fromkeys(sides, allowed)
            for side in sides:
                other = sum(rate for name, rate in rates.items() if name != side)
                radii[output, side] = index_of(allowed - min(other, allowed / 2))
        return betas, radii

    def _assess(self, radii: Mapping[Limit, float], betas: Mapping[str, float]) -> tuple[Cycle, bool]:
        worst: dict[str, float] = {}
        shifts, is_reliable = {}, True
        for margin in self._margins():
            self._tick()
            known, radius = self._directions[_key(margin)], radii[_key(margin)]
            value, direction = inverse_point(margin, radius, known[-1] if known else None)
            is_reliable = is_reliable and value >= 0
            if value == -math.inf:
                self._partly_undefined.add(_key(margin))
            known[:] = [
                *(old for old in known if np.linalg.norm(old - direction) > _SAME_DIRECTION),
                direction,
            ]
            if value <= worst.get(margin.output, math.inf):
                space = margin.space
                shift = space.means - space.physical(radius * direction)
                worst[margin.output] = value
                shifts[margin.output] = FrozenDict(zip(space.names, shift.tolist(), strict=True))
        means, sigmas = (FrozenDict(self._moments.values(self.x, kind)) for kind in ("mean", "sigma"))
        objective = self._objective(self._moments.table(self.x))[0]
        return Cycle(
            objective, means, sigmas, FrozenDict(betas), FrozenDict(worst), FrozenDict(shifts)
        ), is_reliable

    def _optimum(self, radii: Mapping[Limit, float]) -> Array | None:
        """The best design that keeps every shifted limit, from several starts; None if none is found."""
        limits = self._zero_limits()
        for margin in self._margins():
            for direction in self._directions[_key(margin)] or [margin.origin]:
                shifted = ShiftedLimit(self._moments, margin, radii[_key(margin)] * direction, self.x)
                limits += (
                    [shifted.inside, shifted.defined]
                    if _key(margin) in self._partly_undefined
                    else [shifted.inside]
                )
        starts = [self.x, *self._spare_starts]
        steepness = [
            np.abs(self._moments.slopes(self._objective(self._moments.table(x))[1])).max() for x in starts
        ]
        scale = float(np.median(steepness)) or float(max(steepness)) or 1.0

        def objective(x: Array) -> tuple[float, Array]:
            self._tick()
            value, slopes = self._objective(self._moments.table(x))
            return value / scale if value == value else _UNDEFINED, self._moments.slopes(slopes) / scale

        best: Array | None = None
        least = _UNDEFINED
        for start in starts:
            x = _minimum(objective, limits, start, [(0, 1)] * len(start))
            # Of equally good designs the first, which is the nearest to the present one, is kept.
            passes = all(limit(x)[0] > -TOLERANCE / 2 for limit in limits) and self._is_defined(x)
            if passes and objective(x)[0] < least - _SAME_OBJECTIVE:
                best, least = x, objective(x)[0]
        return None if best is None else np.where(np.abs(best - best.round()) < 1e-12, best.round(), best)

    def _zero_limits(self) -> list[Smooth]:
        """They keep zones that start at zero above it. Entries after the design vector have no effect."""

        def limit(row: Array, room: float) -> Smooth:
            return lambda x: (float(row @ x[: len(row)]) + room, np.pad(row, (0, len(x) - len(row))))

        return list(map(limit, self._moments.zero_limits, self._moments.zero_room))

    def _most_reliable(self, targets: Mapping[str, float]) -> Array:
        """The design whose worst output is best. Raises OutOfReach if even that misses its target."""

        def surplus(output: str) -> Smooth:
            def at(y: Array) -> tuple[float, Array]:
                self._tick()
                beta, slopes = _index(self._moments, output, y[:-1], self._tick)
                return beta - targets[output] - y[-1], np.append(slopes, -1)

            return at

        def worst(x: Array) -> tuple[float, str]:
            return min(
                (_index(self._moments, output, x, self._tick)[0] - targets[output], output)
                for output in self._outputs
            )

        upward, designs = -np.eye(len(self.x) + 1)[-1], []
        for start in [self.x, *self._spare_starts[:3]]:
            y, bounds = np.append(start, worst(start)[0]), [*[(0, 1)] * len(start), (-np.inf, 1)]
            limits = [*map(surplus, self._outputs), *self._zero_limits()]
            y = _minimum(lambda y: (-y[-1], upward), limits, y, bounds)
            designs += [y[:-1], start]
        best = max(designs, key=worst)
        short, output = worst(best)
        if short >= 0:
            return best
        choices = [
            f"{kind} of {name} = {number(value, 6)}"
            for kind in ("mean", "sigma")
            for name, value in self._moments.values(best, kind).items()
            if name in self.assembly.core.function(output).used
        ]
        raise OutOfReach(self._design(best), output, targets[output] + short, choices)


def _key(margin: Margin) -> Limit:
    return margin.output, margin.side


def _minimum(objective: Smooth, limits: Sequence[Smooth], start: Array, bounds: Sequence[Any]) -> Array:
    from scipy.optimize import minimize

    last: dict[bytes, list[tuple[float, Array]]] = {}

    def found(x: Array, part: int) -> Array:
        if x.tobytes() not in last:
            last.clear()
            last[x.tobytes()] = [limit(x) for limit in limits]
        return np.array([pair[part] for pair in last[x.tobytes()]])

    constraint = {"type": "ineq", "fun": lambda x: found(x, 0), "jac": lambda x: found(x, 1)}
    options = {"ftol": 1e-11, "maxiter": 100}
    result = minimize(
        objective, start, jac=True, method="SLSQP", bounds=bounds, constraints=constraint, options=options
    )
    within: Array = np.clip(result.x, *np.transpose(bounds))
    return within


def _index(moments: MomentRanges, output: str, x: Array, tick: Callable[[], None]) -> tuple[float, Array]:
    """FORM's index with its slopes; where it has none, a large one of the nominal design's sign."""
    try:
        assembly = moments.assembly(x)
    except InputError:
        return _HOPELESS, np.zeros(len(x))
    try:
        found = first_order(assembly, output, MAX_ITERATIONS, tick)
    except AnalysisError:
        is_inside = all(margin.at(margin.origin)[0] >= 0 for margin in margins(assembly, (output,)))
        return _CERTAIN if is_inside else _HOPELESS, np.zeros(len(x))
    return found.beta, moments.slopes(found.index_slopes)

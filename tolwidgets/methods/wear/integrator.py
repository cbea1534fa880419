"""Integrates the wear of many assemblies at once, each with a step size of its own.

Steps are Dormand and Prince's 5(4) pair (1980) with Shampine's interpolant (1986). A stiff law switches
to the Rosenbrock method RODAS3 (Sandu et al., 1997). scipy's solvers give all equations one step size, so
that a kink, which each assembly meets at another time, would hold up every one of them all the way.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...common.arrays import Array, Mask
from ...common.memory import keep_work_arrays
from ...errors import AnalysisError
from .compiled_law import Batch, Index

# The error allowed in a step, as a share of the wear so far or of three sigmas, whichever is less.
TOLERANCE = 2e-5
# Euler steps in a life, for a rate that switches without end; they must fit within the next figure.
PLAIN_STEPS = 15_000
# A law that needs more steps would take minutes, and is refused.
_MAX_ROUNDS = 20_000
# Progress is judged after this many steps: an assembly that gained less of its life than the second
# figure is stuck before a pole of its rate.
_PROGRESS_ROUNDS, _LEAST_PROGRESS = 500, 1e-4
# The error estimate misses most of the error at a jump, and much of it at a kink.
_STRICTER_AT_JUMPS, _STRICTER_AT_KINKS = 100, 30
# Stiffness is tested every few steps, and on steps below this share of the life: it takes eigenvalues.
_STIFFNESS_ROUNDS, _SHORT_STEP = 8, 0.02
# It is tested on this many assemblies, or on as many as have this many slopes.
_STIFFNESS_TRIALS, _STIFFNESS_VALUES = 64, 2**20
# Step times decay rate. Dormand-Prince is stable to about 3.3, and the controller holds it a little lower.
_STIFF = 1.5
# The third-order interpolant of the implicit method needs short steps to find a crossing.
_LONGEST_IMPLICIT_STEP = 1 / 32
# The usual safety factor and bounds on the change of step size (Hairer, Nørsett and Wanner, section II.4).
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.85, 0.1, 5

# Without this, page faults take a third of a step's time.
keep_work_arrays()

_STAGES = [
    np.array(row)
    for row in (
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    )
]
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_BULGE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


def _interpolant() -> Array:
    """Weights of the stages in s, s², s³ and s⁴: Hermite's cubic, plus the bulge times s²(1 − s)²."""
    first, last, change = np.eye(7)[0], np.eye(7)[6], np.append(_STAGES[-1], 0)
    cubic = np.array([first, 3 * change - 2 * first - last, first + last - 2 * change, 0 * first])
    return np.asarray(cubic + np.outer([0, 1, -2, 1], _BULGE))


_ERROR_AND_TERMS = np.vstack([_ERROR, _interpolant()])


@dataclass(frozen=True)
class Step:
    """One step of the assemblies numbered `parts`, over which the state is a polynomial."""

    batch: Batch
    parts: Index
    start: Array
    length: Array
    origin: Array
    end: Array
    terms: Array
    allowed: Array
    is_explicit: bool

    @property
    def is_plain(self) -> bool:
        return len(self.terms) == 1

    def take(self, rows: Index) -> "Step":
        arrays = (self.start, self.length, self.origin, self.end, self.terms, self.allowed)
        start, length, origin, end, terms, allowed = (array.take(rows, axis=-1) for array in arrays)
        batch, parts = self.batch.take(rows), self.parts.take(rows)
        return Step(batch, parts, start, length, origin, end, terms, allowed, self.is_explicit)

    def state(self, share: Array) -> Array:
        """The state at a share of the step: one for each assembly, or rows of them."""
        grid = (..., None, slice(None)) if share.ndim > 1 else (...,)
        state: Array = self.terms[-1][grid] * share
        for term in self.terms[-2::-1]:
            state += term[grid]
            state *= share
        state += self.origin[grid]
        return state

    def slope(self, share: Array) -> Array:
        """The change of the state per step."""
        slope = len(self.terms) * self.terms[-1]
        for power in range(len(self.terms) - 1, 0, -1):
            slope *= share
            slope += power * self.terms[power - 1]
        return np.asarray(slope)


@dataclass(frozen=True)
class Breakdown:
    """Assemblies whose rates are undefined or endless from `time` on. `beyond` lies just past `state`."""

    batch: Batch
    parts: Index
    time: Array
    state: Array
    beyond: Array


# The state and the rates at the end, the error, and the terms of the polynomial.
Trial = tuple[Array, Array, Array, Array]
Method = Callable[[Batch, Array, Array, Array], Trial]


def _explicit(batch: Batch, state: Array, rates: Array, length: Array) -> Trial:
    stages = np.empty((7, *state.shape))
    stages[0], flat = rates, stages.reshape(7, -1)
    for stage, weights in enumerate(_STAGES, 1):
        end = np.dot(weights, flat[:stage]).reshape(state.shape)
        end *= length
        end += state
        batch.rates(end, out=stages[stage])
    sums = np.dot(_ERROR_AND_TERMS, flat).reshape(5, *state.shape)
    sums *= length
    return end, stages[6].copy(), sums[0], sums[1:]


def _damping(batch: Batch, state: Array, length: Array) -> Callable[[Array], Array]:
    """Multiplies by the inverse of I − hJ/2."""
    matrix = np.eye(len(state)) - batch.jacobian(state) * (length / 2)[:, None, None]
    inverse = 1 / matrix if len(state) == 1 else np.linalg.inv(matrix)
    return lambda change: np.einsum("nij,jn->in", inverse, change)


def _implicit(batch: Batch, state: Array, rates: Array, length: Array) -> Trial:
    damped = _damping(batch, state, length)
    first = damped(length * rates) / 2
    second = damped(length * rates + 4 * first) / 2
    third = damped(length * batch.rates(state + 2 * first) + first - second) / 2
    rough = state + 2 * first + third
    error = damped(length * batch.rates(rough) + first - second - 8 / 3 * third) / 2
    end = rough + error
    end_rates, change = batch.rates(end), end - state
    # A stiff rate magnifies the state's small error, so the cubic's end slopes are damped too.
    early, late = damped(length * rates - change), damped(length * end_rates - change)
    terms = np.array([change + early, -2 * early - late, early + late])
    # The method's own estimate trusts the slopes at the start, which a kink makes wrong.
    kink = _damping(batch, end, length)(length * end_rates - change) - late
    return end, end_rates, np.abs(error) + np.abs(kink), terms


def _plain(batch: Batch, state: Array, rates: Array, length: Array) -> Trial:
    """For a rate that switches to and fro without end, where no estimate of the error can hold."""
    change = length * rates
    end_rates = batch.rates(state + change)
    return state + change, end_rates, 0 * end_rates, change[None]


def _is_stiff(batch: Batch, state: Array, length: Array) -> bool:
    """Whether stability, not accuracy, keeps the steps short."""
    rows = np.flatnonzero(length < _SHORT_STEP)
    rows = rows[:: len(rows) // min(_STIFFNESS_TRIALS, _STIFFNESS_VALUES // len(state) ** 2 + 1) + 1]
    if not len(rows):
        return False
    slopes = batch.take(rows).jacobian(state[:, rows]) * length[rows, None, None]
    # No eigenvalue exceeds the largest sum of a row, which is far quicker to find.
    slopes = slopes[np.abs(slopes).sum(axis=2).max(axis=1) > _STIFF]
    return bool((-np.linalg.eigvals(slopes).real > _STIFF).any())


def _breakdown(batch: Batch, parts: Index, time: Array, state: Array, rates: Array, which: Mask) -> Breakdown:
    rows, scales = np.flatnonzero(which), batch.model.scales
    heading = rates[:, rows] / np.abs(rates[:, rows] / scales).max(axis=0)
    nudge = np.nan_to_num(1e-3 * heading + 1e-8 * rates[:, rows])
    return Breakdown(batch.take(rows), parts[rows], time[rows], state[:, rows], state[:, rows] + nudge)


def steps(
    batch: Batch, retired: Mask, longest: float = 1.0, tolerance: float = TOLERANCE
) -> Iterator[Step | Breakdown]:
    """Each assembly's steps, in order, until its life ends or the caller marks it in `retired`.

    Call it with numpy's floating-point warnings off: a step that is too long may overflow.
    """
    model, parts = batch.model, np.arange(batch.count)
    has_jumps = any(rate.has_jumps for rate in model.rates)
    tolerance /= _STRICTER_AT_JUMPS if has_jumps else 1
    has_kinks = not has_jumps and not all(rate.is_smooth for rate in model.rates)
    state = new = batch.new_state()
    rates, time, length = batch.rates(state), np.zeros(batch.count), np.full(batch.count, longest)
    earlier, broken = time, np.isnan(rates).any(axis=0)
    method: Method = _explicit
    for rounds in count(1):
        if broken.any():
            yield _breakdown(batch, parts, time, state, rates, broken & ~retired[parts])
        going = ~(broken | retired.take(parts)) & (time < 1)
        if not going.all():
            rows = np.flatnonzero(going)
            batch, parts = batch.take(rows), parts.take(rows)
            state, new, rates, time, earlier, length = (
                array.take(rows, axis=-1) for array in (state, new, rates, time, earlier, length)
            )
        if not len(parts):
            return
        if rounds > _MAX_ROUNDS:
            raise AnalysisError(
                f"The wear rates change too often to follow in {_MAX_ROUNDS:,} steps; smooth or average them."
            )
        if method is _explicit and rounds % _STIFFNESS_ROUNDS == 0 and _is_stiff(batch, state, length):
            method, longest = _implicit, min(longest, _LONGEST_IMPLICIT_STEP)
        if has_kinks and rounds == 2:
            tolerance /= _STRICTER_AT_KINKS
        length = np.minimum(np.minimum(length, longest), 1 - time)
        end, end_rates, error, terms = method(batch, state, rates, length)
        worn = np.abs(end - new)
        allowed = tolerance * np.clip(worn, model.scales / 100, 3 * model.scales) + 1e-9 * worn
        excess = (np.abs(error) / allowed).max(axis=0)
        accepted = excess <= 1
        step = Step(batch, parts, time, length, state, end, terms, allowed, method is _explicit)
        if accepted.all():
            yield step
            state, rates, time = end, end_rates, time + length
            if time.min() >= 1:
                return
        else:
            if accepted.any():
                yield step.take(np.flatnonzero(accepted))
            state, rates = np.where(accepted, end, state), np.where(accepted, end_rates, rates)
            time = time + length * accepted
        undefined = np.isnan(excess)
        growth = np.clip(
            _SAFETY * excess ** (-1 / 5 if method is _explicit else -1 / 3), _LEAST_GROWTH, _MOST_GROWTH
        )
        length = length * np.where(undefined, 0.2, growth)
        broken = ~accepted & (length < np.where(undefined, 1e-9, 1e-14) * (time + 1e-12))
        if rounds % _PROGRESS_ROUNDS == 0 and method is not _plain:
            gained, earlier = np.where(time < 1, time - earlier, 1), time
            if has_jumps and gained.min() < _PROGRESS_ROUNDS / PLAIN_STEPS:
                method, longest = _plain, 1 / PLAIN_STEPS
                length = np.full(len(parts), longest)
            else:
                broken |= gained < _LEAST_PROGRESS


def states_at(batch: Batch, times: Array, longest: float = 1.0) -> Array:
    """The state of every assembly, failed or not, at rising times; NaN once its rates are undefined."""
    states = np.full((len(batch.model.positions), len(times), batch.count), np.nan)
    states[:, times == 0] = batch.new_state()[:, None]
    with np.errstate(all="ignore"):
        for step in steps(batch, np.zeros(batch.count, dtype=bool), longest):
            if isinstance(step, Breakdown):
                continue
            stop = step.start + step.length
            for column in np.flatnonzero((times > step.start.min()) & (times <= stop.max())):
                inside = (step.start < times[column]) & (times[column] <= stop)
                piece = step if inside.all() else step.take(np.flatnonzero(inside))
                states[:, column, piece.parts] = piece.state((times[column] - piece.start) / piece.length)
    return states

"""Every requirement as a quick, smooth function of the choices, true near one design.

The model watches real assemblies: it makes each choice a little different and sees how each sampled
assembly's margins, the worst case and the moments move. So it needs to know nothing of distributions, wear
or tolerancing conventions, and it is exact for a linear stack however far it goes. A rate becomes a smoothed
quantile of the margins (Peña-Ordieres, Luedtke and Wächter, 2020), which has a slope even where none or
all fail.

Its answers are slacks: how far inside a requirement a design lies, in sigmas of the output.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Mask
from ...model.assembly import Assembly
from ...model.random.normal import index_of
from ..stackup.variance import spread
from ..stackup.worst_case import worst_case
from ..wear.compiled_law import Index
from .cases import cases_of
from .check import RATES, sure_rate
from .choices import Choices
from .margins import (
    distance_to_undefined,
    failure_directions,
    limits_of,
    margins_in_service,
    margins_when_new,
    pilot_draws,
    sampled_space,
    undefined_direction,
    watched,
    weighted_draws,
)
from .requirement import RSS_SIGMAS, allowed_failure, allowed_reject, judged_by_rejects
from .verdict import Verdict, crossable_bounds

# Each choice is varied by this share of its tolerance, or of the move that shifts an output by a sigma.
_STEP = 0.02
_SAMPLES = 4096, 1024
_MOST_SLOPES = 4e6
# The quantile averages the margins between the allowed rate divided and multiplied by this.
_SMOOTHING = 1.6
# An undefined sample counts as this many sigmas beyond its limit.
_UNDEFINED = 3.0
# A true rate further than this factor from the allowed one says nothing of the model's error near it.
_COMPARABLE = 30.0
# The width, in sigmas, over which a sample turns into a reject when rejects are priced.
_SOFT_LIMIT = 0.04


@dataclass
class Tail:
    """Weighted samples: their margins at the anchor, with a row for each of `limits`, and the slopes."""

    limits: Index
    weights: Array
    margins: Array
    slopes: Array
    allowed: float
    #: How many samples lie beyond a limit for each one that counts.
    ratio: float = 1.0

    def at(self, step: Array) -> Array:
        return np.asarray(self.margins + self.slopes @ step)

    def quantile(self, step: Array, rate: float, among: Mask) -> tuple[float, Array]:
        """The margin that this share of the assemblies falls short of, on the limits `among`."""
        margins = self.at(step)
        margins[~among[self.limits]] = np.inf
        least = margins.min(axis=0)
        order = np.argsort(least)
        passed = np.cumsum(self.weights[order])
        level = min(rate * self.ratio, passed[-1] / 2)
        first, last = np.searchsorted(passed, [level / _SMOOTHING, level * _SMOOTHING])
        near = order[first : last + 1]
        z = np.clip(np.log(passed[first : last + 1] / level) / np.log(_SMOOTHING), -1, 1)
        shares = np.diff(0.5 + z * (0.75 - 0.25 * z * z), prepend=0)
        return float(shares @ least[near]), shares @ self.slopes[margins[:, near].argmin(axis=0), near]


class LocalModel:
    """`offsets` corrects each rate's slack by what the verdict found; `wanted` is a slack to keep in hand."""

    def __init__(
        self,
        choices: Choices,
        anchor: Array,
        offsets: dict[str, float],
        wanted: float,
        tick: Callable[[], None],
    ) -> None:
        self.choices, self.anchor, self.offsets, self.wanted = choices, anchor.copy(), offsets, wanted
        self.cases = cases_of(choices.design(anchor))
        design, count = self.cases.assembly, len(choices.tolerances)
        self._steps = _STEP * np.r_[anchor[:count], [one.step for one in choices.nominals]]
        # Stay inside what is allowed: a part may be undefined beyond.
        ends = [one.options[-1] for one in choices.tolerances] + [one.span[1] for one in choices.nominals]
        self._steps *= np.where(anchor + self._steps > ends, -1, 1)
        self._designs, self.tick = [design], tick
        for name, step in zip(choices.names, np.diag(self._steps), strict=True):
            part = choices.part(name, anchor + step)
            self._designs.append(design.replace(dimensions={**design.dimensions, name: part}))

        self.limits = limits_of(design)
        self.is_two_sided = np.array([_is_two_sided(design, name) for name, _, _ in self.limits])
        self._outputs = list(watched(design))
        self._output_rows = np.array([self._outputs.index(name) for name, _, _ in self.limits])
        self._sides, self._values = np.array([limit[1:] for limit in self.limits]).T
        (self._means, self._variances), (self._mean_slopes, self._variance_slopes) = self._moments()
        sigmas = np.sqrt(self._variances)[self._output_rows]
        self.scales = np.where(sigmas > 0, sigmas, 1e-6 * np.maximum(np.abs(self._values), 1))
        self._sigma_rule = np.array([_sigmas_asked(design, name, side) for name, side, _ in self.limits])
        self._is_worst_case = np.array(
            [design.core.outputs[name].rule == "worst_case" for name, _, _ in self.limits]
        )
        if self._is_worst_case.any():
            self._ends, self._end_slopes = self._observed(self._worst_case_margins)

        assembly, outputs = choices.assembly, [self.cases.output_of(name) for name, _, _ in self.limits]
        self._priced = {name: one for name, one in choices.costs.outputs.items() if name in outputs}
        self._of_output = {name: np.array(outputs) == name for name in self._priced}
        self._is_counted = np.isin(outputs, judged_by_rejects(assembly))
        self.tails: dict[str, Tail] = {}
        if self._is_counted.any() or any(one.price for one in self._priced.values()):
            self.tails["rejects"] = self._tail(margins_when_new, allowed_reject(assembly))
        if assembly.wear and (worn := self._worn_tail(allowed_failure(assembly))):
            self.tails["failures"] = worn

    def _observed(self, observe: Callable[[Assembly], Array]) -> tuple[Array, Array]:
        """Values at the anchor, and their slopes along a last axis."""
        found = []
        for design in self._designs:
            self.tick()
            found.append(observe(design))
        slopes = np.zeros((*found[0].shape, len(self._steps)))
        with np.errstate(all="ignore"):
            for column, values in enumerate(found[1:]):
                slopes[..., column] = (values - found[0]) / self._steps[column]
        return found[0], np.where(np.isfinite(slopes), slopes, 0.0)

    def _moments(self) -> tuple[Array, Array]:
        def moments(design: Assembly) -> Array:
            spreads = [spread(design, name) for name in self._outputs]
            return np.array([(found.mean, found.sigma**2) for found in spreads]).T

        values, slopes = self._observed(moments)
        # A variance is a sum of squares of tolerances, so its slopes are taken to those squares.
        count = len(self.choices.tolerances)
        slopes[1, :, :count] /= 2 * self.anchor[:count] + self._steps[:count]
        return np.nan_to_num(values), slopes

    def _worst_case_margins(self, design: Assembly) -> Array:
        margins = np.zeros(len(self.limits))
        found = {name: worst_case(design, name) for name in self._outputs if design.core.outputs[name].rule}
        for row in np.flatnonzero(self._is_worst_case):
            name, side, limit = self.limits[row]
            margins[row] = side * ((found[name].minimum if side > 0 else found[name].maximum) - limit)
        return np.asarray(margins / self.scales)

    def _tail(
        self, margins_of: Callable[[Assembly, Array], Array], allowed: float, limits: Index | None = None
    ) -> Tail:
        design = self._designs[0]
        rows = np.arange(len(self.limits)) if limits is None else limits
        pilot, beta = pilot_draws(len(sampled_space(design))), max(index_of(allowed), 0.0)
        # Assemblies that do not go together fail too, so the edge of those that do is one more limit.
        edges = {
            row: direction
            for row in {self.limits[row][0]: row for row in rows}.values()
            if limits is None
            and (direction := undefined_direction(design, self.limits[row][0], pilot)) is not None
        }

        def observe(one: Assembly, u: Array) -> Array:
            beside = [distance_to_undefined(one, self.limits[row][0], edges[row], u) for row in edges]
            return np.vstack([margins_of(one, u)[rows] / self.scales[rows, None], *beside])

        seen = observe(design, pilot)
        nearest_first = np.argsort(np.nan_to_num(seen, nan=-_UNDEFINED).mean(axis=1))
        samples = int(np.clip(_MOST_SLOPES / len(rows) / len(self._designs), _SAMPLES[1], _SAMPLES[0]))
        self._draws, weights = weighted_draws(
            beta * failure_directions(pilot, seen)[nearest_first], beta, samples, 0
        )
        margins, slopes = self._observed(lambda one: observe(one, self._draws))
        for row in np.flatnonzero(np.isnan(margins).any(axis=1)):
            _fill_undefined(margins[row], slopes[row], self._draws)
        return Tail(np.array([*rows, *edges]), weights, margins, slopes, allowed)

    def _worn_tail(self, allowed: float) -> Tail | None:
        """Only a limit that wear moves towards can be broken in service."""
        design = self._designs[0]
        pilot = pilot_draws(len(sampled_space(design)))
        lost = margins_when_new(design, pilot) - margins_in_service(design, pilot)
        rows = np.flatnonzero((lost / self.scales[:, None] > 1e-9).any(axis=1))
        if not len(rows):
            return None
        tail = self._tail(margins_in_service, allowed, rows)
        # Scrap lies beyond those limits too, but never goes into service.
        beyond = tail.margins.min(axis=0) < 0
        failed = float(tail.weights @ (beyond & (margins_when_new(design, self._draws).min(axis=0) >= 0)))
        if failed > allowed / _COMPARABLE:
            tail.ratio = min(float(tail.weights @ beyond) / failed, _COMPARABLE)
        return tail

    def moments(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """Each limited output's mean and variance, and the slopes of each."""
        count, step = len(self.choices.tolerances), x - self.anchor
        squared = np.r_[x[:count] ** 2 - self.anchor[:count] ** 2, step[count:]]
        variances = np.maximum(self._variances + self._variance_slopes @ squared, 1e-9 * self._variances)
        slopes = self._variance_slopes * np.r_[2 * x[:count], np.ones(len(x) - count)]
        return self._means + self._mean_slopes @ step, variances, self._mean_slopes, slopes

    def gains(self) -> Array:
        """For each output with one limit, the slack that a unit of each choice gives by moving its mean."""
        firsts = {self.cases.output_of(name): row for row, (name, _, _) in enumerate(self.limits)}
        rows = [row for row in firsts.values() if not self.is_two_sided[row]]
        gains: Array = self._mean_slopes[self._output_rows[rows]] * (self._sides / self.scales)[rows, None]
        gains[:, : len(self.choices.tolerances)] = 0
        return gains

    def slacks(self, x: Array, among: Mask | None = None) -> tuple[Array, Array]:
        """A value and a row of slopes for each requirement, on the limits `among` or on all."""
        among = np.ones(len(self.limits), dtype=bool) if among is None else among
        step, values, slopes = x - self.anchor, [], []
        for kind, tail in self.tails.items():
            counted = among & self._is_counted if kind == "rejects" else among
            if counted[tail.limits].any():
                value, slope = tail.quantile(step, tail.allowed, counted)
                values.append(np.array([value + self.offsets.get(kind, 0.0)]))
                slopes.append(slope[None])
        if (rows := among & self._is_worst_case).any():
            values.append(self._ends[rows] + self._end_slopes[rows] @ step)
            slopes.append(self._end_slopes[rows])
        if (rows := among & (self._sigma_rule > 0)).any():
            mean, variance, mean_slopes, variance_slopes = (
                found[self._output_rows[rows]] for found in self.moments(x)
            )
            sides, reach, sigma = self._sides[rows], self._sigma_rule[rows], np.sqrt(variance)
            values.append((sides * (mean - self._values[rows]) - reach * sigma) / self.scales[rows])
            widening = (reach / np.maximum(2 * sigma, 1e-150))[:, None] * variance_slopes
            slopes.append((sides[:, None] * mean_slopes - widening) / self.scales[rows, None])
        if not values:
            return np.ones(1), np.zeros((1, len(x)))
        return np.concatenate(values) - self.wanted, np.vstack(slopes)

    def slack(self, x: Array) -> float:
        return float(self.slacks(x)[0].min())

    def output_costs(self, x: Array) -> tuple[float, Array]:
        """The outputs' quality loss and cost of rejects, with the slopes."""
        total, slopes = 0.0, np.zeros(len(x))
        for name, priced in self._priced.items():
            rows = np.flatnonzero(self._of_output[name])
            if priced.k:
                mean, variance, by_mean, by_variance = (
                    found[self._output_rows[rows[0]]] for found in self.moments(x)
                )
                total += priced.k * (variance + (mean - priced.target) ** 2)
                slopes += priced.k * (by_variance + 2 * (mean - priced.target) * by_mean)
            if priced.price:
                tail = self.tails["rejects"]
                rows = np.flatnonzero(self._of_output[name][tail.limits])
                margins = tail.at(x - self.anchor)[rows]
                beyond = 0.5 - 0.5 * np.tanh(margins.min(axis=0) / (2 * _SOFT_LIMIT))
                nearest = tail.slopes[rows[margins.argmin(axis=0)], np.arange(len(beyond))]
                total += priced.price * tail.weights @ beyond
                slopes -= priced.price / _SOFT_LIMIT * (tail.weights * beyond * (1 - beyond)) @ nearest
        return float(total), slopes

    def calibrate(self, x: Array, found: Verdict) -> float:
        """Make the rates agree with the verdict on the design x. Returns the most slack that this frees."""
        freed = 0.0
        for check in (one for one in found.checks if one.kind in RATES and one.kind in self.tails):
            tail, rate = self.tails[check.kind], sure_rate(check)
            counted = self._is_counted | (check.kind != "rejects")
            step, before = x - self.anchor, self.offsets.get(check.kind, 0.0)
            if (
                check.value
                and 1 / _COMPARABLE < rate / check.allowed < _COMPARABLE
                and rate * tail.ratio < 0.3
            ):
                self.offsets[check.kind] = -tail.quantile(step, rate, counted)[0]
            elif rate > check.allowed:
                # It fails by far, so its slack is at least as bad as the two rates' distance suggests.
                modelled = tail.quantile(step, check.allowed, counted)[0]
                self.offsets[check.kind] = min(before, -modelled - 0.5)
            freed = max(freed, self.offsets.get(check.kind, 0.0) - before)
        return freed


def _is_two_sided(design: Assembly, name: str) -> bool:
    return bool(np.isfinite(design.outputs[design.core.case(name).output].bounds).all())


def _sigmas_asked(design: Assembly, name: str, side: int) -> float:
    """How many sigmas the RSS rule or the Cpk wants between the mean and a limit; 0 for none."""
    output = design.core.outputs[name]
    asked = max(RSS_SIGMAS * (output.rule == "rss"), 3 * (output.min_cpk or 0))
    return asked if asked and np.isfinite(crossable_bounds(design, name)[side < 0]) else 0.0


def _fill_undefined(margins: Array, slopes: Array, u: Array) -> None:
    """Give each assembly that does not go together the margin and the slopes that its neighbours suggest."""
    undefined = np.isnan(margins)
    if undefined.all():
        margins[:] = -_UNDEFINED
        return
    known = np.c_[u.T, np.ones(len(margins))]
    fitted = np.linalg.lstsq(known[~undefined], np.c_[margins, slopes][~undefined])[0]
    guessed = known[undefined] @ fitted
    margins[undefined], slopes[undefined] = guessed[:, 0], guessed[:, 1:]

"""An assembly's scatter, and an output's mean and sigma, as functions of the tolerances.

An array `t` has a row for each dimension, in the assembly's order; its columns, if any, are designs.
An array `x` has a row for each of the core's variables, hidden arguments included.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...formula.names import owner_and_kind
from ...model.assembly import Assembly
from ...model.lowering.arguments import argument_of
from ...model.random.nataf import correlation_matrix
from ...model.random.sampling import kept_draws
from ..stackup.variance import spread

# Draws for each design of a population, where many are judged at once.
_FEW_SAMPLES = 1024
# A mean this near its zone's centre, as a share of it, differs by rounding only.
_ROUNDING = 4e-16
# The relative step of central differences: their error is 1e-8, and rounding adds about as much.
_STEP = 1e-4


def like(values: Array, t: Array) -> Array:
    """One value for each row, shaped to broadcast against t."""
    return values.reshape(-1, *[1] * (t.ndim - 1))


class Rescaling:
    """What `Assembly.with_tolerances` does, on arrays: means, sigmas and extremes are straight lines in t.

    The lines have a row for each variable, and run along `stretch(t)`.
    """

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.names = tuple(assembly.dimensions)
        self.today = np.array([part.tolerance for part in assembly.dimensions.values()])
        self.constants = list(assembly.constants.values())
        self.variables, parts, lines, stretches = assembly.core.variables, {}, [], [True] * len(self.names)
        for name, part in assembly.dimensions.items():
            if not part.tolerance and (part.tolerance_range or part.processes):
                part = part.with_tolerance(1e-3 * abs(part.mean) or 1e-3)
            parts[name] = part
            width, centre = part.tolerance or 1.0, sum(part.zone) / 2
            is_pinned = "mean" in part.given or not part.has_zone
            origin, offset = centre, part.mean - centre
            if part.starts_at_zero:
                origin, offset = 0.0, part.mean
            elif is_pinned or abs(offset) <= _ROUNDING * abs(centre):
                offset = 0.0
            ends = np.subtract(part.extremes, origin) / width
            line = part.mean - offset, offset / width, part.sigma / width, origin, *ends
            lines.append((0.0,) * len(line) if part.has_hidden_draws else line)
        for name, row in zip(self.variables.hidden, self.variables.owners[len(parts) :], strict=True):
            owner, kind = owner_and_kind(name)
            found = argument_of(parts[owner], kind)
            origin, width = found.moves * lines[row][3], found.stretches * parts[owner].tolerance or 1.0
            mean, *ends = np.subtract([found.scatter.mean, *found.extremes], origin) / width
            lines.append((origin, mean, found.scatter.sigma / width, origin, *ends))
            stretches.append(found.stretches)
        self._stretches = np.array(stretches)
        # A zone grows from its origin: its centre, or zero if it starts there.
        self._means, self.drift, self.sigma, self.origins, below, above = np.array(lines).T
        # An argument in total() is the average of several parts, and scatters less than one.
        self.sigma = self.sigma * assembly.core.sigma_ratios[: len(self.variables)]
        # The extremes lie at origins + reach × t.
        self.reach = np.array([below, above])
        self._last = self.today, assembly

    def stretch(self, t: Array) -> Array:
        """For each variable, its dimension's tolerance; 1 for one that does not follow it."""
        if not self.variables.hidden:
            return t
        return np.where(like(self._stretches, t), t[self.variables.owners], 1.0)

    def to_tolerances(self, slopes: Array) -> Array:
        """Slopes to the tolerances, from slopes to `stretch(t)`."""
        if not self.variables.hidden:
            return slopes
        return self.variables.summed(np.where(like(self._stretches, slopes), slopes, 0.0))

    def means(self, t: Array) -> Array:
        return like(self._means, t) + like(self.drift, t) * self.stretch(t)

    def placed(self, draws: Array, t: Array) -> Array:
        """The x that `draws` give in one design."""
        return np.asarray(self._means[:, None] + draws * self.stretch(t)[:, None])

    def design(self, t: Array) -> Assembly:
        last = self._last
        if not np.array_equal(t, last[0]):
            self._last = last = t.copy(), _with_tolerances(self.assembly, t)
        return last[1]

    def arguments(self, x: Array) -> list[Any]:
        return [*x, *self.constants]

    def draws(self, t: Array, outputs: tuple[str, ...], u: Array) -> Array:
        """How far sampled x lie from where their lines start, for each unit of stretch, in the design t."""
        space = self.design(t).core.space(*outputs)
        rows, found = list(space.positions), np.zeros((len(self.variables), u.shape[1]))
        found[rows] = (space.physical(u) - space.means[:, None]) / self.stretch(t)[rows, None]
        return np.asarray(found + self.drift[:, None])


def _with_tolerances(assembly: Assembly, t: Array) -> Assembly:
    parts = zip(assembly.dimensions.items(), t.tolist(), strict=True)
    return assembly.with_tolerances({name: new for (name, part), new in parts if new != part.tolerance})


class Designs(Sequence[Assembly]):
    """The assembly with each row of `tolerances`, made when it is first asked for."""

    def __init__(self, assembly: Assembly, tolerances: Array) -> None:
        self._assembly, self._tolerances = assembly, tolerances
        self._made: dict[int, Assembly] = {}

    def __len__(self) -> int:
        return len(self._tolerances)

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        if index not in self._made:
            # Of two threads that make the same design, both must get the first.
            self._made.setdefault(index, _with_tolerances(self._assembly, self._tolerances[index]))
        return self._made[index]


class Moments:
    """An output's mean and sigma. They equal the stack-up's at `anchor`, and everywhere if `is_exact`."""

    def __init__(self, rescaling: Rescaling, output: str, anchor: Array) -> None:
        design = rescaling.design(anchor)
        found, space = spread(design, output), design.core.space(output)
        self.anchor, self.found, self.function = anchor.copy(), found, design.core.function(output)
        self.is_exact = self.function.is_linear
        self._rescaling = rescaling
        # A zone or a clearance that multiplies a draw makes the slopes themselves follow the tolerances.
        self._has_moving_slopes = not self.is_exact and not self.function.used.isdisjoint(
            rescaling.variables.hidden
        )
        slopes = np.nan_to_num(found.gradient, nan=0, posinf=0, neginf=0)
        self.effects, self._drift = slopes * rescaling.sigma, slopes * rescaling.drift
        self.correlations = (
            None
            if space.factor is None
            else correlation_matrix(rescaling.variables.names, design.correlations)
        )
        if found.is_sampled:
            u = kept_draws(len(space), 32_768 if len(space) <= 30 else 2048, 1)
            self._draws = rescaling.draws(anchor, (output,), u)

    @property
    def is_closed(self) -> bool:
        """Whether they are a closed form, whose `slopes` take many designs at once."""
        return not (self.found.is_sampled or self._has_moving_slopes)

    @property
    def is_separable(self) -> bool:
        """Whether the mean stays put, and the variance is a sum of one square for each dimension."""
        return self.is_closed and not self._drift.any() and self.correlations is None

    def __call__(self, t: Array) -> tuple[Array, Array]:
        if self.found.is_sampled and t.ndim == 1:
            mean, sigma = np.array(self._sampled(t, None))
            return mean, sigma
        if self.found.is_sampled:
            # Many designs at once take few draws each, set right at the anchor.
            means, sigmas = np.array([self._sampled(one, _FEW_SAMPLES) for one in (self.anchor, *t.T)]).T
            means, sigmas = means + self.found.mean - means[0], sigmas * self.found.sigma / (sigmas[0] or 1)
            return means[1:], sigmas[1:]
        rescaling, stretch = self._rescaling, self._rescaling.stretch(t)
        if self._has_moving_slopes:
            mean, slopes = self.function.gradient(rescaling.arguments(rescaling.means(t)))
            effects = np.nan_to_num(slopes[: len(stretch)]) * like(rescaling.sigma, t) * stretch
        else:
            mean = self.found.mean + self._drift @ (stretch - like(rescaling.stretch(self.anchor), t))
            effects = like(self.effects, t) * stretch
        joint = effects if self.correlations is None else self.correlations @ effects
        return mean, np.sqrt(np.maximum((effects * joint).sum(axis=0), 0))

    def _points(self, t: Array, count: int | None = None) -> list[Any]:
        return self._rescaling.arguments(self._rescaling.placed(self._draws[:, :count], t))

    def _sampled(self, t: Array, count: int | None) -> tuple[float, float]:
        values = self.function(self._points(t, count))
        values = values[~np.isnan(values)]
        return (float(values.mean()), float(values.std())) if len(values) else (np.nan, np.nan)

    def slopes(self, t: Array) -> tuple[Any, Any, Array, Array]:
        """The mean, the sigma, and the slopes of each; for one design, unless `is_closed`."""
        if self.found.is_sampled:
            values, slopes = self.function.gradient(self._points(t))
            kept = ~np.isnan(values)
            if not kept.any():
                return np.nan, np.nan, 0 * t, 0 * t
            moves = self._rescaling.to_tolerances(slopes[: len(self._draws)] * self._draws)
            if not (kept.all() and np.isfinite(moves.sum())):
                values, moves = values[kept], np.nan_to_num(moves[:, kept], posinf=0, neginf=0)
            mean, sigma = float(values.mean()), float(values.std())
            return mean, sigma, moves.mean(axis=1), moves @ (values - mean) / (len(values) * sigma or 1)
        if self._has_moving_slopes:
            steps = _STEP * t
            means, sigmas = self(t[:, None] + np.c_[0 * t, np.diag(steps), -np.diag(steps)])
            by_mean, by_sigma = (
                (found[1 : len(t) + 1] - found[len(t) + 1 :]) / np.where(steps, 2 * steps, 1)
                for found in (means, sigmas)
            )
            return float(means[0]), float(sigmas[0]), by_mean, by_sigma
        rescaling, stretch = self._rescaling, self._rescaling.stretch(t)
        effects = like(self.effects, t) * stretch
        joint = effects if self.correlations is None else self.correlations @ effects
        sigma = np.sqrt(np.maximum((effects * joint).sum(axis=0), 0))
        mean = self.found.mean + self._drift @ (stretch - like(rescaling.stretch(self.anchor), t))
        by_mean, by_sigma = (
            like(self._drift, t) + 0 * stretch,
            like(self.effects, t) * joint / (sigma + (sigma == 0)),
        )
        return mean, sigma, rescaling.to_tolerances(by_mean), rescaling.to_tolerances(by_sigma)

"""The designs that the scrap-and-failure search may try, as design vectors x that run from 0 to 1.

The entries of x are the means that have a range and then, under a cost cap, the logs of the tolerances.
Useful designs lie in a thin layer of this space, so it can move a design until its outputs take given values.
"""

import math
from typing import Any

import numpy as np

from ....common.arrays import Array, Mask
from ....common.formatting import number
from ....errors import InputError
from ....model.assembly import Assembly
from ...cost.cost_model import CostModel
from ...cost.freedom import held_parts
from ..compiled_law import Batch, wear_model

# They find the tolerances that just meet the cap to 1 part in 16,000 of the way to the cheapest.
_BISECTIONS = 14
# Gauss-Newton steps: at most, and of those the first, in which means on an edge are held there.
_NEWTON_STEPS, _EDGE_STEPS = 24, 4
# In sigmas: an output this near its band changes no rate that can be counted.
_NEAR_ENOUGH = 1e-3


class Budget:
    """Keeps the cost of the parts within a cap. In arrays, rows are dimensions and columns designs."""

    def __init__(self, assembly: Assembly, cap: float) -> None:
        self.cap, self.costs = cap, part_costs(assembly)
        costs = self.costs
        costs.require_choice()
        self.cheapest = costs.clipped(costs.today)
        for row in costs.free.tolist():
            tried = costs.options.get(row, np.geomspace(costs.low[row], costs.high[row], 200))[::-1]
            self.cheapest[row] = tried[np.argmin(costs.parts[row](tried))]
        if (least := float(costs.total(self.cheapest))) > cap * (1 + 1e-12):
            raise InputError(
                f"No tolerances cost as little as {number(cap)}: the cheapest cost {number(least, 5)}. "
                "Raise the cost cap, or widen a tolerance_range."
            )

    def _makeable(self, t: Array) -> Array:
        return np.column_stack([self.costs.clipped(one) for one in t.T]) if self.costs.options else t

    def spare(self, t: Array) -> Array:
        """The share of the cap that each design leaves. Between two processes the cost is interpolated."""
        total = self.costs.total(t)
        for row, options in self.costs.options.items():
            cost = self.costs.parts[row]
            total += np.interp(np.log(t[row]), np.log(options), cost(options)) - cost(t[row])
        return np.asarray((self.cap - total) / (abs(self.cap) or 1))

    def afforded(self, t: Array) -> Array:
        """Each design, loosened towards the cheapest just as far as the cap demands."""
        total, cheapest = self.costs.total, self.cheapest[:, None]
        ratios = np.divide(t, cheapest, out=np.ones(t.shape), where=cheapest > 0)
        kept, step = np.where(total(self._makeable(t)) <= self.cap, 1.0, 0.0), 1.0
        for _ in range(0 if kept.all() else _BISECTIONS):
            step /= 2
            tried = np.minimum(kept + step, 1)
            kept = np.where(total(self._makeable(cheapest * ratios**tried)) <= self.cap, tried, kept)
        return self._makeable(np.where(kept == 1, t, cheapest * ratios**kept))

    def drawn(self, t: Array) -> dict[str, float]:
        """One design's tolerances, with four digits where the cap allows: three can cost a rate 9%."""
        t = self.afforded(t[:, None])[:, 0]
        short = t.copy()
        for row in self.costs.free:
            decimals = 3 - math.floor(math.log10(t[row]))
            short[row] = round(math.ceil(t[row] * 10.0**decimals - 1e-6) / 10.0**decimals, decimals)
        short = self.costs.clipped(short)
        t = short if self.costs.total(short) <= self.cap else t
        return {self.costs.names[row]: float(t[row]) for row in self.costs.free}


def part_costs(assembly: Assembly, *, searching: bool = True) -> CostModel:
    """The cost of the parts alone. The outputs' own costs are left out, since scrap is an objective here."""
    outputs = {
        name: output.replace(quality_loss=None, reject_cost=None) for name, output in assembly.outputs.items()
    }
    return CostModel(assembly.replace(outputs=outputs), searching=searching)


class SearchSpace:
    def __init__(self, assembly: Assembly, output: str | None, cost_cap: float | None) -> None:
        self.model, self.output = wear_model(assembly, output), output
        self.budget = None if cost_cap is None else Budget(assembly, cost_cap)
        self.free = np.array([], dtype=int)
        if self.budget:
            costs = self.budget.costs
            assembly, self.free = costs.rescaling.design(costs.clipped(costs.today)), costs.free
            self.model = wear_model(assembly, output)
        self.assembly, parts = assembly, list(assembly.dimensions.items())
        held, ranges = held_parts(assembly), {}
        #: For each mean that has a range and yet stays, the reason as the end of a sentence.
        self.kept: dict[str, str] = {}
        for row, (name, part) in enumerate(parts):
            if not (part.mean_range and name in self.model.used):
                continue
            low, high = part.mean_range
            if name in held:
                self.kept[name] = held[name]
            elif part.starts_at_zero and (row in self.free or high < part.mean):
                self.kept[name] = "has a zone that must start at zero"
            else:
                ranges[row] = max(low, part.mean) if part.starts_at_zero else low, high
        if not ranges and not len(self.free):
            movable = self.model.used - held.keys() - self.kept.keys()
            name, part = next((entry for entry in parts if entry[0] in movable), parts[0])
            reach = 5 * part.tolerance or 0.05 * abs(part.mean) or 1
            raise InputError(
                "No mean may move. Give each dimension whose size is free a mean_range, such as "
                f"mean_range = [{part.mean - reach:.6g}, {part.mean + reach:.6g}] for {name}."
                + "".join(f" {kept} {reason}." for kept, reason in self.kept.items())
            )
        self.moving = list(ranges)
        self.mean_names = tuple(parts[row][0] for row in self.moving)
        self.tolerance_names = tuple(parts[row][0] for row in self.free)
        self.low, self.high = np.array(list(ranges.values())).reshape(-1, 2).T.copy()
        for column, row in enumerate(self.moving):
            if not parts[row][1].scatter.keeps_shape:  # such a variable is positive
                self.low[column] = min(max(self.low[column], parts[row][1].sigma / 10), self.high[column])
        self.size = len(self.moving) + len(self.free)
        #: For each entry of x: its length in a solver's units, and whether only some values can be made.
        self.spans, self.stepped = np.ones(self.size), np.zeros(self.size, dtype=bool)
        if self.budget:
            self.spans[len(self.moving) :] = np.log(costs.high[self.free] / costs.low[self.free])
            self.stepped[len(self.moving) :] = [row in costs.options for row in self.free]
        self._means, self._sigmas, self._today = np.array(
            [(part.mean, part.sigma, part.tolerance) for _, part in parts]
        ).T[..., None]
        # A dimension in a total is drawn as the average of its parts.
        self._sigmas *= assembly.core.sigma_ratios[: len(parts), None]
        scatters = map(assembly.core.scatter, assembly.core.variables.names)
        self._every = np.array([(each.mean, each.sigma) for each in scatters])

    def initial(self) -> Array:
        """The design vector nearest to the assembly as it was given."""
        means = (self._means[self.moving, 0] - self.low) / np.maximum(self.high - self.low, 1e-300)
        return np.asarray(np.clip(np.r_[means, self._tolerance_x(self._today)[0]], 0, 1))

    def _tolerance_x(self, t: Array) -> Array:
        if not self.budget:
            return np.empty((t.shape[1], 0))
        low, high = self.budget.costs.low[self.free], self.budget.costs.high[self.free]
        return np.asarray(np.log(t[self.free].T / low) / np.log(high / low))

    def tolerances(self, x: Array) -> Array:
        t = np.repeat(self._today, len(x), axis=1)
        if self.budget:
            low, high = self.budget.costs.low[self.free], self.budget.costs.high[self.free]
            t[self.free] = np.clip(low * (high / low) ** x[:, len(self.moving) :], low, high).T
        return t

    def afforded(self, x: Array) -> Array:
        if not self.budget:
            return x
        t = self.budget.afforded(self.tolerances(x))
        return np.hstack([x[:, : len(self.moving)], self._tolerance_x(t)])

    def spare(self, x: Array) -> Array:
        return self.budget.spare(self.tolerances(x)) if self.budget else np.ones(len(x))

    def moments(self, x: Array) -> tuple[Array, Array]:
        """The mean and sigma of every variable, with a column for each design."""
        means, sigmas = (np.repeat(values, len(x), axis=1) for values in (self._means, self._sigmas))
        if self.budget:
            t, rescaling = self.tolerances(x), self.budget.costs.rescaling
            means[self.free] = rescaling.means(t)[self.free]
            sigmas[self.free] *= t[self.free] / self._today[self.free]
        shares = x[:, : len(self.moving)]
        means[self.moving] = np.clip(self.low * (1 - shares) + self.high * shares, self.low, self.high).T
        core = self.assembly.core
        if not core.scope.hidden:
            return means, sigmas
        owners, (moves, shifts, widens) = core.variables.owners, core.variables.following[..., None]
        moved, widened = (means - self._means)[owners], (self.tolerances(x) - self._today)[owners]
        every_mean = self._every[:, :1] + moves * moved + shifts * widened
        every_sigma = self._every[:, 1:] + widens * widened
        every_mean[: len(means)], every_sigma[: len(means)] = means, sigmas
        return every_mean, every_sigma

    def shaped(self, u: Array) -> tuple[Array, Array]:
        """Draws as `batch` takes them: correlated, and then also in the shape of each variable."""
        space = self.model.space
        normal = space.correlated(u)
        standard = normal.copy()
        for row in space.curved:
            standard[row] = space.scatter[row].standard(normal[row])
        return normal, standard

    def batch(self, x: Array, normal: Array, standard: Array) -> Batch:
        """Every design made from the same draws, one after another."""
        space, (means, sigmas) = self.model.space, self.moments(x)
        arguments: list[Any] = list(self.assembly.core.point)
        for row in (*self.moving, *range(len(self._means), len(means))):
            if row not in space.positions:
                arguments[row] = np.repeat(means[row], normal.shape[1])
        for axis, (row, scatter) in enumerate(zip(space.positions, space.scatter, strict=True)):
            if scatter.keeps_shape or not (row in self.moving or row in self.free):
                values = means[row, :, None] + sigmas[row, :, None] * standard[axis]
            else:
                shapes = map(type(scatter), means[row], sigmas[row])
                values = np.array([shape.from_normal(normal[axis]) for shape in shapes])
            arguments[row] = values.ravel()
        return Batch(self.model, arguments, len(x) * normal.shape[1])

    def design(self, x: Array) -> Assembly:
        design, means = self.assembly, {}
        if self.budget:
            design = design.with_tolerances(self.budget.drawn(self.tolerances(x[None])[:, 0]))
        exact = self.moments(x[None])[0][self.moving, 0].tolist()
        for name, mean, low, high in zip(self.mean_names, exact, self.low, self.high, strict=True):
            if sigma := design.dimensions[name].sigma:  # further digits change nothing
                mean = round(mean, 4 - math.floor(math.log10(sigma)))
            means[name] = float(min(max(mean, low), high))
        return design.with_means(means)

    def levels(self, x: Array) -> tuple[Array, Array, Array]:
        """For each design and output: the value at the means, its sigma, and its slopes to the means in x."""
        space, (means, sigmas) = self.model.space, self.moments(x)
        rows, point = list(space.positions), [*means, *self.assembly.constants.values()]
        values, slopes = (
            np.array(part) for part in zip(*(f.gradient(point) for f in self.model.functions), strict=True)
        )
        values, slopes = values.T, np.where(np.isfinite(slopes), slopes, 0.0).transpose(2, 0, 1)
        effects = slopes[..., rows] * sigmas[rows].T[:, None]
        spread = np.linalg.norm(effects if space.factor is None else effects @ space.factor, axis=2)
        slopes = slopes[..., self.moving] * (self.high - self.low)
        # An output that does not scatter is measured against how far the region moves it.
        return values, np.where(spread > 0, spread, 1e-3 * np.abs(slopes).sum(axis=2) + 1e-100), slopes

    def halfway(self, one: Array, other: Array) -> Array:
        """For each pair of rows, the design between the two, with its outputs' values between theirs too."""
        target = np.mean(np.split(self.levels(np.vstack([one, other]))[0], 2), axis=0)
        return self.moved(self.afforded((one + other) / 2), target, target)

    def moved(self, x: Array, low: Array, high: Array) -> Array:
        """The designs with their means moved, by damped Gauss-Newton, until each output lies in its band.

        A mean on the edge of the region stays there as long as others can do the work: that is where the best
        designs tend to lie.
        """
        count = len(self.moving)
        if not count:
            return x
        best, tried, misses = x.copy(), x, np.full(len(x), np.inf)
        step, scale = np.zeros((len(x), count)), None
        for attempt in range(_NEWTON_STEPS):
            values, sigmas, slopes = self.levels(tried)
            scale = sigmas if scale is None else scale
            gaps = (np.clip(values, low, high) - values) / scale
            miss = np.linalg.norm(gaps, axis=1)
            better = miss <= misses
            best[better], misses[better] = tried[better], miss[better]
            if not ((misses > _NEAR_ENOUGH) & np.isfinite(misses)).any():
                break
            slopes = slopes / scale[..., None] * ((gaps != 0) | (low == high))[..., None]
            at = best[:, :count]
            held = ((at == 0) | (at == 1)) & (attempt < _EDGE_STEPS)
            fresh = _newton(slopes, gaps, held)
            fresh = _newton(slopes, gaps, held | ((at == 0) & (fresh < 0)) | ((at == 1) & (fresh > 0)))
            step = np.where(better[:, None], fresh, step / 3)
            tried = best.copy()
            tried[:, :count] = np.clip(at + step, 0, 1)
        return best


def _newton(slopes: Array, gaps: Array, held: Mask) -> Array:
    inverse = np.linalg.pinv(slopes * ~held[:, None], rcond=1e-8)
    return np.asarray(np.einsum("dgo,do->dg", inverse, np.nan_to_num(gaps)))

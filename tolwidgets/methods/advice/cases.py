"""Limits that hold over a range of a constant, lowered to copies of the output at the positions that matter.

The copies share their parts, so every method counts an assembly once, at however many positions it fails.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Array, Span
from ...common.formatting import number
from ...model.assembly import Assembly
from ...model.lowering.conditions import REFERENCE
from ...model.random.sampling import kept_draws

# Positions along each range, for one, two and three ranges. 73 are 5° apart on a full turn.
_GRID = {1: 73, 2: 13, 3: 7}
# A peak may lie between them, so the linearised output, which needs no samples, is scanned at this many.
_FINE_GRID = {1: 3601, 2: 121, 3: 25}
_SAMPLES = 256
# A position this many sigmas safer than the worst one adds about a hundredth to the rejects.
_WINDOW = 1.5
# Two positions whose outputs are correlated above this fail together, and one stands for both.
_SAME = 0.995
# The most for one output, and for all. A full turn of an even scatter needs 36 to be right within 2%.
_MOST_POSITIONS, _MOST_COPIES = 48, 144
_NO_LIMITS = dict.fromkeys(("lower", "upper", "quality_loss", "reject_cost"))


@dataclass(frozen=True)
class Case:
    """One output of the user's assembly, with the values of the constants that are held."""

    output: str
    where: Mapping[str, float]
    condition: str = ""

    @property
    def place(self) -> str:
        """Such as "cold" or "theta = 45"; empty for an output that is judged as it stands."""
        values = (f"{name} = {number(value, 4)}" for name, value in self.where.items())
        return ", ".join(filter(None, [self.condition, *values]))


@dataclass(frozen=True)
class Cases:
    """`by_name` has each case that `assembly.core` judges: each position, under each condition."""

    assembly: Assembly
    by_name: Mapping[str, Case]

    def of(self, output: str) -> list[str]:
        return [name for name, case in self.by_name.items() if case.output == output]

    def output_of(self, name: str) -> str:
        """The user's output behind any name that the core of `assembly` knows."""
        return self.by_name[self.assembly.core.case(name).output].output

    def only(self, names: list[str]) -> Assembly:
        """The assembly with limits on these cases alone."""
        if len(names) == len(self.by_name):
            return self.assembly
        outputs = self.assembly.outputs.items()
        return self.assembly.replace(
            outputs={name: one if name in names else one.replace(**_NO_LIMITS) for name, one in outputs}
        )


def cases_of(assembly: Assembly) -> Cases:
    return assembly.core.cached(cases_of, lambda: _cases(assembly))


def _cases(assembly: Assembly) -> Cases:
    outputs, by_name = dict(assembly.outputs), {}
    most = min(_MOST_POSITIONS, _MOST_COPIES // max(sum(bool(one.over) for one in outputs.values()), 1))
    assembly.core.judged(None)  # refuses an assembly with no limits
    for name in assembly.core.limited:
        output = assembly.outputs[name]
        ranges = {key: span for key, span in (output.over or {}).items() if span[0] < span[1]}
        if not ranges:
            by_name[name] = Case(name, {})
            continue
        outputs[name] = output.replace(lower=None, upper=None, quality_loss=None, reject_cost=None)
        sides = assembly.core.by_side(assembly.core.cases(name))
        found = (_critical_positions(assembly, case, ranges, max(most // len(sides), 1)) for case in sides)
        distinct = dict.fromkeys(tuple(where.items()) for positions in found for where in positions)
        for count, where in enumerate(map(dict, distinct), 1):
            pins = {**(output.over or {}), **{key: (value, value) for key, value in where.items()}}
            copy = f"{name} #{count}"
            outputs[copy] = output.replace(over=pins, quality_loss=None, reject_cost=None)
            by_name[copy] = Case(name, where)
    pinned = assembly if outputs == assembly.outputs else assembly.replace(outputs=outputs)
    cases = {
        case: replace(
            by_name[name], condition=pinned.core.case(case).condition or REFERENCE * (len(names) > 1)
        )
        for name in by_name
        for names in [pinned.core.cases(name)]
        for case in names
    }
    return Cases(pinned, cases)


def _critical_positions(
    assembly: Assembly, output: str, ranges: Mapping[str, Span], most: int
) -> list[dict[str, float]]:
    """The worst positions for each limit, and those nearly as bad at which other assemblies fail."""
    low, high = np.array(list(ranges.values())).T
    peaks = _peaks(assembly, output, tuple(ranges), _grid(low, high, _FINE_GRID))
    grid = np.hstack([_grid(low, high), peaks])
    scan = _Scan(assembly, output, tuple(ranges), grid)
    safeties, undefined, standard = scan.sampled()
    if undefined.max() > 0.5:
        return [dict(zip(ranges, grid[:, undefined.argmax()].tolist(), strict=True))]
    step = (high - low) / (_GRID[len(ranges)] - 1)
    found = [grid[:, undefined.argmax()]] if undefined.any() else []
    worst = [int(safety.argmin()) for safety in safeties]
    for row, column in enumerate(worst):
        centre = grid[:, column]
        closer = np.c_[_grid(np.maximum(centre - step, low), np.minimum(centre + step, high)), centre]
        closer_safeties, _, _ = _Scan(assembly, output, tuple(ranges), closer).sampled()
        found.append(closer[:, closer_safeties[row].argmin()])
    # Then the position that has least in common with those taken, for as long as it adds failures.
    safety = np.min(safeties[: len(scan.limits)], axis=0)
    matters = safety <= safety.min() + _WINDOW
    likeness = (standard[worst] @ standard.T).max(axis=0) / _SAMPLES
    while (unlike := np.where(matters, likeness, 1.0)).min() < _SAME and len(found) < most:
        column = int(unlike.argmin())
        found.append(grid[:, column])
        likeness = np.maximum(likeness, standard @ standard[column] / _SAMPLES)
        matters[column] = False
    distinct = dict.fromkeys(tuple(float(f"{value:.6g}") for value in position) for position in found)
    return [dict(zip(ranges, position, strict=True)) for position in distinct]


def _grid(low: Array, high: Array, counts: Mapping[int, int] = _GRID) -> Array:
    axes = [np.linspace(start, end, counts[len(low)]) for start, end in zip(low, high, strict=True)]
    return np.array([axis.ravel() for axis in np.meshgrid(*axes)])


def _peaks(assembly: Assembly, output: str, constants: tuple[str, ...], grid: Array) -> Array:
    """The positions at which the linearised output is least safe, and one at which it is undefined."""
    scan = _Scan(assembly, output, constants, grid)
    sigmas = np.linalg.norm(scan.effects, axis=0)
    safeties = scan.safeties(scan.centres, sigmas)
    columns = [int(np.where(scan.is_undefined, np.inf, safety).argmin()) for safety in safeties]
    undefined = np.flatnonzero(scan.is_undefined).tolist()
    return grid[:, columns + undefined[len(undefined) // 2 :][:1]]


def _even_draws(variables: int) -> Array:
    """Draws with the exact mean and, where there are enough, covariance: a linear output is then exact."""
    half = kept_draws(variables, _SAMPLES // 2, 1)
    if 0 < variables <= half.shape[1]:
        half = np.linalg.qr(half.T)[0].T * half.shape[1] ** 0.5
    return np.hstack([half, -half])


class _Scan:
    """An output at many positions: linearised at once, and for one small sample of assemblies on demand."""

    def __init__(self, assembly: Assembly, output: str, constants: tuple[str, ...], grid: Array) -> None:
        self._function, self._space = assembly.core.function(output), assembly.core.space(output)
        self._output, self._positions = assembly.core.outputs[output], dict(zip(constants, grid, strict=True))
        at_means = self._function.gradient(self._placed(list(self._space.point)))
        centres, slopes = (found[..., 0] for found in at_means)
        self.is_undefined, self.centres = np.isnan(centres), np.nan_to_num(centres)
        sigmas = np.array([one.sigma for one in self._space.scatter])
        #: What a sigma of each part does at each position.
        self.effects = sigmas[:, None] * np.nan_to_num(
            slopes[list(self._space.positions)], posinf=0, neginf=0
        )
        self.limits = [
            (side, limit)
            for side, limit in zip((1, -1), self._output.bounds, strict=True)
            if np.isfinite(limit)
        ]

    def _placed(self, arguments: list[Any]) -> list[Any]:
        for name, values in self._positions.items():
            arguments[self._function.names.index(name)] = values[:, None]
        return arguments

    def sampled(self) -> tuple[list[Array], Array, Array]:
        """The safeties, the share of undefined assemblies, and the standardised values, at each position."""
        values = self._function(self._placed(self._space.arguments(_even_draws(len(self._space)))))
        undefined = np.maximum(np.isnan(values).mean(axis=1), self.is_undefined)
        values = np.nan_to_num(np.where(np.isnan(values), self.centres[:, None], values))
        means, sigmas = values.mean(axis=1), values.std(axis=1)
        standard = (values - means[:, None]) / _above_rounding(sigmas, means)[:, None]
        return self.safeties(means, sigmas), undefined, standard

    def safeties(self, means: Array, sigmas: Array) -> list[Array]:
        """A row for each limit, with its distance from the mean in sigmas.

        Under the worst-case rule a second one follows for each: the margin of the linearised worst case.
        """
        rows = [side * (means - limit) / _above_rounding(sigmas, means) for side, limit in self.limits]
        if self._output.rule == "worst_case":
            reach = np.array([one.reach for one in self._space.scatter]) @ np.abs(self.effects)
            rows += [side * (self.centres - limit) - reach for side, limit in self.limits]
        return rows


def _above_rounding(sigmas: Array, means: Array) -> Array:
    return np.maximum(sigmas, 1e-9 * float(np.abs(means).max() or 1))

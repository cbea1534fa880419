"""pymoo's genetic algorithm, differential evolution and NSGA-II, on whole populations of tolerances.

Differential evolution is Storn and Price's (1997); NSGA-II is by Deb, Pratap, Agarwal and Meyarivan (2002).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....common import checks
from ....common.arrays import Array
from ....errors import InputError
from ...cost.cost_model import CostModel

TITLES = {"ga": "GA", "de": "DE", "nsga2": "NSGA-II"}
_UNDEFINED = 1e30
# Designs in columns, to their objectives in columns and their excess.
Judge = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Settings:
    """`crossover` and `mutation` are probabilities, except that DE's mutation is its scale factor F."""

    algorithm: str
    population: int
    generations: int
    crossover: float
    mutation: float
    # The distribution indices of simulated binary crossover and of polynomial mutation.
    indices: tuple[float, float] = (15, 20)

    def changed(self, **given: Any) -> "Settings":
        """With a user's values, where they are not None."""
        clean: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        for key, least, most in (("population", 8, 2000), ("generations", 1, 100_000)):
            if key in clean:
                clean[key] = checks.whole(clean[key], key, least=least, most=most)
        for key in {"crossover", "mutation"} & clean.keys():
            clean[key] = checks.number(clean[key], key, least=0)
            if clean[key] > 1:
                raise InputError(f"{key} must lie from 0 to 1, not {clean[key]:g}.")
        return replace(self, **clean)


# From Ramesh Kumar et al., section 3.
PAPER_SETTINGS = {
    "ga": Settings("ga", 100, 100, 0.8, 0.15),
    "de": Settings("de", 100, 100, 0.9, 0.5),
    "nsga2": Settings("nsga2", 100, 100, 0.7, 0.25, (10, 100)),
}


@dataclass(frozen=True)
class Generation:
    """`designs` has a column for each member, and `objectives` a row."""

    number: int
    designs: Array
    objectives: Array
    excess: Array


def evolve(
    model: CostModel, judge: Judge, objectives: int, settings: Settings, seed: int
) -> Iterator[Generation]:
    """Each generation in turn, from a random start."""
    from pymoo.core.problem import Problem

    class Tolerances(Problem):
        def _evaluate(self, genes: Array, out: dict[str, Array], *args: Any, **kwargs: Any) -> None:
            for key, values in zip("FG", judge(_decoded(model, genes)), strict=True):
                out[key] = np.nan_to_num(values, nan=_UNDEFINED, posinf=_UNDEFINED)

    problem = Tolerances(n_var=len(model.free), n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
    first = np.random.default_rng(seed).random((settings.population, len(model.free)))
    algorithm = _algorithm(settings, first)
    algorithm.setup(problem, termination=("n_gen", settings.generations), seed=seed)
    for number in range(1, settings.generations + 1):
        if not algorithm.has_next():
            return
        algorithm.next()
        genes, values, excess = algorithm.pop.get("X", "F", "G")
        yield Generation(number, _decoded(model, genes), values, excess[:, 0])


def _algorithm(settings: Settings, first: Array) -> Any:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    if settings.algorithm == "de":
        # pymoo would mutate a tenth of the trials as well, which Storn and Price's method does not.
        rates = {"CR": settings.crossover, "F": settings.mutation, "prob_mut": 0.0}
        return DE(len(first), sampling=first, variant="DE/rand/1/bin", **rates)
    return (GA if settings.algorithm == "ga" else NSGA2)(
        pop_size=len(first),
        sampling=first,
        crossover=SBX(prob=settings.crossover, eta=settings.indices[0]),
        mutation=PM(prob=1.0, prob_var=settings.mutation, eta=settings.indices[1]),
    )


def _decoded(model: CostModel, genes: Array) -> Array:
    """A gene runs from 0 to 1 over the logarithm of a range, or over the list of processes."""
    free, t = model.free, np.repeat(model.low[:, None], len(genes), axis=1)
    t[free] *= (model.high[free] / model.low[free])[:, None] ** genes.T
    for row, options in model.options.items():
        picks = genes[:, np.searchsorted(free, row)] * len(options)
        t[row] = options[np.minimum(picks.astype(int), len(options) - 1)]
    return np.asarray(np.minimum(t, model.high[:, None]))

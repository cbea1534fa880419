"""What better quality costs: the front of cost against variation or against the reject rate."""

from collections.abc import Callable
from typing import cast

import numpy as np

from ...common import checks
from ...common.arrays import Array, Progress
from ...common.formatting import listed, symbol, titled
from ...common.progress import shown_progress
from ...errors import InputError
from ...model.assembly import Assembly, require_assembly
from ..cost.cost import cost_warnings
from ..cost.cost_model import ILLUSTRATIVE, CostModel
from ..cost.rescaling import Designs
from .constraints.other_outputs import guards_for
from .constraints.reject_rate import RejectRule
from .constraints.spans import SPAN_RULES, Rule, variation_demands
from .cost_front import CostFront as CostFront
from .epsilon_constraint import Point, Tracer, Watch, objectives_of
from .solvers.evolution import Settings

AGAINST = ("worst_case", "rss", "reject")
METHODS = ("polished", "nsga2")
USUAL_SIZE = Settings("nsga2", 100, 200, 0.9, 0.1)
# From Ghaderi et al., section 3.1.
PAPER_SIZE = Settings("nsga2", 190, 2000, 0.8, 0.005)
# Enough for a smooth curve. It is halved where each point is dear: sampled, or of many tolerances.
_POINTS = 80
_MANY_PROCESSES, _MANY_TOLERANCES = 20, 100
# A front whose best rate is above this share of its worst is within a few sampling errors from end to end.
_HARDLY_LESS = 0.8


class FrontSearch:
    """One search, in the steps that a live view needs. The arguments are those of `pareto`."""

    def __init__(self, assembly: Assembly, against: str, output: str | None, seed: int, watch: Watch) -> None:
        self.against, self._watch, self._share = checks.one_of(against, AGAINST, "objective"), watch, 0.0
        self.model = model = CostModel(require_assembly(assembly))
        model.require_choice()
        self.notes, self._last = model.search_notes(), ("Starting", _nothing)
        rule: Rule
        if against == "reject":
            self.outputs = assembly.core.judged(output)
            rule = RejectRule(model, self.outputs, seed, self._tick, confirming=False)
            self.quality, self.unit = "Reject rate", ""
            label = self.quality
        else:
            name = assembly.core.main_output if output is None else assembly.core.output_name(output)
            if output is None and len(assembly.outputs) > 1:
                self.notes.append(f"The variation is that of {name}; output= chooses another.")
            target = assembly.core.outputs[name].target if against == "worst_case" else None
            # Under conditions the variation is that of the one in which it is greatest.
            self.outputs = assembly.core.cases(name)
            demands = [demand for case in self.outputs for demand in variation_demands(case, target)]
            rule = SPAN_RULES[against](model, demands)
            kind = (
                "3σ" if against == "rss" else "Worst-case variation" if target is None else "Worst deviation"
            )
            self.quality, self.unit = kind, assembly.core.output_unit(name)
            label = titled(f"{kind} of {symbol(name)}", self.unit)
        self.labels = (
            "Relative cost (illustrative)" if model.illustrative else titled("Cost", assembly.currency),
            label,
        )
        self._output, self._seed, guards = output, seed, guards_for(model, self.outputs, seed)
        if others := list(dict.fromkeys(name for guard in guards for name in guard.outputs)):
            self.notes.append(
                f"Every design keeps {listed(others)} within the requirement or, if no tolerances can, "
                "no worse than today."
            )
        rule.tick = self._tick
        self._tracer = Tracer(model, rule, guards, seed, self._report)
        with np.errstate(all="ignore"):
            self.today = self._tracer.point(model.today)

    def again(self, assembly: Assembly, watch: Watch) -> "FrontSearch":
        """The same search of another assembly."""
        return FrontSearch(assembly, self.against, self._output, self._seed, watch)

    def estimates(self, tolerances: Array) -> Array:
        """The objectives of these designs, by the search's model alone."""
        return self._tracer.estimates(tolerances.T)

    def carried(self, before: "FrontSearch", objectives: Array, tolerances: Array) -> tuple[Array, Array]:
        """The designs that a search of a like assembly found, as a guess at this front.

        They keep to the new ranges, and their objectives change by the factor that the models give.
        """
        old, new = before.model, self.model
        moved = np.where(
            tolerances <= old.low, new.low, np.where(tolerances >= old.high, new.high, tolerances)
        )
        moved = np.array([new.clipped(t) for t in moved])
        with np.errstate(all="ignore"):
            now, then = self.estimates(moved), before.estimates(tolerances)
            guessed = np.where(then * objectives > 0, now * objectives / then, now)
        return np.minimum(guessed, [np.inf, 1 if self.against == "reject" else np.inf]), moved

    def _tick(self, _: float = 0.0) -> None:
        self._watch(self._share, *self._last)

    def _report(self, share: float, stage: str, members: Callable[[], tuple[Array, Array]]) -> None:
        self._share, self._last = max(share, self._share), (stage, members)
        self._watch(self._share, stage, members)

    def run(self, settings: Settings | None = None, points: int | None = None) -> CostFront:
        """The true front or, with `settings`, that of plain NSGA-II."""
        if settings:
            return self._front(self._tracer.plain(settings))
        many = _MANY_PROCESSES if self.model.options else _MANY_TOLERANCES
        is_slow = self.against == "reject" or len(self.model.free) > many
        return self._front(self._tracer.polished(points or (_POINTS // 2 if is_slow else _POINTS)))

    def unfinished(self, objectives: Array, tolerances: Array) -> CostFront:
        """The designs in hand when a search was stopped."""
        note = "The search was stopped early: better designs may exist, and these figures are its estimates."
        return self._result(tolerances, objectives, [note, *[ILLUSTRATIVE] * self.model.illustrative])

    def _front(self, points: list[Point]) -> CostFront:
        notes = [note for end in (points[0], points[-1]) for note in cost_warnings(self.model, end.t)]
        notes = [note if note == ILLUSTRATIVE else f"At an end of the front: {note}" for note in notes]
        if len(points) == 1:
            notes.append(
                "There is nothing to trade: within the ranges, the cheapest design is also the best."
            )
        elif self.against == "reject" and points[-1].value > _HARDLY_LESS * points[0].value:
            notes.append("The tolerances hardly change the reject rate; a sampled one is good to about 2%.")
        return self._result(np.array([point.t for point in points]), objectives_of(points), notes)

    def _result(self, tolerances: Array, objectives: Array, notes: list[str]) -> CostFront:
        return CostFront(
            assemblies=cast(tuple[Assembly, ...], Designs(self.model.assembly, tolerances)),
            objectives=objectives,
            names=("cost", self.against),
            labels=self.labels,
            warnings=(*dict.fromkeys(notes), *self.notes),
            outputs=self.outputs,
            today=(self.today.cost, self.today.value),
            illustrative=self.model.illustrative,
            _tolerances=tolerances,
            _seed=self._seed,
        )


def _nothing() -> tuple[Array, Array]:
    return np.zeros((0, 2)), np.zeros((0, 0))


def pareto(
    assembly: Assembly,
    *,
    against: str = "worst_case",
    output: str | None = None,
    method: str = "polished",
    points: int | None = None,
    population: int | None = None,
    generations: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> CostFront:
    """Find the least cost for each level of quality.

    The search changes what `allocate` may change. Other outputs than the one traded are kept within their
    requirement.

    Parameters
    ----------
    assembly : Assembly
        The design to start from, with its costs and ranges. Without costs they are illustrative.
    against : {"worst_case", "rss", "reject"}, optional
        The measure of quality: half the worst-case span (or the greatest deviation from the output's
        `target`), 3 sigma, or the reject rate.
    output : str, optional
        The output meant. By default it is the first with limits, and for "reject" all of them together.
    method : {"polished", "nsga2"}, optional
        Designs of the true front, solved by gradients; or plain NSGA-II from a random start.
    points : int, optional
        The most designs that "polished" gives: 80, or 40 for reject rates and large assemblies.
    population, generations : int, optional
        The size of the NSGA-II run: 100 and 200. "polished" has no use for these, or the next two.
    crossover, mutation : float, optional
        Its probabilities.
    seed : int, optional
        Fixes the samples and the random start.
    progress : callable, optional
        Called with the share of the work done. An exception raised in it stops the work.

    Returns
    -------
    CostFront
        The designs by rising cost. Its `choose` picks one.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan (2002), A fast and elitist multiobjective genetic algorithm: NSGA-II,
    IEEE Transactions on Evolutionary Computation 6(2).

    Examples
    --------
    >>> import tolwidgets as tw
    >>> part = {"size": "10 ±0.1", "cost": "1 / t", "tolerance_range": [0.05, 0.2]}
    >>> front = tw.pareto(tw.Assembly({"a": part, "b": part}, {"y": "a + b"}), points=3)
    >>> front.objectives[[0, -1]].round(3).tolist()
    [[10.0, 0.4], [40.0, 0.1]]
    """
    checks.one_of(method, METHODS, "method")
    settings = USUAL_SIZE.changed(
        population=population, generations=generations, crossover=crossover, mutation=mutation
    )
    if points is not None and method == "nsga2":
        raise InputError("Plain NSGA-II gives a point for each member; set population instead of points.")
    points = None if points is None else checks.whole(points, "points", least=2, most=2000)
    with shown_progress("Tracing the front", progress) as report:

        def watch(share: float, *_: object) -> None:
            if report:
                report(share)

        front = FrontSearch(assembly, against, output, checks.random_seed(seed), watch).run(
            settings if method == "nsga2" else None, points
        )
        watch(1.0)
    return front

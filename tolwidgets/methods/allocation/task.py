"""The steps of one allocation: the optimum, the other methods, rounding, and the result."""

import numpy as np

from ...common.arrays import Array, Progress
from ...common.formatting import percent
from ...common.frozen import FrozenDict
from ...errors import AnalysisError
from ...model.assembly import Assembly
from ...model.display import dimension_grade
from ...model.random.distributions import normal_cdf
from ...model.random.normal import index_of
from ..cost.cost import priced
from ..cost.cost_model import CostModel, as_drawn
from .constraints.audited_rate import AuditedRule
from .constraints.normality import rss_warnings
from .constraints.spans import SLACK, SPAN_RULES, Rule, crossable, limit_demands
from .infeasibility import unreachable
from .result import Allocation, rule_title
from .rounding import round_choices
from .solvers.discrete import NOTABLE_GAP, Selection
from .solvers.evolution import TITLES, Settings, evolve
from .solvers.sqp import Watcher, least_excess
from .solvers.verify_loop import scaled_to_fit, verified

# An assumed range that holds the optimum back is widened to these multiples of today's tolerance.
WIDER_REACHES = (100.0, 1000.0)
# A sample fitted to one design may lead to a quite different one. The search goes on from there so often.
_MOST_FITS = 6


def solved(
    assembly: Assembly, rule: str | float | None, seed: int, report: Progress | None
) -> tuple["Task", Array]:
    """The optimum. Ranges that were only assumed are widened while they hold it back."""
    task = Task(CostModel(assembly), rule, seed, report)
    task.model.require_choice()
    t = task.optimum()
    for reach in WIDER_REACHES:
        if task.model.has_ranges or (t is not None and not task.is_held_back(t)):
            break
        task = Task(CostModel(assembly, reach=reach), rule, seed, report, task.done)
        t = task.optimum()
    if t is None:
        raise unreachable(task.model, task.rule, rule_title(rule))
    return task, t


class Task:
    """One cost model under one rule."""

    def __init__(
        self,
        model: CostModel,
        rule: str | float | None,
        seed: int,
        report: Progress | None,
        done: float = 0.0,
    ) -> None:
        self.model, self._given, self._seed, self._report, self.done = model, rule, seed, report, done
        self.history: list[float] = []
        self._gap = 0.0
        self.report()
        limited = model.assembly.core.limited and model.assembly.core.judged(None)
        self.rule = Rule(model, ())
        if limited and isinstance(rule, str):
            demands = crossable(model, limit_demands(model)) if rule == "rss" else limit_demands(model)
            self.rule = SPAN_RULES[rule](model, demands) if demands else self.rule
            self.rule.tick = self.report
        elif limited and isinstance(rule, float):
            self.rule = AuditedRule(model, limited, seed, lambda _: self.report())
            self.rule.cap = -index_of(1 - rule)
            self.rule.aim(self.rule.cap, scaled_to_fit(model, self.rule))

    def report(self, share: float = 0.0) -> None:
        self.done = max(self.done, share)
        if self._report:
            self._report(self.done)

    def _watch(self, t: Array) -> None:
        cost = float(self.model.total(t)) if self.rule.excess(t) <= 1e-6 else np.nan
        self.history.append(float(np.fmin(cost, self.history[-1] if self.history else np.nan)))
        # The number of steps is not known beforehand.
        self.report(self.done + 0.05 * (0.2 - self.done))

    def _follow(self, t: Array) -> bool:
        return isinstance(self.rule, AuditedRule) and self.rule.follow(t)

    def confirms(self, t: Array) -> bool:
        """Whether a design passes the last check of a sampled rule. Later searches make that check too."""
        if not isinstance(self.rule, AuditedRule):
            return True
        self.rule.is_final = True
        return self.rule.assured_rate(t) <= normal_cdf(self.rule.cap + 3 * SLACK)

    def _searched(self, selection: Selection, start: Array, watch: Watcher) -> Array | None:
        def search(t: Array, banned: list[Array]) -> Array:
            self._follow(t)
            for _ in range(_MOST_FITS):
                t = selection.search(self.rule, t, banned, watch, self.report)
                if not self._follow(t):
                    break
            return t

        found = verified(selection.model, self.rule, search, start)
        self._gap = max(self._gap, selection.gap)
        return found

    def optimum(self) -> Array | None:
        model, rule = self.model, self.rule
        start, selection = scaled_to_fit(model, rule), Selection(model)
        if self._follow(start):
            start = scaled_to_fit(model, rule, start)
        if rule.excess(start) > SLACK:
            best = least_excess(model, rule)
            start = model.clipped(best)
            # Calibration mends the model, which then has the last word again.
            if rule.excess(best) > SLACK and rule.calibrate(start) > SLACK and rule.excess(best) > SLACK:
                return None
        self._watch(start)
        t = self._searched(selection, start, self._watch)
        if t is not None:
            self._end_history(t)
        return t

    def corrected(self, t: Array) -> Array:
        """The optimum once more, after the last check has turned a design down."""
        self.rule.calibrate(t)
        found = self._searched(Selection(self.model), t, lambda _: self.report())
        if found is None:
            raise unreachable(self.model, self.rule, rule_title(self._given))
        self._end_history(found)
        return found

    def _end_history(self, t: Array) -> None:
        # Steps that passed an earlier, kinder model of the rule did not truly beat the optimum.
        least = float(self.model.total(t))
        self.history = [float(np.maximum(cost, least)) for cost in self.history] + [least]

    def is_held_back(self, t: Array) -> bool:
        model = self.model
        if model.illustrative:
            return False
        used = model.assembly.core.used(*self.rule.outputs)
        return any(
            t[row] in (model.today[row] / model.reach, model.today[row] * model.reach)
            and (model.names[row] in used or part.loss)
            for row in model.free
            for part in [model.parts[row]]
        )

    def proportional(self, optimum: Array, *, is_given_out: bool) -> Array | None:
        model, rule = self.model, self.rule
        if isinstance(rule, AuditedRule) and not is_given_out:
            rule = rule.rough()
        if not rule.outputs:
            return model.clipped(model.today)
        t = scaled_to_fit(model, rule, optimum)
        if isinstance(rule, AuditedRule) and rule.follow(t):
            t = scaled_to_fit(model, rule, t)
        for _ in range(6):
            excess, before, t = rule.calibrate(t), t, scaled_to_fit(model, rule, t)
            if excess <= SLACK and np.allclose(t, before, rtol=10 * rule.precision, atol=0):
                return before
        trials = (model.clipped(t * (1 - shrink)) for shrink in (0, 1e-3, 3e-3, 0.01, 0.03, 0.1))
        return next((trial for trial in trials if rule.calibrate(trial) <= SLACK), None)

    def evolved(self, settings: Settings) -> Array:
        """The rule's model has learnt from the gradient method; the population starts at random."""
        model, rule, best, least = self.model, self.rule, None, np.inf
        self.history, begun = [], self.done
        slack = SLACK * bool(model.options)

        def judge(t: Array) -> tuple[Array, Array]:
            return model.total(t), rule.excess(t) - slack

        for generation in evolve(model, judge, 1, settings, self._seed):
            costs = np.where(generation.excess <= 0, generation.objectives[:, 0], np.inf)
            if costs.min() < least:
                best, least = generation.designs[:, costs.argmin()], float(costs.min())
            self.history.append(np.nan if best is None else least)
            self.report(begun + (0.95 - begun) * generation.number / settings.generations)
        trials = () if best is None else (model.clipped(best * (1 - 1e-6 * (2**n - 1))) for n in range(20))
        found = next((t for t in trials if rule.calibrate(t) <= slack), None)
        if found is None:
            raise AnalysisError(
                f"{TITLES[settings.algorithm]} found no design that meets the rule, though there is one. "
                'Give it more generations, or use method="gradient".'
            )
        return found

    def rounded(self, t: Array, digits: int | None, step: float | None) -> Array:
        model = round_choices(self.model, t, digits, step)
        selection = Selection(model, is_rounding=True)
        found = self._searched(selection, model.clipped(t), lambda _: self.report(0.8 * self.done + 0.19))
        if found is None:
            raise AnalysisError(
                "No such round tolerances within the ranges meet the rule; round more finely."
            )
        return found

    def result(self, t: Array, method: str, proportional: Array | None) -> Allocation:
        t = np.array(list(map(as_drawn, self.model.assembly.dimensions.values(), t.tolist())))
        model, design = self.model, self.model.rescaling.design(t)
        self.report()
        costs, notes = priced(model, t), model.search_notes()
        if self._given is not None and not design.core.limited:
            notes.append("No output has limits, so the rule asks for nothing: this is simply the least cost.")
        if method == "gradient" and self._gap > NOTABLE_GAP * costs.total > 0:
            notes.append(
                "There were too many close choices to try them all. The cheapest design may cost up to "
                f"{percent(self._gap / costs.total, 2)} less than this one."
            )
        if self._given == "rss":
            notes += rss_warnings(design, self._seed, lambda _: self.report())
        return Allocation(
            assembly=design,
            tolerances=FrozenDict({name: part.tolerance for name, part in design.dimensions.items()}),
            grades=FrozenDict(
                {
                    name: dimension_grade(design.dimensions[name], design.core.units[name])
                    for name in model.names
                }
            ),
            cost=costs.total,
            breakdown=costs.breakdown,
            today=cost_today(model),
            proportional=None if proportional is None else priced(model, proportional).total,
            reject=self.rule.true_rate(t) if isinstance(self.rule, AuditedRule) else None,
            rule=self._given,
            method=method,
            history=tuple(self.history),
            illustrative=model.illustrative,
            warnings=(*costs.warnings, *notes),
            _costs=costs,
            _original=model.assembly,
        )


def cost_today(model: CostModel) -> float | None:
    """None if a cost is undefined at today's tolerance, which may lie outside its range."""
    with np.errstate(all="ignore"):
        total = priced(model, model.today).total
    return total if np.isfinite(total) else None

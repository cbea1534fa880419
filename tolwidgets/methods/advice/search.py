"""The search for the cheapest allowed design that meets the requirement, with the fewest changes.

It proposes a design on a local model, has the verdict judge it, corrects the model by what that found, and
goes round again if need be. So the model may be approximate: only what the verdict passed is advised.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...errors import AnalysisError, InputError
from ...model.assembly import Assembly
from ...model.display import size_text
from ..cost.cost import search_cost
from . import discrete
from .check import RATES
from .choices import Choices
from .last_resort import tightened_alike
from .local_model import LocalModel
from .outcome import Outcome
from .problem import Problem
from .proposal import proposal
from .verdict import Verdict, verdict

# A design that passes is searched on from only if the model promises this share of the cost.
_ANOTHER_ROUND, _ANOTHER_ROUND_INVENTED = 0.006, 0.02
# The solver's work grows with the cube of this many tolerances; more are only scaled together.
MOST_TOLERANCES = 80
# The most verdicts on proposals, and the most models on the way to one optimum.
_ROUNDS, _ANCHORS = 5, 7
# In sigmas: the noise of the model's rates, and the error at which it is worth correcting.
_NOISE, _MATTERS = 0.018, 0.04
# A model that errs by this many sigmas, or a tolerance by this logarithm, is no longer near its anchor.
_FAR = 0.25
# The model holds while no tolerance changes by this logarithm, and no move shifts an output by these sigmas.
_NEAR_RATIO, _NEAR_MOVE = 0.15, 0.5
# After a proposal has failed, the next keeps this many sigmas in hand, and four times more after each.
_FIRST_RESERVE = 0.001


class Search:
    """`wanted` is a slack, in sigmas, to keep in hand beyond the requirement."""

    def __init__(
        self, choices: Choices, today: Verdict, seed: int, tick: Callable[[], None], wanted: float = 0.0
    ) -> None:
        self._every = choices
        if len(choices.tolerances) > MOST_TOLERANCES:
            choices = choices.only((), choices.names)
        self._choices, self._seed, self._tick, self._wanted = choices, seed, tick, wanted
        self._today = Outcome(choices.assembly, today)
        self._offsets: dict[str, float] = {}
        self._judged = {choices.assembly: self._today}

    def run(self) -> Outcome:
        if not self._choices.names:
            return self._today if self._today.passes else self._last_resort(self._today)
        problem = self._problem()
        passes_today = self._today.passes and (not self._wanted or problem.is_feasible(self._choices.today))
        problem, x = self._converged(*self._with_caps(problem, passes_today), Problem.cheapest)
        # A listed process just inside the limit must not be missed, and a smooth optimum not fail by noise.
        lean = _NOISE if any(one.is_listed for one in self._choices.tolerances) else -_NOISE
        self._offsets.update({kind: self._offsets.get(kind, 0.0) + lean for kind in RATES})
        passed: list[Outcome] = []
        last, furthest_return = self._today, math.inf
        for attempt in range(_ROUNDS):
            proposed = proposal(problem, x, passes_today=passes_today, furthest_return=furthest_return)
            x = discrete.nearly_round(problem, problem.safest(x)) if proposed is None else proposed
            try:
                last = self._judge(self._choices.design(x, drawn=True))
            except InputError:
                break  # The model has strayed to where the nominal parts do not go together.
            if last is self._today and passes_today:
                break
            if last.passes_surely or (proposed is None and last.passes):
                passed.append(last)
                if len(passed) > 2 or not self._promises_more(problem, x, last, problem.cost(x)):
                    passed[-1] = self._rounder(problem, x, last)
                    break
            elif proposed is None:
                if not self._promises_more(problem, x, last, math.inf):
                    break
            else:
                self._wanted += _FIRST_RESERVE * 4**attempt
                problem = replace(problem, model=self._model(x))
                if problem.model.slack(x) > -_FAR:
                    problem.model.calibrate(x, last.verdict)
                else:
                    # The model was carried too far along a curve. Start again, and keep near the optimum.
                    furthest_return = _FAR
                    problem, x = self._converged(problem, x, Problem.cheapest)
        if passes_today:
            passed.append(self._today)
        if not passed:
            return self._last_resort(last)
        return min(passed, key=lambda outcome: search_cost(outcome.design).total)

    def _last_resort(self, last: Outcome) -> Outcome:
        return tightened_alike(self._every, last, self._today, self._judge)

    def _promises_more(self, problem: Problem, x: Array, found: Outcome, cost: float) -> bool:
        """Whether the model, once corrected by this verdict, sees a design that is clearly cheaper."""
        if problem.model.calibrate(x, found.verdict) < _NOISE / 10:
            return False
        better = problem.cheapest(x)
        share = _ANOTHER_ROUND_INVENTED if self._choices.has_invented_prices else _ANOTHER_ROUND
        return problem.is_feasible(better) and problem.cost(better) + share * problem.total < cost

    def _rounder(self, problem: Problem, x: Array, found: Outcome) -> Outcome:
        """Round again on the corrected model: its noise may have kept ±0.149 from the ±0.15 that passes."""
        is_kept = [one.is_listed for one in self._choices.tolerances] + [True] * len(self._choices.nominals)
        kept = problem.pinned(np.flatnonzero(is_kept | (x == self._choices.today)).tolist(), x)
        design = self._choices.design(discrete.with_round_tolerances(kept, kept.cheapest(x)), drawn=True)
        is_rounder = _written_length(design) < _written_length(found.design)
        return other if is_rounder and (other := self._judge(design)).passes_surely else found

    def _judge(self, design: Assembly) -> Outcome:
        if design not in self._judged:
            found = verdict(design, seed=self._seed, progress=lambda _: self._tick())
            self._judged[design] = Outcome(design, found)
        return self._judged[design]

    def _model(self, anchor: Array) -> LocalModel:
        return LocalModel(self._choices, anchor, self._offsets, self._wanted, self._tick)

    def _problem(self) -> Problem:
        choices, today = self._choices, self._choices.today
        model = self._model(today)
        if choices.design(today) is choices.assembly:
            model.calibrate(today, self._today.verdict)
        spans = [(one.options[0], one.options[-1]) for one in choices.tolerances]
        low, high = np.array(spans + [one.span for one in choices.nominals]).T
        total, changing = (
            search_cost(choices.assembly).total,
            choices.cost(today) + model.output_costs(today)[0],
        )
        scale = max(abs(total), abs(changing)) or 1.0
        return Problem(model, low, high, np.zeros((0, len(low))), np.zeros(0), {}, scale, total - changing)

    def _with_caps(self, problem: Problem, passes_today: bool) -> tuple[Problem, Array]:
        """Let a nominal with no range centre an output, or give a one-sided limit what it needs today."""
        count, nominals, x = problem.count, self._choices.nominals, self._choices.today
        independent: list[Array] = []
        for row, one in enumerate(nominals, count):
            if one.has_range:
                continue
            # More nominals than outputs could only reshape the mechanism, which is not advice on tolerances.
            rank = np.linalg.matrix_rank(np.array([*independent, one.effects * one.step]), tol=0.01)
            if rank > len(independent):
                independent.append(one.effects * one.step)
            else:
                problem = problem.within(row, 0.0, 0.0)
        is_capped = np.r_[np.zeros(count), [not one.has_range for one in nominals]]
        at_today, reached = problem.pinned(slice(count), x), [x]
        if nominals and not passes_today:
            at_today, x = self._converged(at_today, x, Problem.least_move)
            reached.append(x)
        model = at_today.model
        gains = model.gains() * is_capped
        if gains.any() and model.is_two_sided.any():
            reached.append(at_today.safest(self._choices.today, model.is_two_sided))
            if not at_today.is_feasible(x):
                reached.append(at_today.least_move(x, ~model.is_two_sided))
        caps = np.max(np.array(reached) @ gains.T, axis=0)
        # What a sampled rate needs is known only to within the model's noise.
        caps += 2 * _NOISE * (caps > 0) * ("rejects" in model.tails or "failures" in model.tails)
        return replace(problem, model=model, gains=gains, caps=caps), x

    def _converged(
        self, problem: Problem, x: Array, solve: Callable[[Problem, Array], Array]
    ) -> tuple[Problem, Array]:
        """Solve, and model the design again at the solution, until the model stays true there."""
        trusted, count = problem, problem.count
        steps = np.array([one.step for one in self._choices.nominals])
        for attempt in range(_ANCHORS):
            model, x = trusted.model, solve(trusted, x)
            ratios, moves = np.log(x[:count] / model.anchor[:count]), (x - model.anchor)[count:]
            if (
                np.abs(ratios).max(initial=0) < _NEAR_RATIO
                and np.abs(moves / steps).max(initial=0) < _NEAR_MOVE
            ):
                break
            new = self._model_towards(x, model.anchor)
            trusted = replace(trusted, model=new)
            if abs(new.slack(x) - model.slack(x)) < 2 * _MATTERS:
                x = solve(trusted, x)
                break
            if attempt >= 2:
                # The moves overshoot a curved output, so the next ones stay nearer.
                rows, reach = slice(count, None), np.maximum(np.abs(moves) / 2, steps)
                ends = (
                    np.clip(new.anchor[rows] + side * reach, problem.low[rows], problem.high[rows])
                    for side in (-1, 1)
                )
                trusted = trusted.within(rows, *ends)
        return trusted, x

    def _model_towards(self, x: Array, known: Array) -> LocalModel:
        """A model at x, or as far towards it as the nominal parts still go together."""
        for share in (1, 1 / 2, 1 / 4, 1 / 16):
            try:
                return self._model(x if share == 1 else known + share * (x - known))
            except (InputError, AnalysisError):
                continue
        return self._model(known)


def _written_length(design: Assembly) -> int:
    return sum(len(size_text(part)) for part in design.dimensions.values())

"""The reliability rule of an allocation, made quick for kinked and strongly curved formulas.

There `reliability` spends most of its time on finding out how the assembly fails, which the search knows
already. So a design is judged by an audit: fresh samples from the density of the search's own tail.
`reliability`, which finds failures in other ways, then has the last word on the one design that is given out.
"""

import copy
from collections import deque
from typing import NamedTuple, Self

import numpy as np

from ....common.arrays import Array, Progress
from ....model.random.distributions import normal_cdf
from ...cost.cost_model import CostModel
from ...reliability.failure_region import Budget, Region
from ...reliability.importance_sampling import WeightedTally
from .fitted_tail import FittedTail
from .reject_rate import NEARLY_STRAIGHT, NOISE, RejectRule
from .smoothed_quantile import Tail

# A design keeps this share of its tolerances in hand, and so costs about this share more. As a share of the
# rate that is held within these bounds, which let `reliability`, with its error of 1%, pass most at once.
_SPARE, _SPARE_RATES = 0.0021, (0.006, 0.05)
# The audit's standard error is this many times smaller than what is kept in hand.
_ERRORS_SPARED = 3
# Its samples: for a first look, and at most.
_FIRST_LOOK, _MOST_SAMPLES = Budget(1e6, 8000, 20_000), Budget(3e7, 50_000, 2_000_000)
# A first look is enough if its interval lies this factor away from the allowed rate.
_CLEARLY_OFF = 1.15
# If the whole interval of `reliability` lies this factor above an audited rate, the audit missed failures.
_CONTRADICTED = 1.03
# An audit that ends this many times less precise than it should has a poor density, and is not used.
_POOR = 2.5
# The draws of the tail for each tolerance, since the noise in each slope costs money; and the least and most.
_SAMPLES_EACH, _SAMPLES = 400, (8000, 30_000)
# The tail is fitted afresh once a tolerance has changed by this logarithm.
_REFIT = 0.2
# Within this logarithm of an audited design, the tail may tell how the rate has changed since.
_NEAR_AUDIT = 0.06
# A design that is only there to be compared with gets an audit this many times less precise.
_ROUGH = 2


class _Audit(NamedTuple):
    t: Array
    tail: FittedTail
    rate: float
    precision: float


class AuditedRule(RejectRule):
    """Smooth and nearly straight formulas are left to `RejectRule`, and so is any that an audit cannot judge.

    Once `is_final`, a design passes only if `reliability` with this seed also says so.
    """

    def __init__(self, model: CostModel, outputs: tuple[str, ...], seed: int, tick: Progress) -> None:
        super().__init__(model, outputs, seed, tick, confirming=True)
        self.is_final = False
        self._fitted: FittedTail | None = None
        # The first stays true once it is, unless the second ends the audits.
        self._is_kinked = self._has_given_up = False
        self._audits: deque[_Audit] = deque(maxlen=3)
        self._rates: dict[bytes, float] = {}
        # Grows each time that `reliability` turns down a design that the audit passed.
        self._caution = 1.0
        self._roughness = 1

    @property
    def _is_audited(self) -> bool:
        return self._is_kinked and not self._has_given_up

    @property
    def is_sampled(self) -> bool:
        """Whether the model is the sampled tail of a kinked or strongly curved formula."""
        return self._is_kinked and self._tail is not None

    def _new_tail(self, near: Array, is_needed: bool) -> Tail | None:
        self._tick(0)
        self._is_kinked |= len(self.rescaling.design(near).core.space(*self.outputs)) > 0 and any(
            not one.function.is_smooth or one.found.curvature > NEARLY_STRAIGHT
            for one in self._moments.values()
        )
        return self._fit(near) if self._is_kinked and is_needed else super()._new_tail(near, is_needed)

    def _fit(self, t: Array) -> FittedTail:
        samples, rate = int(np.clip(_SAMPLES_EACH * len(t), *_SAMPLES)), normal_cdf(self.cap)
        self._fitted = FittedTail(
            self.rescaling, self._moments, t, rate, samples, self._fitted, lambda: self._tick(0)
        )
        return self._fitted

    def rough(self) -> Self:
        """The rule for a design that is not given out. What it learns is kept apart."""
        if not self._is_audited:
            return self
        other = copy.copy(self)
        other.is_final, other._roughness = False, _ROUGH  # noqa: SLF001 (a copy of this very object)
        other._rates, other._audits = self._rates.copy(), self._audits.copy()  # noqa: SLF001
        return other

    def follow(self, t: Array) -> bool:
        """Fit the tail to this design if it was made for another, and tell whether it was."""
        is_far = self._is_kinked and self._tail is not None and self._distance(t, self._tail.anchor) > _REFIT
        if is_far:
            self.aim(self.cap, t)
        return is_far

    def calibrate(self, t: Array) -> float:
        if t.tobytes() not in self._rates:
            self.follow(t)
        excess = super().calibrate(t)
        if self._is_audited:
            self.precision = NOISE
        return excess

    def _has_failures(self, t: Array) -> bool:
        return self._is_audited or super()._has_failures(t)

    def assured_rate(self, t: Array) -> float:
        audited = self._audited(t)
        if audited is None:
            return super().assured_rate(t)
        wanted = normal_cdf(self.cap)
        if self.is_final and audited * self._caution <= wanted and self.confirmed(t).pf > wanted:
            if self.confirmed(t).interval[0] > audited * _CONTRADICTED:
                self._has_given_up = True
                return super().assured_rate(t)
            self._caution = self.confirmed(t).pf / audited
        return audited * self._caution

    def _audited(self, t: Array) -> float | None:
        """The rate with what is kept in hand; None if an audit cannot tell."""
        if self._is_audited and t.tobytes() not in self._rates:
            rate, tail = self._carried_over(t), self._fitted
            if rate is None and tail and self._distance(t, tail.anchor) <= _REFIT:
                rate = self._audit(t, tail)
            if rate is None:
                rate = self._audit(t, self._fit(t))
            if rate is None:
                self._has_given_up = True
            else:
                self._rates[t.tobytes()] = rate
        return self._rates[t.tobytes()] if self._is_audited else None

    def _carried_over(self, t: Array) -> float | None:
        """An audited rate times its change from there to t, if the tail is sure enough of that change."""
        for audit in reversed(self._audits):
            if self._distance(t, audit.t) < _NEAR_AUDIT:
                ratio, error = audit.tail.change(audit.t, t)
                if error < audit.precision:
                    return audit.rate * ratio * (1 + error)
        return None

    def _audit(self, t: Array, tail: FittedTail) -> float | None:
        spare = float(np.clip(tail.change(t, t * (1 + _SPARE))[0] - 1, *_SPARE_RATES))
        wanted, precision = normal_cdf(self.cap), self._roughness * spare / _ERRORS_SPARED
        # With its own seed, the audit is independent of `reliability`.
        region = Region(self.rescaling.design(t), self.outputs, self._seed + 1, self._tick)
        tally, least = WeightedTally(region, tail.mixture), region.affordable(*_FIRST_LOOK)
        tally.refine(precision, least, least)
        found = tally.estimate()
        if found.interval[1] < wanted / _CLEARLY_OFF or found.interval[0] > wanted * _CLEARLY_OFF:
            return found.interval[1] if found.pf < wanted else found.pf
        tally.refine(precision, least, region.affordable(*_MOST_SAMPLES) // self._roughness**2)
        if tally.error > _POOR * precision:
            return None
        rate = tally.estimate().pf * (1 + max(spare, 2 * tally.error / self._roughness))
        self._audits.append(_Audit(t.copy(), tail, rate, precision))
        return rate

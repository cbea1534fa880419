"""A cap on the whole assembly's reject rate. Its measure is −β, the normal quantile of that rate."""

from typing import Any

import numpy as np

from ....common.arrays import Array, Progress
from ....model.random.distributions import normal_cdf
from ....model.random.normal import index_of
from ...cost.cost_model import CostModel
from ...cost.rescaling import Moments
from ...reliability.failure_region import Estimate, Region
from ...reliability.reliability import PRECISION, sampled
from .smoothed_quantile import Tail
from .spans import Rule

# The standard error of the run that confirms a design; its margin adds about 0.2% to the cost.
_FINE = 0.003
# That run's budget, in samples times dimensions, and its least size.
_FINE_WORK, _FINE_LEAST = 30_000_000, 50_000
# How much the excess jitters from one design to the next at that standard error.
NOISE = 4e-4
# A rough rate below this share of the allowed one passes without the finer run.
_CLEARLY_BELOW = 0.9
# Draws of the sampled model: for one design, and for each of a front's many.
_SAMPLES, _FRONT_SAMPLES = 30_000, 8000
# The sum of share ** 1.5 over parts that are not normal bounds the output's departure from normal (as in the
# Berry-Esseen theorem). Below this, as for 70 like parts, the normal model finds the same design.
_NEARLY_NORMAL = 0.12
# The curvature up to which it does so. One output's error is a common factor, which calibration removes;
# with several it shifts the balance between them.
NEARLY_STRAIGHT, _NEARLY_STRAIGHT_OF_SEVERAL = 0.06, 0.02
# Outputs correlated beyond this often fail together, so that the sum of their rates counts too many.
_CORRELATED = 0.6
# The sample is drawn afresh once a tolerance has changed by this logarithm, about half.
_FAR_FROM_SAMPLE = 0.4
# A rate this many times below the allowed one says nothing of the model's error at the cap.
_TOO_LOW_TO_LEARN = 30
# A model that sees less than this share of the true rate has missed its cause; no factor would mend it.
_BLIND_NORMAL, _BLIND_TAIL = 1e-4, 1e-2


class RejectRule(Rule):
    """The model takes the outputs as normal where that is close to true, and a sampled `Tail` elsewhere.

    With `confirming`, a design passes only if `reliability` with this seed says so, and also the upper end of
    a finer run's interval (or the closed form, where there is one). The model is then scaled to agree.
    """

    power = 2

    def __init__(
        self, model: CostModel, outputs: tuple[str, ...], seed: int, tick: Progress, *, confirming: bool
    ) -> None:
        super().__init__(model, outputs)
        self.precision, self.cap = NOISE, np.inf
        self._seed, self._tick, self._confirming = seed, tick, confirming
        self._bounds = np.array([model.assembly.core.outputs[name].bounds for name in outputs]).T
        named = model.assembly.core.outputs_of(outputs)
        self._only = named[0] if len(named) == 1 else None
        self._tail: Tail | None = None
        # The true rate over the normal model's, and over the tail's.
        self._bias = self._tail_bias = 1.0
        self._anchor(model.clipped(model.today))
        self._confirmed: dict[bytes, Estimate] = {}

    def _anchor(self, t: Array) -> None:
        self._moments = {name: Moments(self.rescaling, name, t) for name in self.outputs}

    @property
    def is_exact(self) -> bool:
        """Whether the normal model is exact."""
        is_linear = all(moments.is_exact for moments in self._moments.values())
        return (
            is_linear and len(self.outputs) == 1 and not self.model.assembly.core.space(*self.outputs).curved
        )

    @property
    def is_closed(self) -> bool:
        return not self._tail and all(moments.is_closed for moments in self._moments.values())

    @property
    def is_straight(self) -> bool:
        return self.is_exact and all(moments.is_separable for moments in self._moments.values())

    def _needs_tail(self, t: Array) -> bool:
        found = list(self._moments.values())
        is_odd = np.array([part.distribution != "normal" for part in self.model.assembly.dimensions.values()])
        # Many small shares add up to a normal output, whatever their own shapes.
        if any((np.abs(one.found.shares[is_odd]) ** 1.5).sum() > _NEARLY_NORMAL for one in found):
            return True
        straight = NEARLY_STRAIGHT if len(found) == 1 else _NEARLY_STRAIGHT_OF_SEVERAL
        if any(one.found.curvature > straight for one in found):
            return True
        effects = np.array([one.effects * self.rescaling.stretch(t) for one in found])
        correlations = next((one.correlations for one in found if one.correlations is not None), None)
        joint = effects @ (effects.T if correlations is None else correlations @ effects.T)
        return bool(
            (np.triu(joint, 1) ** 2 > _CORRELATED**2 * np.outer(joint.diagonal(), joint.diagonal())).any()
        )

    def aim(self, cap: float, near: Array) -> None:
        # Going back to the normal model in the middle of a search could make it swing for ever.
        had_tail = self._tail is not None and cap == self.cap
        self.cap, self._tail, self._tail_bias = cap, None, 1.0
        self._anchor(near)
        if np.isfinite(cap):
            self._tail = self._new_tail(near, had_tail or self._needs_tail(near))
        self.grain = 1e-6 if self._tail else Rule.grain

    def _new_tail(self, near: Array, is_needed: bool) -> Tail | None:
        samples = _SAMPLES if self._confirming else _FRONT_SAMPLES
        return Tail(self.rescaling, self._moments, near, normal_cdf(self.cap), samples) if is_needed else None

    def _wanted(self, bias: float) -> float:
        return min(normal_cdf(self.cap) / bias, 1 - 1e-9)

    def _indices(self, means: Any, sigmas: Any) -> tuple[Array, Array]:
        """β of each lower limit and each upper one, and the measure of all together."""
        from scipy.special import log_ndtr, ndtri_exp

        lower, upper = self._bounds if np.ndim(means) == 1 else self._bounds[..., None]
        with np.errstate(all="ignore"):
            betas = np.array([means - lower, upper - means]) / sigmas
        betas = np.clip(np.nan_to_num(betas, nan=1e5), -1e5, 1e5)
        total = np.logaddexp.reduce(log_ndtr(-betas), axis=(0, 1))
        return betas, ndtri_exp(np.minimum(total, -1e-12))

    def measure(self, t: Array) -> Array:
        return self._indices(*np.array([one(t) for one in self._moments.values()]).swapaxes(0, 1))[1]

    def excess(self, t: Array) -> Array:
        if self.cap == np.inf:
            return super().excess(t)
        self._tick(0)
        if self._tail and t.ndim == 1:
            return np.asarray(self._tail.excess(t, self._wanted(self._tail_bias)))
        return (self.measure(t) + index_of(self._wanted(self._bias))) / 3

    def rows(self, t: Array) -> tuple[Array, Array]:
        if self._tail:
            self._tick(0)
            excess, slopes = self._tail.excess_slopes(t, self._wanted(self._tail_bias))
            return np.array([excess]), slopes[None]
        found = self.rows_at(t, -index_of(self._wanted(self._bias)))
        return (np.array([-1.0]), found[1]) if self.cap == np.inf else found

    def rows_at(self, t: Array, cap: Array | float) -> tuple[Array, Array]:
        self._tick(0)
        found = zip(*(one.slopes(t) for one in self._moments.values()), strict=True)
        means, sigmas, mean_slopes, sigma_slopes = map(np.array, found)
        betas, measure = self._indices(means, sigmas)
        pull = np.exp(np.minimum((measure**2 - betas**2) / 2, 20)) / np.where(sigmas > 0, sigmas, np.inf)
        slopes = (pull[1] - pull[0])[:, None] * mean_slopes + (pull * betas).sum(axis=0)[
            :, None
        ] * sigma_slopes
        return (measure - cap)[None] / 3, slopes.sum(axis=0)[None] / 3

    def confirmed(self, t: Array, precision: float = PRECISION) -> Estimate:
        key = np.r_[t, precision].tobytes()
        if key not in self._confirmed:
            design = self.rescaling.design(t)
            region = Region(design, design.core.judged(self._only), self._seed, self._tick)
            most = None if precision == PRECISION else max(_FINE_WORK // max(len(t), 20), _FINE_LEAST)
            self._confirmed[key] = sampled(region, precision, most)
        return self._confirmed[key]

    def true_rate(self, t: Array) -> float:
        """The closed form where there is one, and else the sampled rate."""
        return normal_cdf(float(self.measure(t))) if self.is_exact else self.confirmed(t).pf

    def _distance(self, t: Array, other: Array) -> float:
        """The logarithm of the largest factor between the two designs' tolerances."""
        return float(np.abs(np.log(t[self.model.free] / other[self.model.free])).max(initial=0))

    def _has_failures(self, t: Array) -> bool:
        """Whether the assured rate rests on failures that were seen, and is no mere bound."""
        return self.confirmed(t).pf > 0

    def assured_rate(self, t: Array) -> float:
        """The rate by which a design passes or fails. It leaves the model as it is."""
        found, wanted = self.confirmed(t), normal_cdf(self.cap)
        if self.is_exact:
            return max(found.pf, normal_cdf(float(self.measure(t))))
        if found.error <= _FINE or found.pf < _CLEARLY_BELOW * wanted:
            return found.interval[1]
        if found.pf > wanted:
            # It fails already, and a finer run's interval would add about this much.
            return found.pf * (1 + 2 * _FINE)
        return max(found.pf, self.confirmed(t, _FINE).interval[1])

    def calibrate(self, t: Array) -> float:
        if self._tail is None or self._distance(t, self._tail.anchor) > _FAR_FROM_SAMPLE:
            self.aim(self.cap, t)
        if self.cap == np.inf or not self._confirming:
            self.level = float(self.measure(t))
            return float(self.excess(t)) - NOISE / 2
        rate = self.assured_rate(t)
        self.level = float(np.clip(-index_of(rate), -40, 40))
        self._scale_to(rate, t)
        return (self.level - self.cap) / 3

    def _scale_to(self, rate: float, t: Array) -> None:
        """Make the models give this rate for the design t."""
        wanted, normal = normal_cdf(self.cap), normal_cdf(float(self.measure(t)))
        # A sampled rate jitters from one design to the next, so the model aims a little inside.
        room = 1.0 if rate == normal else wanted / normal_cdf(self.cap - 1.5 * NOISE)
        self.precision = Rule.precision if rate == normal and self._bias == 1 else 3 * NOISE
        if wanted / _TOO_LOW_TO_LEARN < rate < 1 and self._has_failures(t):
            if normal > _BLIND_NORMAL * rate:
                self._bias = room * rate / normal
            if self._tail and (modelled := self._tail.rate(t)) > _BLIND_TAIL * rate:
                self._tail_bias = room * rate / modelled

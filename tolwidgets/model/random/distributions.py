"""Distributions, each as a map from a standard normal u to the variable.

Sampling, FORM and the sliders all go through this one map, so one set of draws serves any design.
Every map keeps its precision far into both tails. Methods take a float or an array.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

from ...errors import InputError

STANDARD = NormalDist()
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Beyond this u, a probability of 1e-33, a beta variable is held where it is.
_BETA_REACH = 12.0
# Above this gamma shape Cornish-Fisher is exact to rounding, and the inverse function slow and inexact.
_NEARLY_NORMAL_SHAPE = 1e5
_ROOT_2, _ROOT_3, _ROOT_6 = math.sqrt(2), math.sqrt(3), math.sqrt(6)


@lru_cache(maxsize=1)
def _special() -> Any:
    # Assemblies of normal parts never pay for this import.
    import scipy.special

    return scipy.special


def normal_cdf(u: float) -> float:
    return 0.5 * math.erfc(-u / math.sqrt(2))


def normal_pdf(u: Any) -> Any:
    return np.exp(-0.5 * u * u - LOG_ROOT_TWO_PI)


def _hazard(u: Any) -> tuple[Any, Any, Any]:
    """The standard exponential variable −ln(1 − Φ(u)), with its first two derivatives."""
    value = -_special().log_ndtr(-u)
    slope = np.exp(value - 0.5 * u * u - LOG_ROOT_TWO_PI)
    return np.maximum(value, 1e-300), slope, slope * (slope - u)


def _hazard_at(u: float) -> tuple[float, float]:
    """That variable and its slope, in plain floats."""
    tail = 0.5 * math.erfc(abs(u) / _ROOT_2)
    value = -math.log(tail) if u > 0 else -math.log1p(-tail)
    return value, math.exp(value - 0.5 * u * u - LOG_ROOT_TWO_PI)


@dataclass(frozen=True)
class Distribution:
    """A normal variable, and the base of the others. `mean` and `sigma` are the variable's own."""

    mean: float
    sigma: float

    # How many sigmas make the half-width of the zone when cp is 1.
    reach: ClassVar[float] = 3.0
    # Whether the shape stays the same when mean and sigma change: x = mean + sigma·z(u).
    keeps_shape: ClassVar[bool] = True
    # Whether it ends exactly at the limits of its zone, and so has no cp.
    fills_zone: ClassVar[bool] = False
    # Whether a fit may pick it for a column of measurements.
    is_fit_candidate: ClassVar[bool] = True
    # Other names that a file may use for it. These are not inherited.
    other_names: ClassVar[tuple[str, ...]] = ("gaussian",)

    def standardised(self) -> "Distribution":
        """The same shape at a standard size, by which work on that shape can be shared."""
        return replace(self, mean=0.0, sigma=1.0)

    def placement(self, cp: float) -> tuple[float, float]:
        """For a zone of half-width 1: how far the mean lies above its centre, and the sigma."""
        return 0.0, 1 / (self.reach * cp)

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def standard(self, u: Any) -> Any:
        """(x − mean) / sigma."""
        return u

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        return 1.0 + 0.0 * u, 0.0 * u

    def from_normal(self, u: Any) -> Any:
        return self.mean + self.sigma * self.standard(u)

    def derivatives(self, u: Any) -> tuple[Any, Any]:
        """dx/du and d²x/du²."""
        slope, curvature = self._standard_derivatives(u)
        return self.sigma * slope, self.sigma * curvature

    def at(self, u: float) -> tuple[float, float]:
        """x and dx/du in plain floats, several times sooner than by numpy. Far out in a tail it may raise."""
        value, slope = self._standard_at(u)
        return self.mean + self.sigma * value, self.sigma * slope

    def _standard_at(self, u: float) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return float(self.standard(u)), float(self._standard_derivatives(u)[0])

    def moment_slopes(self, u: float) -> tuple[float, float]:
        """dx/dmean and dx/dsigma at a fixed u."""
        try:
            return 1.0, self._standard_at(u)[0]
        except (ArithmeticError, ValueError):
            return 1.0, float(self.standard(u))


class Uniform(Distribution):
    reach = _ROOT_3
    fills_zone = True

    @property
    def support(self) -> tuple[float, float]:
        return self.mean - self.reach * self.sigma, self.mean + self.reach * self.sigma

    def standard(self, u: Any) -> Any:
        return _ROOT_3 * _special().erf(u / math.sqrt(2))

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        slope = 2 * _ROOT_3 * normal_pdf(u)
        return slope, -u * slope

    def _standard_at(self, u: float) -> tuple[float, float]:
        return _ROOT_3 * math.erf(u / _ROOT_2), 2 * _ROOT_3 * math.exp(-0.5 * u * u - LOG_ROOT_TWO_PI)


class Triangular(Uniform):
    reach = _ROOT_6

    def standard(self, u: Any) -> Any:
        return _ROOT_6 * np.sign(u) * (1 - np.sqrt(2 * _special().ndtr(-np.abs(u))))

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        tail, hazard, _ = _hazard(np.abs(u))
        slope = _ROOT_3 * np.exp(-tail / 2) * hazard
        return slope, slope * (np.sign(u) * hazard / 2 - u)

    def _standard_at(self, u: float) -> tuple[float, float]:
        rest = math.sqrt(math.erfc(abs(u) / _ROOT_2))
        return math.copysign(_ROOT_6 * (1 - rest), u), _ROOT_6 * math.exp(
            -0.5 * u * u - LOG_ROOT_TWO_PI
        ) / rest


class Exponential(Distribution):
    @property
    def support(self) -> tuple[float, float]:
        return self.mean - self.sigma, math.inf

    def standard(self, u: Any) -> Any:
        return -_special().log_ndtr(-u) - 1

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        return _hazard(u)[1:]

    def _standard_at(self, u: float) -> tuple[float, float]:
        value, slope = _hazard_at(u)
        return value - 1, slope


class Rayleigh(Distribution):
    """The distance from the centre of a round normal scatter, such as an eccentricity.

    It starts at the lower limit of its zone, which at cp 1 holds 99.73% of it, as ±3 sigma does of a normal.
    """

    is_fit_candidate = False
    # The mean, the sigma and the 99.73% point, for a scale of 1.
    _MEAN, _SIGMA = math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2)
    _WIDTH = math.sqrt(-2 * math.log(2 * normal_cdf(-3)))
    reach = _WIDTH / 2 / _SIGMA

    def placement(self, cp: float) -> tuple[float, float]:
        scale = 2 / (self._WIDTH * cp)
        return self._MEAN * scale - 1, self._SIGMA * scale

    @property
    def support(self) -> tuple[float, float]:
        return self.mean - self.sigma * self._MEAN / self._SIGMA, math.inf

    def standard(self, u: Any) -> Any:
        return (np.sqrt(-2 * _special().log_ndtr(-u)) - self._MEAN) / self._SIGMA

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        value, slope, curvature = _hazard(u)
        scale = 1 / (np.sqrt(2 * value) * self._SIGMA)
        return scale * slope, scale * (curvature - slope * (slope / value) / 2)

    def _standard_at(self, u: float) -> tuple[float, float]:
        value, slope = _hazard_at(u)
        radius = math.sqrt(2 * value)
        return (radius - self._MEAN) / self._SIGMA, slope / (radius * self._SIGMA)


@dataclass(frozen=True)
class Beta(Distribution):
    """Fills its zone. The default `shape` is a bell whose sigma is a third of the half-width."""

    shape: tuple[float, float] = (4.0, 4.0)

    fills_zone = True
    is_fit_candidate = False

    @property
    def _unit_moments(self) -> tuple[float, float]:
        """The mean and the sigma between 0 and 1."""
        a, b = self.shape
        return a / (a + b), math.sqrt(a * b / (a + b + 1)) / (a + b)

    def placement(self, cp: float) -> tuple[float, float]:
        mean, sigma = self._unit_moments
        return 2 * mean - 1, 2 * sigma

    @property
    def support(self) -> tuple[float, float]:
        mean, sigma = self._unit_moments
        return self.mean - self.sigma * mean / sigma, self.mean + self.sigma * (1 - mean) / sigma

    def _shares(self, u: Any) -> tuple[Any, Any]:
        """How far the variable lies from the lower end and from the upper, each to full precision."""
        inside, spline = np.clip(u, -_BETA_REACH, _BETA_REACH), _beta_log_odds(self.shape)
        if np.ndim(inside) == 1:
            # A spline walks from one point's knot to the next one's, so it is far quicker on points in order.
            with np.errstate(invalid="ignore"):
                order = np.argsort((inside * (127 / _BETA_REACH)).astype(np.int8), kind="stable")
            odds = np.empty(len(inside))
            odds[order] = spline(inside[order])
        else:
            odds = spline(inside)
        return _special().expit(odds), _special().expit(-odds)

    def standard(self, u: Any) -> Any:
        mean, sigma = self._unit_moments
        return (self._shares(u)[0] - mean) / sigma

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        (x, rest), odds = self._shares(u), _beta_log_odds(self.shape)
        inside, scale = np.clip(u, -_BETA_REACH, _BETA_REACH), x * rest / self._unit_moments[1]
        return scale * odds(inside, 1), scale * (odds(inside, 2) + (rest - x) * odds(inside, 1) ** 2)


@lru_cache(maxsize=64)
def _beta_log_odds(shape: tuple[float, float]) -> Any:
    """ln(x / (1 − x)) as a spline in u. The inverse beta function is too slow to call for each sample."""
    from scipy.interpolate import make_interp_spline

    (a, b), u, special = shape, np.linspace(-_BETA_REACH, _BETA_REACH, 481), _special()
    tail, below = special.ndtr(-np.abs(u)), u < 0
    x = np.where(below, special.betaincinv(a, b, tail), special.betainccinv(a, b, tail))
    rest = np.where(below, special.betainccinv(b, a, tail), special.betaincinv(b, a, tail))
    return make_interp_spline(u, np.log(x) - np.log(rest), k=5)


class Gumbel(Distribution):
    """The largest-value form."""

    def standard(self, u: Any) -> Any:
        return -_ROOT_6 / math.pi * (np.log(np.maximum(-_special().log_ndtr(u), 1e-300)) + np.euler_gamma)

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        value, slope, curvature = _hazard(-u)
        ratio = slope / value
        return _ROOT_6 / math.pi * ratio, _ROOT_6 / math.pi * (ratio**2 - curvature / value)

    def _standard_at(self, u: float) -> tuple[float, float]:
        value, slope = _hazard_at(-u)
        return -_ROOT_6 / math.pi * (math.log(value) + np.euler_gamma), _ROOT_6 / math.pi * slope / value


@dataclass(frozen=True)
class Screened(Distribution):
    """A normal process with the parts beyond `cuts` (in process sigmas from its mean) taken out."""

    cuts: tuple[float, float] = (-3.0, 3.0)

    is_fit_candidate = False
    other_names = ("truncated", "truncated_normal")

    def standardised(self) -> "Screened":
        return Screened(0.0, 1.0, (round(self.cuts[0], 7), round(self.cuts[1], 7)))

    @classmethod
    def of_process(cls, mean: float, sigma: float, zone: tuple[float, float]) -> "Screened":
        cuts = (zone[0] - mean) / sigma, (zone[1] - mean) / sigma
        _, centre, spread = cls(0, 1, cuts).process_moments
        return cls(mean + sigma * centre, sigma * spread, cuts)

    @cached_property
    def process_moments(self) -> tuple[float, float, float]:
        """The share kept, and its mean and sigma in process sigmas."""
        low, high = self.cuts
        kept = normal_cdf(high) - normal_cdf(low) if low < 0 else normal_cdf(-low) - normal_cdf(-high)
        if not kept > 1e-3:
            raise InputError("Screening would keep under one part in 1,000; raise cp or reduce the shift.")
        at_low, at_high = float(normal_pdf(low)), float(normal_pdf(high))
        centre = (at_low - at_high) / kept
        return kept, centre, math.sqrt(1 + (low * at_low - high * at_high) / kept - centre**2)

    @property
    def support(self) -> tuple[float, float]:
        _, centre, spread = self.process_moments
        low, high = (self.mean + self.sigma * (cut - centre) / spread for cut in self.cuts)
        return low, high

    def _process(self, u: Any) -> Any:
        special, (low, high), kept = _special(), self.cuts, self.process_moments[0]
        beyond = np.where(u < 0, normal_cdf(low), normal_cdf(-high)) + kept * special.ndtr(-np.abs(u))
        return np.clip(np.where(u < 0, 1, -1) * special.ndtri(beyond), low, high)

    def standard(self, u: Any) -> Any:
        return (self._process(u) - self.process_moments[1]) / self.process_moments[2]

    def _standard_derivatives(self, u: Any) -> tuple[Any, Any]:
        kept, _, spread = self.process_moments
        process = self._process(u)
        slope = kept * np.exp(0.5 * (process * process - u * u))
        return slope / spread, slope * (process * slope - u) / spread

    def _standard_at(self, u: float) -> tuple[float, float]:
        (kept, centre, spread), (low, high) = self.process_moments, self.cuts
        depth = STANDARD.inv_cdf(normal_cdf(low if u < 0 else -high) + kept * normal_cdf(-abs(u)))
        process = min(max(depth if u < 0 else -depth, low), high)
        return (process - centre) / spread, kept * math.exp(0.5 * (process * process - u * u)) / spread


class _Positive(Distribution):
    """x = mean · ratio(u), where the ratio's shape follows from sigma / mean."""

    keeps_shape = False

    def standardised(self) -> Distribution:
        return type(self)(1.0, self.variation)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def variation(self) -> float:
        return self.sigma / self.mean

    def _ratio(self, u: Any) -> Any:
        raise NotImplementedError

    def _log_slope(self, u: float) -> float:
        """d ln(ratio) / d ln(variation) at a fixed u."""
        raise NotImplementedError

    def standard(self, u: Any) -> Any:
        return (self._ratio(u) - 1) / self.variation

    def from_normal(self, u: Any) -> Any:
        return self.mean * self._ratio(u)

    def moment_slopes(self, u: float) -> tuple[float, float]:
        ratio, slope = float(self._ratio(u)), self._log_slope(u)
        return ratio * (1 - slope), ratio * slope / self.variation


class Lognormal(_Positive):
    @cached_property
    def _zeta(self) -> float:
        return math.sqrt(math.log1p(self.variation**2))

    def _ratio(self, u: Any) -> Any:
        return np.exp(self._zeta * (u - self._zeta / 2))

    def at(self, u: float) -> tuple[float, float]:
        zeta = self._zeta
        value = self.mean * math.exp(zeta * (u - zeta / 2))
        return value, zeta * value

    def _log_slope(self, u: float) -> float:
        return (u - self._zeta) * self.variation**2 / ((1 + self.variation**2) * self._zeta)

    def derivatives(self, u: Any) -> tuple[Any, Any]:
        slope = self._zeta * self.from_normal(u)
        return slope, self._zeta * slope


class Weibull(_Positive):
    """Two parameters, starting at zero."""

    @classmethod
    def of_shape(cls, shape: float, scale: float) -> "Weibull":
        mean = scale * math.gamma(1 + 1 / shape)
        return cls(mean, mean * math.sqrt(math.expm1(cls._spread(1 / shape)[0])))

    @staticmethod
    def _spread(power: float) -> tuple[float, float]:
        """ln(1 + variation²) for power = 1 / shape, and its slope."""
        special = _special()
        if power < 0.01:
            # The two log-gammas cancel for a machined size, whose variation is tiny.
            order = np.arange(2, 12)
            terms = special.zeta(order) * (2.0**order - 2) * (-power) ** order
            return float((terms / order).sum()), float(terms.sum() / power)
        slope = 2 * (special.digamma(1 + 2 * power) - special.digamma(1 + power))
        return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power), float(slope)

    @cached_property
    def _power(self) -> float:
        wanted = math.log1p(self.variation**2)
        power = math.sqrt(wanted) * _ROOT_6 / math.pi
        for _ in range(12):
            spread, slope = self._spread(power)
            power -= (spread - wanted) / slope
        return power

    def _ratio(self, u: Any) -> Any:
        return (-_special().log_ndtr(-u)) ** self._power / math.gamma(1 + self._power)

    def at(self, u: float) -> tuple[float, float]:
        (tail, slope), power = _hazard_at(u), self._power
        value = self.mean * math.pow(tail, power) / math.gamma(1 + power)
        return value, power * value * slope / tail

    def _log_slope(self, u: float) -> float:
        special = _special()
        power_slope = 2 * self.variation**2 / (1 + self.variation**2) / self._spread(self._power)[1]
        return (
            math.log(max(-special.log_ndtr(-u), 1e-300)) - float(special.digamma(1 + self._power))
        ) * power_slope

    def derivatives(self, u: Any) -> tuple[Any, Any]:
        value, slope, curvature = _hazard(u)
        scale = self._power * self.from_normal(u)
        return scale * slope / value, scale * ((self._power - 1) * (slope / value) ** 2 + curvature / value)


class Gamma(_Positive):
    def _ratio(self, u: Any) -> Any:
        special, shape = _special(), self.variation**-2
        if shape > _NEARLY_NORMAL_SHAPE:
            v = self.variation
            return 1 + v * (
                u + v * ((u**2 - 1) / 3 + v * ((u**3 - 7 * u) / 36 - v * (3 * u**4 + 7 * u**2 - 16) / 810))
            )
        u = np.asarray(u, dtype=float)
        tail, values, below = np.maximum(special.ndtr(-np.abs(u)), 1e-300), np.empty(u.shape), u < 0
        values[below] = special.gammaincinv(shape, np.asarray(tail)[below])
        values[~below] = special.gammainccinv(shape, np.asarray(tail)[~below])
        return np.maximum(values / shape, 1e-300)

    def at(self, u: float) -> tuple[float, float]:
        if (shape := self.variation**-2) > _NEARLY_NORMAL_SHAPE:
            ratio = self._ratio(u)
        else:
            inverse = _special().gammaincinv if u < 0 else _special().gammainccinv
            ratio = max(float(inverse(shape, max(normal_cdf(-abs(u)), 1e-300))) / shape, 1e-300)
        growth = self.variation * math.exp(
            self._stirling - 0.5 * u * u + shape * (ratio - 1 - math.log(ratio))
        )
        return self.mean * ratio, self.mean * ratio * growth

    def _log_slope(self, u: float) -> float:
        # The incomplete gamma function has no closed derivative in its shape.
        step = 1e-4
        more, less = (Gamma(1, self.variation * math.exp(change)).at(u)[0] for change in (step, -step))
        return math.log(more / less) / (2 * step)

    @cached_property
    def _stirling(self) -> float:
        """What Stirling's formula leaves of ln Γ(shape)."""
        if (shape := self.variation**-2) > 1e3:
            return 1 / (12 * shape)
        return math.lgamma(shape) - (shape - 0.5) * math.log(shape) + shape - LOG_ROOT_TWO_PI

    def derivatives(self, u: Any) -> tuple[Any, Any]:
        shape, ratio = self.variation**-2, self._ratio(u)
        exponent = self._stirling - 0.5 * u * u + shape * (ratio - 1 - np.log(ratio))
        growth = self.variation * np.exp(exponent)
        return self.mean * ratio * growth, self.mean * ratio * growth * (
            growth * (shape * (ratio - 1) + 1) - u
        )


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "normal": Distribution,
    "uniform": Uniform,
    "triangular": Triangular,
    "screened": Screened,
    "lognormal": Lognormal,
    "gumbel": Gumbel,
    "weibull": Weibull,
    "exponential": Exponential,
    "gamma": Gamma,
    "beta": Beta,
    "rayleigh": Rayleigh,
}
OTHER_NAMES = {
    other: name for name, family in DISTRIBUTIONS.items() for other in vars(family).get("other_names", ())
}

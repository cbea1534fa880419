"""The first-order reliability method: each limit is replaced by its tangent plane at the design point.

The index is that of Hasofer and Lind (1974); other distributions enter as in Rackwitz and Fiessler (1978).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...common import checks
from ...common.arrays import Array
from ...common.formatting import listed, measure, number, percent, rate
from ...common.frames import Columns
from ...common.frozen import FrozenDict
from ...common.results import Plotted, Table, plain_data
from ...errors import AnalysisError
from ...formula.intervals import Interval, span_of
from ...model.assembly import Assembly, require_assembly
from ...model.lowering.conditions import REFERENCE
from ...model.random.distributions import normal_cdf
from ...model.random.normal import hazard, joint_index, log_density
from ...model.random.sampling import kept_draws, map_draws
from .design_point import FEW_POINTS, MAX_ITERATIONS, DesignPoint, further_points, trial_points
from .elasticities import index_slopes, parameters
from .limit_state import Margin, margins, uses_any
from .quick_search import quick_search

MEASURES = ("reliability", "pf", "beta")
ByName = Mapping[str, Mapping[str, float]]
# Operations that are undefined for some arguments.
_PARTIAL = {"sqrt", "log", "log10", "acos", "asin", "acosh", "atanh", "power"}
# With no design point yet, trial points go this many times as wide as the scatter before a limit is given up.
_BLIND_WIDENING = 12
# A second design point within this of the nearest one's β adds enough to pf to be mentioned: 2% at β = 3.
_RIVAL_GAP = 1
# A few draws, this much wider than the scatter, show whether undefined assemblies are worth counting.
_SCREENING_DRAWS, _SCREENING_WIDENING = 256, 1.8
# The count is for a note only, so it gets this many random numbers, but no fewer samples than this.
_COUNTING_NUMBERS, _LEAST_COUNTED = 200_000, 2000


@dataclass(frozen=True, repr=False)
class Form(Plotted):
    """The first-order approximation that `form` gives, and `reliability` checks.

    Attributes
    ----------
    output : str
        The output's name.
    beta : float
        The reliability index; negative where the median assembly fails. With two limits, that of `pf`.
    pf, reliability : float
        The failure probability Φ(−β), summed over both limits, and 1 − `pf`.
    iterations : int
        The steps that the search took.
    warnings : tuple of str
        A sentence for each sign that the approximation is poor.
    assembly : Assembly
        The assembly that was analysed.
    betas : mapping of str to float
        The index of each limit that can be reached: "lower", "upper".
    design_point, alpha, gamma, importance : mapping of str to float
        By dimension, for the nearer limit.
    sensitivities, elasticities : mapping
        Those of the reliability; see `sensitivities_of` and `elasticities_of`.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> rod = tw.Assembly(
    ...     {"strength": {"mean": 400, "sigma": 40}, "stress": {"mean": 250, "sigma": 30}},
    ...     {"margin": tw.Output("strength - stress", lower=0)},
    ... )
    >>> found = tw.form(rod)
    >>> round(found.design_point["stress"]), round(found.importance["strength"], 2)
    (304, 0.64)
    """

    output: str
    beta: float
    pf: float
    reliability: float
    iterations: int
    warnings: tuple[str, ...]
    _assembly: Assembly
    _points: tuple[DesignPoint, ...] = field(compare=False)
    _slopes: list[list[float]] = field(compare=False)

    @property
    def assembly(self) -> Assembly:
        """The assembly that was analysed."""
        return self._assembly

    @property
    def points(self) -> tuple[DesignPoint, ...]:
        """Inner: the design point of each limit that can be reached, the worse first."""
        return self._points

    @property
    def index_slopes(self) -> Array:
        """Inner: dβ to the mean or value, the sigma and the tolerance as rows; a column for each name."""
        return np.array(self._slopes)

    def _by_dimension(self, values: Array) -> Mapping[str, float]:
        """A callout with several draws gets the length of theirs."""
        variables = self._assembly.core.variables
        every = np.zeros(len(variables))
        every[self._points[0].margin.rows] = values + 0.0
        return FrozenDict(zip(self._assembly.dimensions, variables.lengths(every).tolist(), strict=True))

    @cached_property
    def betas(self) -> Mapping[str, float]:
        """The index of each limit that can be reached: "lower", "upper"."""
        return FrozenDict({point.margin.side: point.beta for point in self._points})

    @cached_property
    def design_point(self) -> Mapping[str, float]:
        """The likeliest assembly that lies on a limit. A zone with x and y gives the length of the two."""
        point = self._points[0]
        sizes = self._assembly.core.sizes(point.margin.point(point.u))
        return FrozenDict(zip(self._assembly.dimensions, sizes, strict=True))

    @cached_property
    def alpha(self) -> Mapping[str, float]:
        """The unit vector towards failure in independent standard space; positive where more is worse."""
        return self._by_dimension(self._points[0].alpha)

    @cached_property
    def _gamma(self) -> Array:
        point = self._points[0]
        if point.margin.space.factor is None:
            return point.alpha
        pull: Array = -np.take(point.slopes, point.margin.rows) * point.margin.stretch(point.u)
        return pull / math.sqrt(pull @ pull)

    @cached_property
    def gamma(self) -> Mapping[str, float]:
        """As `alpha`, for the dimensions themselves: it differs where they are correlated."""
        return self._by_dimension(self._gamma)

    @cached_property
    def importance(self) -> Mapping[str, float]:
        """γ²: shares that sum to 1."""
        return FrozenDict({name: value * value for name, value in self.gamma.items()})

    @cached_property
    def sensitivities(self) -> ByName:
        """The slopes of the reliability, as `sensitivities_of("reliability")`."""
        return self._by_name(self._slopes, math.exp(log_density(self.beta)))

    @cached_property
    def elasticities(self) -> ByName:
        """The elasticities of the reliability, as `elasticities_of("reliability")`."""
        return self.elasticities_of("reliability")

    def sensitivities_of(self, measure: str) -> ByName:
        """The exact slopes of a first-order figure to every parameter.

        Parameters
        ----------
        measure : {"reliability", "pf", "beta"}
            The figure that changes.

        Returns
        -------
        mapping
            By name. A dimension has the keys "mean", "sigma" and "tolerance"; a constant has "value".

        References
        ----------
        Hohenbichler and Rackwitz (1986), Civil Engineering Systems 3, 203-209.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> rod = tw.Assembly(
        ...     {"strength": {"mean": 400, "sigma": 40}, "stress": {"mean": 250, "sigma": 30}},
        ...     {"margin": tw.Output("strength - stress", lower=0)},
        ... )
        >>> round(tw.form(rod).sensitivities_of("beta")["strength"]["mean"], 4)
        0.02
        """
        density = math.exp(log_density(self.beta))
        factors = {"reliability": density, "pf": -density, "beta": 1.0}
        return self._by_name(self._slopes, factors[checks.one_of(measure, MEASURES, "measure")])

    def elasticities_of(self, measure: str) -> ByName:
        """The percent by which a first-order figure changes for one percent of each parameter.

        Parameters
        ----------
        measure : {"reliability", "pf", "beta"}
            The figure that changes.

        Returns
        -------
        mapping
            By name. A dimension has the keys "mean", "sigma" and "tolerance"; a constant has "value".

        Examples
        --------
        >>> import tolwidgets as tw
        >>> rod = tw.Assembly(
        ...     {"strength": {"mean": 400, "sigma": 40}, "stress": {"mean": 250, "sigma": 30}},
        ...     {"margin": tw.Output("strength - stress", lower=0)},
        ... )
        >>> round(tw.form(rod).elasticities_of("beta")["strength"]["sigma"], 2)
        -0.64
        """
        if checks.one_of(measure, MEASURES, "measure") == "beta":
            factor = 1 / self.beta if self.beta else math.nan
        else:
            factor = -hazard(self.beta) if measure == "pf" else hazard(-self.beta)
        return self._by_name((self.index_slopes * parameters(self._assembly).values).tolist(), factor)

    def _by_name(self, table: list[list[float]], factor: float) -> ByName:
        # Adding zero turns −0 into 0.
        found = {
            name: {
                "mean": mean * factor + 0.0,
                "sigma": sigma * factor + 0.0,
                "tolerance": tolerance * factor + 0.0,
            }
            for name, mean, sigma, tolerance in zip(self._assembly.dimensions, *table, strict=False)
        }
        constants = self._assembly.constants
        for position, name in enumerate(constants, -len(constants)):
            found[name] = {"value": table[0][position] * factor + 0.0}
        return FrozenDict(found)

    def to_dict(self) -> dict[str, Any]:
        """The fields, and the tables by dimension, as data that JSON can hold.

        Returns
        -------
        dict
            A figure that is not finite becomes None.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> sorted(tw.form(tw.example("shaft_end_play")).to_dict()["betas"])
        ['lower', 'upper']
        """
        tables = ("betas", "design_point", "alpha", "gamma", "importance", "sensitivities", "elasticities")
        return {**super().to_dict(), **{name: plain_data(getattr(self, name)) for name in tables}}

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled formulas do not pickle.
        return first_order, (self._assembly, self.output, max(self.iterations, MAX_ITERATIONS))

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        slopes = self.elasticities_of("pf")
        return {
            "dimension": self._assembly.dimensions,
            **{name: getattr(self, name) for name in ("design_point", "alpha", "gamma", "importance")},
            **{
                f"pf_elasticity_{kind}": {name: row.get(kind) for name, row in slopes.items()}
                for kind in ("mean", "sigma", "tolerance")
            },
        }

    def tables(self) -> list[Table]:
        """Inner: what the result shows of itself."""
        elasticities, parts = self.elasticities_of("pf"), self._assembly.dimensions
        used = self._assembly.core.function(self.output).used
        rows = [
            [name, measure(self.design_point[name], parts[name].sigma), f"{share:.1%}"]
            + [number(elasticities[name][key], 3, sign=True) for key in ("mean", "sigma")]
            for name, share in sorted(self.importance.items(), key=lambda item: -item[1])
            if name in used
        ]
        header = ["Dimension", "Design point", "Importance", "Elasticity of pf: to mean", "to sigma"]
        title = f"FORM of {self.output}: an approximation, which tw.reliability checks"
        return [Table(title, headline(self.beta, self.pf)), Table("", rows, header)]


def headline(beta: float, pf: float) -> list[tuple[str, str]]:
    return [
        ("Reliability index β", number(beta, 5)),
        ("Failure probability", rate(max(pf, 1e-300))),
        ("Reliability", reliability_text(pf)),
    ]


def reliability_text(pf: float) -> str:
    return percent(1 - pf, 4) if pf > 1e-12 else "over 99.9999999999%"


def form(assembly: Assembly, *, output: str | None = None, max_iterations: int = MAX_ITERATIONS) -> Form:
    """The reliability index by the first-order reliability method, and what it depends on.

    Each limit is replaced by its tangent plane at the design point, the likeliest assembly on it.

    Parameters
    ----------
    assembly : Assembly
        The design to analyse.
    output : str, optional
        The output's name. It may be left out where there is one output, or one with limits.
    max_iterations : int, default 100
        The most steps of the search for a design point.

    Returns
    -------
    Form
        An approximation; `reliability` gives the figure to quote.

    Raises
    ------
    AnalysisError
        If there is no design point, or the search does not converge.

    References
    ----------
    Hasofer and Lind (1974), Exact and invariant second-moment code format.
    Rackwitz and Fiessler (1978), Structural reliability under combined random load sequences.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> rod = tw.Assembly(
    ...     {"strength": {"mean": 400, "sigma": 40}, "stress": {"mean": 250, "sigma": 30}},
    ...     {"margin": tw.Output("strength - stress", lower=0)},
    ... )
    >>> found = tw.form(rod)
    >>> round(found.beta, 3), round(found.pf, 5)
    (3.0, 0.00135)
    """
    name = require_assembly(assembly).core.output_name(output, needs_limits=True)
    if max_iterations is not MAX_ITERATIONS:
        max_iterations = checks.whole(max_iterations, "max_iterations", most=10_000)
    return first_order(assembly, name, max_iterations)


def first_order(
    assembly: Assembly, output: str, max_iterations: int, tick: Callable[[], None] = lambda: None
) -> Form:
    points, beta, warnings = locate(assembly, output, max_iterations, tick)
    pf, iterations = normal_cdf(-beta), max(points[0].iterations, points[-1].iterations)
    slopes = index_slopes(assembly, points, beta)
    return Form(output, beta, pf, normal_cdf(beta), iterations, warnings, assembly, points, slopes)


def locate(
    assembly: Assembly, output: str, max_iterations: int, tick: Callable[[], None] = lambda: None
) -> tuple[tuple[DesignPoint, ...], float, tuple[str, ...]]:
    """The design point of each limit that can be reached (the worse first), their joint index, warnings."""
    limits, poor_fits, screened = assembly.core.cached(
        (_prepared, output), partial(_prepared, assembly, output)
    )
    warnings: list[str] = []
    points = [point for margin in limits if (point := _nearest(margin, max_iterations, warnings, tick))]
    if not points:
        raise AnalysisError(
            f"There is no failure point for {output} that FORM can find: it seems unable to leave its "
            "limits. tw.reliability gives the probability."
        )
    if points[-1].beta < points[0].beta:
        points.reverse()
    beta = joint_index([point.beta for point in points])
    if not math.isfinite(beta):
        raise AnalysisError(
            f"FORM's planes for the two limits of {output} leave no room; use tw.reliability."
        )
    warnings += poor_fits
    if screened and not span_of(limits[0].function, screened):
        warnings += _undefined_note(limits[0], tick)
    return tuple(points), beta, tuple(warnings)


def _prepared(
    assembly: Assembly, output: str
) -> tuple[tuple[Margin, ...], list[str], list[Interval | float]]:
    """The margins, the notes on their kind, and a box round the screening draws if those are called for."""
    limits = margins(assembly, (output,))
    if not len(space := limits[0].space):
        raise AnalysisError(
            f"Nothing that {output} depends on scatters, so there is no failure point to find."
        )
    box = []
    if assembly.core.geometry or uses_any(assembly, output, _PARTIAL):
        sizes = np.nan_to_num(space.physical(_screening_draws(len(space))))
        box = limits[0].box(zip(sizes.min(axis=1).tolist(), sizes.max(axis=1).tolist(), strict=True))
    return limits, _poor_fits(assembly, output), box


def _nearest(
    margin: Margin, max_iterations: int, warnings: list[str], tick: Callable[[], None]
) -> DesignPoint | None:
    """None where the limit is out of reach. Anything but a plain descent is checked from other starts."""
    tick()
    first = quick_search(margin, None, max_iterations)
    if first and first.was_easy and margin.function.is_smooth:
        return first
    place = f"the {margin.side} limit of {margin.output}"
    origin_fails = not margin.at_origin() >= 0
    known = [first] if first and (first.beta == 0 or (first.beta < 0) == origin_fails) else []
    starts = trial_points(len(margin.space), abs(known[0].beta) if known else _BLIND_WIDENING)
    values = margin.function(margin.space.arguments(starts))
    passes = values >= margin.limit if margin.side == "lower" else values <= margin.limit
    across = passes if origin_fails else ~passes
    if not known and not origin_fails and not across.any():
        return None
    if known:
        # Those beyond the first point's plane are accounted for.
        along = starts.T.dot(known[0].direction)
        across &= along > known[0].beta if known[0].beta < 0 else along < known[0].beta
    if (known or max_iterations >= MAX_ITERATIONS) and across.any():
        known, _ = further_points(
            margin,
            known,
            starts[:, across & ~np.isnan(values)],
            most=FEW_POINTS,
            tick=tick,
            searched=quick_search,
        )
    if not known:
        if not origin_fails and np.isnan(values[across]).all():
            return None
        cause = ", where the formula may jump" * margin.function.has_jumps
        raise AnalysisError(
            f"FORM did not converge on {place}{cause}, so it gives no probability. Use tw.reliability, which "
            f"needs no design point{', or allow more iterations' * (max_iterations < MAX_ITERATIONS)}."
        )
    if len(known) > 1 and abs(known[1].beta) < abs(known[0].beta) + _RIVAL_GAP:
        warnings.append(f"There are several design points on {place}; FORM counts only the nearest.")
    if known[0].is_corner:
        warnings.append(f"The design point is a corner of {place}, which a plane fits badly.")
    if margin.function.has_jumps:
        warnings.append(f"The formula can jump across {place}, and FORM does not see jumps.")
    return known[0]


def _poor_fits(assembly: Assembly, output: str) -> list[str]:
    core, notes = assembly.core, []
    function = core.function(output)
    if not function.is_linear and (names := [name for name in core.scope.callouts if name in function.used]):
        notes.append(
            f"FORM is poor on round zones, bonus and float ({listed(names)}): it can be 20 times too "
            "low on a distance between axes, and 3 times too high on float. Quote tw.reliability."
        )
    if others := [core.case(name).condition for name in core.cases(output)[1:]]:
        notes.append(f"This is for {REFERENCE} alone; tw.reliability covers {listed(others)} too.")
    return notes


def _screening_draws(variables: int) -> Array:
    return _SCREENING_WIDENING * kept_draws(variables, _SCREENING_DRAWS, 2)


def _undefined_note(margin: Margin, tick: Callable[[], None]) -> list[str]:
    def count(u: Array) -> int:
        tick()
        return int(np.isinf(margin(u)).sum())

    variables = len(margin.space)
    if not count(_screening_draws(variables)):
        return []
    samples = max(_LEAST_COUNTED, _COUNTING_NUMBERS // variables)
    undefined = sum(map_draws(count, variables, samples, 0, threads=1))
    note = (
        f"{margin.output} is undefined for about {rate(undefined / samples, 2)} of the assemblies, which "
        "do not go together. FORM counts only those that lie beyond a limit's plane."
    )
    return [note] if undefined else []

"""The classical stack-up: worst case, root sum of squares, and who contributes.

After Drake (1999), Dimensioning and Tolerancing Handbook, chapter 9.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...common.arrays import Span
from ...common.formatting import measure, number, rate, with_unit
from ...common.frames import Columns, attributes
from ...common.frozen import FrozenDict
from ...common.results import Plotted, Table
from ...model.assembly import Assembly, require_assembly
from ...model.display import size_text
from ...model.lowering.conditions import REFERENCE
from ...model.lowering.conventions import convention_tables
from .normal_theory import capability_indices, normal_rejects
from .variance import CURVED, Spread, shares_not_normal, spread
from .worst_case import Extremes, envelope, worst_case

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Dimensions that are not normal are mentioned once they make this share of the variance.
_NOTABLE_SHARE = 0.01
# A worst case this many times farther out than the mean and ten sigmas is taken for a pole of the formula.
_POLE_FACTOR = 1e4


class _Condition(NamedTuple):
    name: str
    spread: Spread
    extremes: Extremes


@dataclass(frozen=True, repr=False)
class Stackup(Plotted):
    """The stack-up of one output, as `stackup` gives it. Spans are (lowest, highest).

    The attributes are for 20 °C. For those under a condition, stack up ``assembly.at(condition)``.

    Attributes
    ----------
    output, unit : str
        The output's name and unit.
    nominal : float
        The output at the nominal sizes.
    mean, sigma : float
        Its mean and standard deviation, from the slopes; from a sample where those do not describe it.
    worst_case : tuple of float
        The span with every dimension anywhere in its zone.
    linear_worst_case : tuple of float
        The same from the slopes; NaN where those do not describe the output.
    rss : tuple of float
        The root sum of squares: mean ± 3 sigma.
    modified_rss : tuple of float
        Drake's span, which lies between the RSS and the linear worst case.
    cp, cpk : float or None
        The capability indices. Cp needs both limits, and Cpk one.
    reject, below, above : float
        The shares out of limits, too low and too high, if the output is normal.
    slopes : mapping of str to float
        The output's derivative to each dimension, at the means.
    contributions : mapping of str to float
        Each dimension's share of the variance.
    warnings : tuple of str
        A sentence for each assumption that does not hold well.
    assembly : Assembly
        The assembly that was stacked up.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> stack = tw.stackup(tw.example("shaft_end_play"))
    >>> round(stack.mean, 3), round(stack.contributions["housing"], 2)
    (0.57, 0.53)
    """

    output: str
    unit: str
    nominal: float
    mean: float
    sigma: float
    worst_case: Span
    linear_worst_case: Span
    rss: Span
    modified_rss: Span
    cp: float | None
    cpk: float | None
    reject: float
    below: float
    above: float
    slopes: Mapping[str, float]
    contributions: Mapping[str, float]
    warnings: tuple[str, ...]
    _assembly: Assembly
    # Each further condition, with its worst case and its RSS.
    _conditions: tuple[tuple[str, Span, Span], ...] = ()

    @property
    def assembly(self) -> Assembly:
        """The assembly that was stacked up."""
        return self._assembly

    def overall_spans(self) -> tuple[Span, Span]:
        """Inner: the RSS and the worst case over 20 °C and all conditions."""
        rss = envelope([self.rss, *(span for _, _, span in self._conditions)])
        return rss, envelope([self.worst_case, *(span for _, span, _ in self._conditions)])

    def plot(self, ax: "Axes | None" = None, *, kind: str = "shares") -> "Axes":
        """Draw the shares of the variance, or the loop diagram, with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure as wide as a page's text.
        kind : {"shares", "loop"}
            The loop diagram is for an output that is a sum of its dimensions.

        Returns
        -------
        matplotlib.axes.Axes
            The axes, whose `figure.savefig` writes a PNG, SVG or PDF file.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> from matplotlib.figure import Figure
        >>> stack = tw.Assembly({"bore": "10 ±0.1", "pin": "9.5 ±0.1"}, {"gap": "bore - pin"})
        >>> ax = tw.stackup(stack).plot(Figure().subplots(), kind="loop")
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['bore', 'pin', 'gap']
        """
        return self._plot(ax, kind=kind)

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        parts = self._assembly.dimensions
        return {
            "dimension": parts,
            **attributes(parts.values(), "label", "mean", "sigma", "tolerance"),
            "unit": self._assembly.core.units,
            "slope": self.slopes,
            "contribution": self.contributions,
        }

    def tables(self) -> list[Table]:
        """Inner: what the result shows of itself."""
        output = self._assembly.core.outputs[self.output]
        lower, upper = output.bounds

        def shown(value: float | None) -> str:
            return measure(value, self.sigma)

        def verdict(span: Span) -> str:
            if not output.has_limits or math.isnan(span[0] + span[1]):
                return "–"
            slack = 1e-9 * (span[1] - span[0])
            return "yes" if lower - slack <= span[0] and span[1] <= upper + slack else "no"

        facts = [
            ("Nominal", with_unit(shown(self.nominal), self.unit)),
            ("Mean", with_unit(shown(self.mean), self.unit)),
            ("Sigma", with_unit(number(self.sigma), self.unit)),
        ]
        if output.has_limits:
            facts.append(("Limits", limits_text(self._assembly, self.output)))
            facts += [
                (key, number(value, 3))
                for key, value in (("Cp", self.cp), ("Cpk", self.cpk))
                if value is not None
            ]
            sides = (
                f" ({rate(self.below)} too low, {rate(self.above)} too high)" if self.cp is not None else ""
            )
            facts.append(("Rejects, if normal", rate(self.reject) + sides))
        methods = {
            "Worst case": self.worst_case,
            "Worst case, linearised": self.linear_worst_case,
            "Modified RSS": self.modified_rss,
            "RSS (±3σ)": self.rss,
        }
        place = f" at {REFERENCE}" * bool(self._conditions)
        if self._conditions:
            rss, worst = self.overall_spans()
            methods = {
                "Worst case, all conditions": worst,
                **{f"Worst case, {name}": span for name, span, _ in self._conditions},
                "RSS (±3σ), all conditions": rss,
                **{method + place: span for method, span in methods.items()},
            }
        spans = [
            [name, *map(shown, span), shown((span[1] - span[0]) / 2), verdict(span)]
            for name, span in methods.items()
        ]
        used = self._assembly.core.function(self.output).used
        parts = [
            [name, part.label, size_text(part), number(self.slopes[name], 5, sign=True), f"{share:z.1%}"]
            for name, share in sorted(self.contributions.items(), key=lambda item: -item[1])
            if name in used
            for part in [self._assembly.dimensions[name]]
        ]
        return [
            Table(f"Stack-up of {self.output}{place}", facts),
            Table("", spans, ["Method", "Lowest", "Highest", "±", "Within limits"]),
            Table("", parts, ["Dimension", "Label", "Size", "Slope", "Share of variance"], text_columns=3),
            *convention_tables(self._assembly.core.conventions(self.output)),
        ]


def limits_text(assembly: Assembly, name: str) -> str:
    output, unit = assembly.core.outputs[name], assembly.core.output_unit(name)
    lower, upper = (with_unit(number(limit, 10), unit) for limit in (output.lower, output.upper))
    if output.lower is None:
        return "none" if output.upper is None else f"at most {upper}"
    return f"at least {lower}" if output.upper is None else f"{lower} to {upper}"


def stackup(assembly: Assembly, *, output: str | None = None) -> Stackup:
    """Stack up an output: its worst case, its root sum of squares, and each dimension's share.

    Parameters
    ----------
    assembly : Assembly
        The design to analyse.
    output : str, optional
        The output's name. It may be left out where there is one output, or one with limits.

    Returns
    -------
    Stackup
        Its reject rate takes the output to be normal; `reliability` gives the one to quote. It describes
        the sizes as drawn, at 20 °C; its table and a warning give the spans under any conditions.

    References
    ----------
    Drake (1999), Dimensioning and Tolerancing Handbook, chapter 9.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> fit = tw.Assembly({"bore": "10.2 ±0.04", "pin": "10 ±0.03"}, {"gap": "bore - pin"})
    >>> stack = tw.stackup(fit)
    >>> [round(end, 3) for end in stack.worst_case], [round(end, 3) for end in stack.rss]
    ([0.13, 0.27], [0.15, 0.25])
    """
    name = require_assembly(assembly).core.output_name(output)
    core, variables, parts = assembly.core, assembly.core.variables, assembly.dimensions.values()
    found, extremes = spread(assembly, name), worst_case(assembly, name)
    mean, sigma = found.mean, found.sigma
    reaches = (variables.extremes - variables.means).T
    with np.errstate(all="ignore"):
        moves = np.where(reaches == 0, 0, found.gradient[:, None] * reaches)
    for one, other in variables.circles:
        moves[one], moves[other] = np.hypot(moves[one, 0], moves[other, 0]) * np.array([-1, 1]), 0
    linear = found.centre + float(moves.min(axis=1).sum()), found.centre + float(moves.max(axis=1).sum())
    if found.is_sampled:
        linear = math.nan, math.nan
    # A dimension in a total stands for that many parts.
    counts = assembly.core.sigma_ratios[: len(parts)] ** -2
    count = round(counts[variables.summed(np.abs(moves)).any(axis=1)].sum())
    modified = _modified_rss(3 * sigma, (linear[1] - linear[0]) / 2, count)
    others = [
        _Condition(core.case(case).condition, spread(assembly, case), worst_case(assembly, case))
        for case in core.cases(name)[1:]
    ]
    cp, cpk = capability_indices(assembly.core.outputs[name].bounds, mean, sigma)
    below, above = normal_rejects(assembly.core.outputs[name].bounds, mean, sigma)
    return Stackup(
        output=name,
        unit=assembly.core.output_unit(name),
        nominal=nominal_value(assembly, name),
        mean=mean,
        sigma=sigma,
        worst_case=(extremes.minimum, extremes.maximum),
        linear_worst_case=linear,
        rss=found.rss,
        modified_rss=(mean - modified, mean + modified),
        cp=cp,
        cpk=cpk,
        reject=below + above,
        below=below,
        above=above,
        slopes=FrozenDict(zip(assembly.dimensions, found.slopes.tolist(), strict=True)),
        contributions=FrozenDict(zip(assembly.dimensions, found.shares.tolist(), strict=True)),
        warnings=_warnings(assembly, name, found, extremes, others),
        _assembly=assembly,
        _conditions=tuple(
            (one.name, (one.extremes.minimum, one.extremes.maximum), one.spread.rss) for one in others
        ),
    )


def nominal_value(assembly: Assembly, name: str) -> float:
    # The hidden arguments have no nominal but the middle of what they may be.
    middles = assembly.core.variables.extremes.mean(axis=0)[len(assembly.dimensions) :]
    nominals = [*(part.nominal for part in assembly.dimensions.values()), *middles]
    return float(assembly.core.function(name)([*nominals, *assembly.constants.values()]))


def _modified_rss(rss: float, worst: float, count: int) -> float:
    """Drake's half-width (Dimensioning and Tolerancing Handbook, chapter 9), capped at the worst case."""
    if count < 2 or rss >= worst:
        return worst
    return min(worst, rss + 0.5 * (worst - rss) / (math.sqrt(count) - 1))


def _other_conditions(assembly: Assembly, name: str, others: list[_Condition]) -> str:
    core, output, parts = assembly.core, assembly.core.outputs[name], []
    for condition, found, extremes in others:
        low, high = (measure(end, found.sigma) for end in (extremes.minimum, extremes.maximum))
        rejects = rate(sum(normal_rejects(output.bounds, found.mean, found.sigma)))
        parts.append(
            f"{condition}: worst case {low} to {with_unit(high, core.output_unit(name))}"
            + f", rejects {rejects} if normal" * output.has_limits
        )
    return f"These figures are for {REFERENCE} alone. Under the conditions, {'; '.join(parts)}."


def _warnings(
    assembly: Assembly, name: str, found: Spread, extremes: Extremes, others: list[_Condition]
) -> tuple[str, ...]:
    notes, not_normal = list(assembly.core.warnings(name)), sum(shares_not_normal(assembly, name, found))
    if others:
        notes.append(_other_conditions(assembly, name, others))
    advice = "For the reject rate use reliability() or simulate()."
    if found.is_sampled:
        notes.append(
            f"The slopes at the means do not describe {name}, so its mean, sigma and contributions "
            f"come from a sample. {advice}"
        )
    elif found.curvature > CURVED:
        notes.append(f"{name} is noticeably curved over these tolerances, so RSS is only a guide. {advice}")
    elif not_normal > _NOTABLE_SHARE and assembly.core.outputs[name].has_limits:
        notes.append(f"Some dimensions are not normal, so the tails of {name} may not be either. {advice}")
    if extremes.has_undefined:
        notes.append(
            f"Some parts within tolerance do not go together ({name} is undefined). "
            "The worst case covers those that do."
        )
    steep = np.abs(np.subtract((extremes.minimum, extremes.maximum), found.centre)).max()
    if found.is_sampled and steep > _POLE_FACTOR * (abs(found.centre) + 10 * found.sigma):
        notes.append(
            f"{name} seems to grow without bound within the tolerances; look for a division by zero."
        )
    return tuple(notes)

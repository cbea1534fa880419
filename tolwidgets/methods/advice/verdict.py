"""Whether a design meets its requirement. Every page, report and command shows this one judgement."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...common import checks
from ...common.arrays import Progress, Span
from ...common.formatting import listed, number
from ...common.frames import Columns, attributes, spans
from ...common.progress import shown_progress
from ...common.results import Result, Table
from ...model.assembly import Assembly, require_assembly
from ...model.lowering.conventions import convention_tables
from ...model.random.distributions import normal_cdf
from ..cost.reach import can_cross
from ..naming import output_in_sentence
from ..regression.credible import credible_reject
from ..reliability.reliability import reliability
from ..stackup.variance import CURVED, shares_not_normal, spread
from ..stackup.worst_case import envelope, worst_case
from .cases import Cases, cases_of
from .check import BORDERLINE, MET, NOT_MET, Check, rate_status
from .requirement import RSS_SIGMAS, allowed_failure, allowed_reject, judged_by_rejects
from .service import service_failures

# A rate too near the allowed one to call is sampled again to this standard error.
_FINE = 0.003
# A span that ends on its limit meets it, whatever rounding does to the last digits.
_ROUNDING = 1e-9
# Parts that are not normal leave an output nearly so while they cause less of its variance than this.
_MOSTLY_NORMAL = 0.5
_FAR_SIGMAS = 4.0
_RULE_NAMES = {"worst_case": "Worst case", "rss": "RSS (±3σ)", "cpk": "Cpk"}
_HEADLINES = {MET: "Meets its requirement", BORDERLINE: "Borderline", NOT_MET: "Misses its requirement"}


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """The judgement of one design against everything that is required of it.

    Attributes
    ----------
    status : str
        "met" if every check is, "not met" if any is not, and otherwise "borderline".
    checks : tuple of Check
        One for each requirement.
    warnings : tuple of str
        Signs that the assembly does not say what its author meant, and limits of the methods.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> tw.verdict(tw.example("shaft_end_play")).status
    'met'
    """

    status: str
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = field(default=())
    _conventions: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        """Inner: the status in words."""
        return _HEADLINES[self.status]

    def check(self, kind: str) -> Check | None:
        """Inner: the first check of a kind."""
        return next((one for one in self.checks if one.kind == kind), None)

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`. A rule's value is a span, so it has columns of its own."""

        def ends(value: Any) -> Any:
            return value if isinstance(value, tuple) else None

        return {
            "requirement": [one.name for one in self.checks],
            **attributes(self.checks, "kind", "status"),
            "value": [None if ends(one.value) else one.value for one in self.checks],
            "allowed": [None if ends(one.allowed) else one.allowed for one in self.checks],
            **spans("interval", [one.interval for one in self.checks]),
            **spans("value", [ends(one.value) for one in self.checks]),
            **spans("allowed", [ends(one.allowed) for one in self.checks]),
            **attributes(self.checks, "stated", "method", "where", "unit"),
        }

    def tables(self) -> list[Table]:
        rows = [
            (one.name, one.status.capitalize(), one.value_text, one.allowed_text, one.basis_text)
            for one in self.checks
        ]
        header = ["Requirement", "Status", "Value", "Allowed", "Method"]
        return [Table(self.headline, rows, header, 5), *convention_tables(self._conventions)]


def verdict(assembly: Assembly, *, seed: int = 0, progress: Progress | None = None) -> Verdict:
    """Judge a design against all that is required of it.

    That is the reject rate of the whole assembly; each output's `rule` and `min_cpk`; its limits at every
    position in `over` and under every condition;
    and the failures in service, if the assembly wears. An output with a rule or a Cpk
    counts towards the rejects only if `allowed_reject` is stated. A rate that is not stated is assumed:
    2,700 ppm for rejects, and the allowed rejects for failures in service.

    Parameters
    ----------
    assembly : Assembly
        The design. At least one output must have a limit.
    seed : int, optional
        Fixes the samples.
    progress : callable, optional
        Called with the share of the work done. An exception raised in it stops the work.

    Returns
    -------
    Verdict
        The `status` and its `checks`. A rate whose 95% range spans the allowed one is "borderline".

    See Also
    --------
    advise : What to change.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> gap = tw.Output("bore - shaft", lower=0.05, upper=0.35, rule="worst_case")
    >>> found = tw.verdict(tw.Assembly({"bore": "20.2 ±0.1", "shaft": "20 ±0.1"}, {"gap": gap}))
    >>> found.status, found.checks[0].value_text
    ('not met', '0.000 to 0.400')
    """
    cases, seed = cases_of(require_assembly(assembly)), checks.random_seed(seed)
    found, notes = [], list(assembly.core.all_warnings)
    with shown_progress("Judging", progress) as report:
        if outputs := judged_by_rejects(assembly):
            found.append(_rejects(assembly, cases, outputs, seed, report))
        for name in assembly.core.limited:
            found += _rules(assembly, cases, name, notes)
        if assembly.wear:
            found.append(_failures(assembly, cases, seed, report))
    statuses = {one.status for one in found}
    status = next(status for status in (NOT_MET, BORDERLINE, MET) if status in statuses)
    return Verdict(status, tuple(found), tuple(notes), assembly.core.conventions(*assembly.core.limited))


def _rejects(
    assembly: Assembly, cases: Cases, outputs: list[str], seed: int, progress: Progress | None
) -> Check:
    names = [name for output in outputs for name in cases.of(output)]
    judged, allowed = cases.only(names), allowed_reject(assembly)
    if (rate := _normal_rate(judged)) is not None:
        interval, method = (rate, rate), "closed form"
    else:
        sampled = reliability(judged, seed=seed, progress=progress)
        if rate_status(sampled.interval, allowed) == BORDERLINE:
            sampled = reliability(judged, precision=_FINE, seed=seed, progress=progress)
        rate, interval, method = sampled.pf, sampled.interval, sampled.method
    if credible := credible_reject(judged, seed=seed):
        interval = min(credible[0], interval[0]), max(credible[1], interval[1])
        method = "fitted model, with its credible range"
    where = ""
    if any(cases.by_name[name].place for name in names):
        where = cases.by_name[min(names, key=lambda name: _cpk(judged, name))].place
    is_whole = len(outputs) == len(assembly.core.limited)
    subject = (
        "the whole assembly" if is_whole else listed(output_in_sentence(assembly, name) for name in outputs)
    )
    return Check(
        kind="rejects",
        name=f"Rejects of {subject}",
        outputs=tuple(outputs),
        status=rate_status(interval, allowed),
        value=rate,
        allowed=allowed,
        stated=assembly.allowed_reject is not None,
        interval=interval,
        method=method,
        where=where,
    )


def _normal_rate(assembly: Assembly) -> float | None:
    """The reject rate of one output that is exactly normal; None for any other assembly."""
    name, *others = assembly.core.judged(None)
    if others or not assembly.core.function(name).is_linear or assembly.core.space(name).curved:
        return None
    found, (lower, upper) = spread(assembly, name), assembly.core.outputs[name].bounds
    if not found.sigma:
        return None
    return normal_cdf((lower - found.mean) / found.sigma) + normal_cdf((found.mean - upper) / found.sigma)


def _failures(assembly: Assembly, cases: Cases, seed: int, progress: Progress | None) -> Check:
    assert assembly.wear
    allowed = allowed_failure(assembly)
    rate, interval, method = service_failures(cases.assembly, allowed, seed, progress)
    return Check(
        kind="failures",
        name="Failures in service",
        outputs=assembly.core.limited,
        status=rate_status(interval, allowed),
        value=rate,
        allowed=allowed,
        stated=assembly.wear.allowed_failure is not None,
        interval=interval,
        method=method,
    )


def crossable_bounds(assembly: Assembly, name: str) -> Span:
    """The limits that a rule in sigmas must keep: not one where the output ends, as a distance does at 0."""
    found, (lower, upper) = spread(assembly, name), assembly.core.outputs[name].bounds
    if not found.is_sampled and found.curvature <= CURVED:
        return lower, upper
    # A limit that is merely far away still counts, or a Cpk above 2 would read as infinite.
    near = _FAR_SIGMAS * found.sigma
    return (
        -math.inf if found.mean - lower < near and not can_cross(assembly, name, "lower") else lower,
        math.inf if upper - found.mean < near and not can_cross(assembly, name, "upper") else upper,
    )


def _cpk(assembly: Assembly, name: str) -> float:
    found, (lower, upper) = spread(assembly, name), crossable_bounds(assembly, name)
    room = min(found.mean - lower, upper - found.mean)
    if math.isnan(found.mean):
        return -math.inf
    return room / (3 * found.sigma) if found.sigma else math.inf if room >= 0 else -math.inf


def _rules(assembly: Assembly, cases: Cases, name: str, notes: list[str]) -> Iterator[Check]:
    """The checks of one output's own rule and Cpk, each at its worst position."""
    output, copies, design = assembly.core.outputs[name], cases.of(name), cases.assembly
    title = output_in_sentence(assembly, name)

    def check(kind: str, value: object, allowed: object, is_met: bool, copy: str, method: str) -> Check:
        return Check(
            kind=kind,
            name=f"{_RULE_NAMES[kind]} of {title}",
            outputs=(name,),
            status=MET if is_met else NOT_MET,
            value=value,
            allowed=allowed,
            method=method,
            where=cases.by_name[copy].place,
            unit=assembly.core.output_unit(name),
        )

    if output.rule:
        spans, rooms = {}, {}
        for copy in copies:
            spans[copy], (lower, upper), goes_together = _span(design, copy, output.rule)
            room = min(spans[copy][0] - lower, upper - spans[copy][1])
            rooms[copy] = room if goes_together and not math.isnan(room) else -math.inf
        worst = min(copies, key=rooms.__getitem__)
        span = envelope(spans.values())
        is_met = rooms[worst] >= -_ROUNDING * (span[1] - span[0] + 1e-3 * max(map(abs, span)))
        if rooms[worst] == -math.inf:
            notes.append(f"Some parts within tolerance do not go together: {name} is undefined for them.")
        method = "all sizes within tolerance" if output.rule == "worst_case" else "mean ± 3 sigma"
        yield check(output.rule, span, output.bounds, is_met, worst, method)
    if output.min_cpk:
        cpks = {copy: _cpk(design, copy) for copy in copies}
        worst = min(copies, key=cpks.__getitem__)
        is_met = cpks[worst] >= output.min_cpk * (1 - _ROUNDING)
        yield check("cpk", cpks[worst], output.min_cpk, is_met, worst, "mean and sigma")
    trusts_sigma = (output.rule == "rss" or output.min_cpk) and not assembly.allowed_reject
    if trusts_sigma and not _is_nearly_normal(design, copies[0]):
        sigmas = number(3 * output.min_cpk if output.min_cpk else RSS_SIGMAS, 3)
        notes.append(
            f"{name} is far from normal, so {sigmas} sigma does not give the reject rate that it suggests. "
            "State an allowed reject rate to have the true rate judged too."
        )


def _span(assembly: Assembly, name: str, rule: str) -> tuple[Span, Span, bool]:
    """The output's span by a rule, the limits that it must keep, and whether all its parts go together."""
    if rule == "worst_case":
        found = worst_case(assembly, name)
        return (found.minimum, found.maximum), assembly.core.outputs[name].bounds, not found.has_undefined
    return spread(assembly, name).rss, crossable_bounds(assembly, name), True


def _is_nearly_normal(assembly: Assembly, name: str) -> bool:
    found = spread(assembly, name)
    largest = max(shares_not_normal(assembly, name, found), default=0)
    return not found.is_sampled and found.curvature <= CURVED and largest < _MOSTLY_NORMAL

"""The failure probability to quote: sampled, with its interval, and compared with FORM and SORM."""

import contextlib
from dataclasses import dataclass

from ...common import checks
from ...common.arrays import Progress
from ...common.formatting import listed, number, percent, rate, rate_range, sampled_rate
from ...common.progress import shown_progress
from ...common.results import Result, Table
from ...errors import AnalysisError, InputError
from ...model.assembly import Assembly, require_assembly
from ...model.lowering.conditions import REFERENCE
from ...model.lowering.conventions import convention_tables
from ...model.random.distributions import normal_cdf
from ...model.random.normal import index_of
from .choose_estimator import estimate
from .design_point import MAX_ITERATIONS
from .failure_region import Budget, Estimate, Region
from .form import locate, reliability_text
from .sorm import MAX_CURVED_VARIABLES, second_order_index

PRECISION = 0.01
# An approximation disagrees when it is out by more than this factor, and outside the interval.
AGREEMENT = 1.25
# The default allowance at the default precision: a few seconds of work.
_SAMPLES = Budget(1e8, 30_000, 10**8)
# The samples grow as 1 / precision², so a finer one than this would take days.
_FINEST_PRECISION = 1e-4
# An undefined part below this share of pf does not show in its three digits.
_NOTABLE_UNDEFINED = 1e-3
# The error is itself an estimate, so only one this many times the precision counts as a miss.
_MISSED_PRECISION = 1.5


@dataclass(frozen=True, repr=False)
class Reliability(Result):
    """The sampled failure probability, as `reliability` gives it.

    Attributes
    ----------
    outputs : tuple of str
        The outputs that were judged.
    pf : float
        The chance that any of them is out of limits or undefined.
    interval : tuple of float
        Its 95% interval.
    reliability, beta : float
        1 − `pf`, and the index for which Φ(−β) is `pf`.
    undefined : float
        The part of `pf` where a formula has no value.
    method : str
        "exact", "Monte Carlo", "importance sampling" or "subset simulation".
    precision : float
        The standard error reached, as a share of `pf`.
    samples, seed : int
        The evaluations in all, and the seed.
    form_pf, sorm_pf : float or None
        The approximations; None where the method has no answer, and for several outputs at once.
    warnings : tuple of str
        Where those disagree, parts do not go together, or the precision was missed.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> rod = tw.Assembly(
    ...     {"strength": {"mean": 400, "sigma": 40}, "stress": {"mean": 250, "sigma": 30}},
    ...     {"margin": tw.Output("strength - stress", lower=0)},
    ... )
    >>> found = tw.reliability(rod)
    >>> found.method, round(found.beta, 1)
    ('importance sampling', 3.0)
    """

    outputs: tuple[str, ...]
    pf: float
    interval: tuple[float, float]
    reliability: float
    beta: float
    undefined: float
    method: str
    precision: float
    samples: int
    seed: int
    form_pf: float | None
    sorm_pf: float | None
    warnings: tuple[str, ...]
    _conventions: tuple[str, ...] = ()
    _conditions: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        """Inner: what the result shows of itself."""
        is_exact = self.method == "exact"
        rows = [("Failure probability", sampled_rate(self.pf, self.interval))]
        if not is_exact:
            rows.append(("95% interval", rate_range(self.interval)))
        if 0 < self.pf < 1:
            rows += [
                ("Reliability", reliability_text(self.pf)),
                ("Reliability index β", number(self.beta, 3)),
            ]
        rows.append(
            ("Method", self.method + f", {self.samples:,} samples, seed {self.seed}" * (not is_exact))
        )
        rows += [(name, rate(pf)) for name, pf in (("FORM", self.form_pf), ("SORM", self.sorm_pf)) if pf]
        subject = self.outputs[0] if len(self.outputs) == 1 else f"the assembly ({len(self.outputs)} outputs)"
        if self._conditions:
            rows.append(
                ("Conditions", f"{listed([REFERENCE, *self._conditions])}; each assembly counts once")
            )
        return [Table(f"Reliability of {subject}", rows), *convention_tables(self._conventions)]


def reliability(
    assembly: Assembly,
    *,
    output: str | None = None,
    precision: float = PRECISION,
    max_samples: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Reliability:
    """The chance that an assembly is out of limits, down to rates that plain sampling never reaches.

    Parameters
    ----------
    assembly : Assembly
        The design to analyse.
    output : str, optional
        One output. By default every output with limits; an assembly that fails twice counts once.
        Either way it must pass under every condition.
    precision : float, default 0.01
        The standard error wanted, as a share of pf. The 95% interval reaches about twice as far.
    max_samples : int, optional
        A cap on the final sampling. By default it follows from the precision and the assembly's size.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1. It may raise to stop the work.

    Returns
    -------
    Reliability
        The figure to quote, with its interval and the method that was chosen.

    References
    ----------
    Melchers (1989), Importance sampling in structural systems.
    Kurtz and Song (2013), Cross-entropy-based adaptive importance sampling using Gaussian mixture.
    Au and Beck (2001), Estimation of small failure probabilities in high dimensions by subset simulation.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> rod = tw.Assembly(
    ...     {"strength": {"mean": 400, "sigma": 40}, "stress": {"mean": 250, "sigma": 30}},
    ...     {"margin": tw.Output("strength - stress", lower=0)},
    ... )
    >>> round(tw.reliability(rod).pf, 3)
    0.001
    """
    names = require_assembly(assembly).core.judged(output)
    precision, seed = checks.fraction(precision, "precision"), checks.random_seed(seed)
    if precision < _FINEST_PRECISION:
        raise InputError(f"precision must be 0.0001 or more, not {precision:g}; a finer one would take days.")
    if max_samples is not None:
        max_samples = checks.whole(max_samples, "max_samples", least=10_000)
    with shown_progress("Sampling failures", progress) as report:
        region = Region(assembly, names, seed, report)
        found = sampled(region, precision, max_samples)
        first, second, disagreements = _approximations(assembly, names, found, region)
        region.report(1.0)
    cases = [assembly.core.case(name) for name in names]
    return Reliability(
        outputs=assembly.core.outputs_of(names),
        pf=found.pf,
        interval=found.interval,
        reliability=1 - found.pf,
        beta=index_of(found.pf),
        undefined=found.undefined,
        method=found.method,
        precision=found.error,
        samples=region.evaluations,
        seed=seed,
        form_pf=first,
        sorm_pf=second,
        warnings=(
            *(note for case in cases if not case.condition for note in assembly.core.warnings(case.output)),
            *_notes(found, precision),
            *disagreements,
        ),
        _conventions=assembly.core.conventions(*names),
        _conditions=tuple(
            dict.fromkeys(case.condition for case in cases if case.condition and len(cases) > 1)
        ),
    )


def sampled(region: Region, precision: float = PRECISION, max_samples: int | None = None) -> Estimate:
    """The figure of `reliability`, without the time that FORM and SORM take."""
    allowed = max_samples or int(region.affordable(*_SAMPLES) * max(1, PRECISION / precision) ** 2)
    return estimate(region, precision, allowed, may_spare=max_samples is None)


def _notes(found: Estimate, precision: float) -> list[str]:
    notes = [found.warning] if found.warning else []
    if found.undefined > _NOTABLE_UNDEFINED * found.pf:
        notes.append(
            f"The formula is undefined for about {rate(found.undefined, 2)} of the assemblies: they do "
            "not go together, and count as failures."
        )
    if found.method == "Monte Carlo" and not found.pf:
        notes.append(
            "Neither sampling nor a search far into the tails found a failure; the rate is only bounded."
        )
    elif found.pf and found.error > _MISSED_PRECISION * precision:
        notes.append(
            f"Sampling stopped at a standard error of {percent(found.error, 2)} of the rate, short of the "
            f"{percent(precision)} asked for; the interval allows for that. Raise max_samples to go on."
        )
    return notes


def _approximations(
    assembly: Assembly, names: tuple[str, ...], found: Estimate, region: Region
) -> tuple[float | None, float | None, list[str]]:
    """FORM's and SORM's figures, and a sentence for each that sampling does not bear out."""
    firsts, second = [], None
    for name in names:
        region.report()
        with contextlib.suppress(AnalysisError):
            points, beta, _ = locate(assembly, name, MAX_ITERATIONS, region.report)
            firsts.append(normal_cdf(-beta))
            if len(names) == 1 and (region.variables <= MAX_CURVED_VARIABLES or points[0].margin.is_plane):
                second = normal_cdf(-second_order_index(points))
    if not firsts:
        return (
            None,
            None,
            ["FORM and SORM have no answer here; the figure rests on sampling."] * (0 < found.pf < 1),
        )
    if len(names) > 1:
        # By FORM the whole lies between its worst output and the sum of all.
        nearest = min(max(found.pf, *firsts), sum(firsts))
        return None, None, _disagreement("FORM, output by output,", nearest, found)
    notes = _disagreement("FORM", firsts[0], found)
    return firsts[0], second, notes + ([] if second is None else _disagreement("SORM", second, found))


def _disagreement(method: str, pf: float, found: Estimate) -> list[str]:
    low, high = found.interval
    if min(low, found.pf / AGREEMENT) <= pf <= max(high, found.pf * AGREEMENT, 1e-300):
        return []
    verdict = "too high" if pf > found.pf else "too low"
    if min(pf, found.pf) > 0:
        factor = max(pf / found.pf, found.pf / pf)
        verdict = f"{number(factor, 2)} times {verdict}" if factor < 1e6 else f"far {verdict}"
    return [
        f"{method} disagrees with sampling: its {rate(max(pf, 1e-300))} is {verdict}. "
        "Quote the sampled figure."
    ]

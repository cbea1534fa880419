"""The tolerances that meet a rule at the least cost."""

from typing import Any

from ...common import checks
from ...common.arrays import Array, Progress
from ...common.formatting import listed
from ...common.progress import shown_progress
from ...errors import AnalysisError, InputError
from ...model.assembly import Assembly, require_assembly
from .constraints.spans import SPAN_RULES
from .result import METHOD_TITLES, Allocation
from .solvers.evolution import PAPER_SETTINGS, Settings
from .task import Task, solved


def allocate(
    assembly: Assembly,
    *,
    rule: str | float | None = "worst_case",
    method: str = "gradient",
    digits: int | None = None,
    step: float | None = None,
    population: int | None = None,
    generations: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Allocation:
    """Find the least-cost tolerances that keep every output within its limits.

    Only tolerances change, each within its `tolerance_range` or among its `processes`. Where none has one,
    they range around today's, down to grade IT4. Fixed and bought parts, loads and temperatures stay.

    Parameters
    ----------
    assembly : Assembly
        The design to start from, with its costs and ranges. Without costs they are illustrative.
    rule : {"worst_case", "rss"}, float or None, optional
        What must lie within the limits: the worst case, mean ± 3 sigma, or this share of all assemblies (such
        as 0.999). None asks for the least cost alone.
    method : {"gradient", "ga", "de", "nsga2", "proportional"}, optional
        Sequential quadratic programming; a genetic algorithm, differential evolution or NSGA-II; or today's
        tolerances times one factor.
    digits : int, optional
        Round to this many significant digits. The rounded design still meets the rule.
    step : float, optional
        Round to multiples of this instead.
    population, generations : int, optional
        The size of an evolutionary run; 100 each by default.
    crossover, mutation : float, optional
        Its probabilities. For "de", `mutation` is the scale factor F.
    seed : int, optional
        Fixes the samples and the random start.
    progress : callable, optional
        Called with the share of the work done. An exception raised in it stops the work.

    Returns
    -------
    Allocation
        The design, its cost, and what today's costs.

    Raises
    ------
    AnalysisError
        If no allowed design meets the rule. It gives the best that can be reached, and what blocks it.

    See Also
    --------
    advise : The cheapest design that meets every requirement, with nominal sizes too.

    References
    ----------
    Chase and Greenwood (1988), Design issues in mechanical tolerance analysis, Manufacturing Review 1(1).

    Examples
    --------
    >>> import tolwidgets as tw
    >>> parts = {"a": {"size": "20 ±0.1", "cost": "4 / t"}, "b": {"size": "19 ±0.1", "cost": "1 / t"}}
    >>> best = tw.allocate(tw.Assembly(parts, {"gap": tw.Output("a - b", 0.85, 1.15)}))
    >>> [round(t, 3) for t in best.tolerances.values()], round(best.cost, 2)
    ([0.1, 0.05], 60.0)
    """
    require_assembly(assembly)
    rule, seed = _as_rule(rule), checks.random_seed(seed)
    given = {
        "population": population,
        "generations": generations,
        "crossover": crossover,
        "mutation": mutation,
    }
    settings = _as_settings(checks.one_of(method, METHOD_TITLES, "method"), given)
    if digits is not None and step is not None:
        raise InputError("Round to digits or to a step, not both.")
    digits = None if digits is None else checks.whole(digits, "digits", most=9)
    step = None if step is None else checks.number(step, "step", least=1e-12)
    with shown_progress("Allocating tolerances", progress) as report:
        task, t = solved(assembly, rule, seed, report)
        proportional = task.proportional(t, is_given_out=method == "proportional")
        chosen = _chosen(task, t, proportional, method, settings, digits, step)
        if not task.confirms(chosen):
            t = task.corrected(t)
            proportional = (
                task.proportional(t, is_given_out=True) if method == "proportional" else proportional
            )
            chosen = _chosen(task, t, proportional, method, settings, digits, step)
        result = task.result(chosen, method, proportional)
        task.report(1.0)
    return result


def _chosen(
    task: Task,
    optimum: Array,
    proportional: Array | None,
    method: str,
    settings: Settings | None,
    digits: int | None,
    step: float | None,
) -> Array:
    """The design that the method gives, rounded as asked."""
    t = optimum
    if method == "proportional":
        if proportional is None:
            raise AnalysisError('No common factor on today\'s tolerances meets the rule; use "gradient".')
        t, task.history = proportional, [float(task.model.total(proportional))]
    elif settings and len(task.model.free):
        t = task.evolved(settings)
    return task.rounded(t, digits, step) if digits or step else t


def _as_rule(rule: object) -> str | float | None:
    if isinstance(rule, str):
        if rule not in SPAN_RULES:
            raise InputError(
                f"Unknown rule {checks.quoted(rule)}. "
                'Give "worst_case", "rss", a reliability as a number such as 0.999, or None.'
            )
        return rule
    return None if rule is None else checks.fraction(rule, "A reliability rule")


def _as_settings(method: str, given: dict[str, Any]) -> Settings | None:
    if method in PAPER_SETTINGS:
        return PAPER_SETTINGS[method].changed(**given)
    if unused := [key for key, value in given.items() if value is not None]:
        raise InputError(
            f'The {method} method has no use for {listed(unused)}; choose "ga", "de" or "nsga2".'
        )
    return None

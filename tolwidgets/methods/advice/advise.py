"""What to change: the one piece of advice that every page, report and command shows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common import checks
from ...common.arrays import Progress
from ...common.formatting import rate
from ...common.frames import Columns
from ...common.frozen import FrozenDict
from ...common.progress import shown_progress
from ...common.results import Result, Table
from ...model.assembly import Assembly, require_assembly
from ...model.display import size_text
from ..cost.cost import Cost, search_cost
from ..stackup.variance import spread
from . import wording
from .blockers import blockers, remedies
from .check import MET, RATES
from .choices import Choices, choices_of
from .outcome import Outcome
from .search import MOST_TOLERANCES, Search
from .verdict import Verdict, verdict

KEEP, CHANGE, INFEASIBLE = "keep", "change", "infeasible"
RECOMMENDED = "Recommended"
# A design that passes is changed only if the rounded sizes really save this share of its cost.
_LEAST_SAVING = 0.02
# "More margin" keeps this many sigmas in hand, which cuts 2,700 ppm to about 300.
_MORE_MARGIN = 0.6
# A rate under this share of the allowed one needs no more.
_AMPLE = 0.15
_MOST_ALTERNATIVES = 3
_MOST_TRIED_ALONE = 3


@dataclass(frozen=True, repr=False)
class Advice(Result):
    """What to do about a design.

    Attributes
    ----------
    status : str
        "keep", "change", or "infeasible" if nothing that is allowed passes.
    assembly : Assembly
        The advised design; the given one unless the status is "change".
    changes : mapping of str to str
        The new size of each dimension that changes, as it goes on the drawing.
    title : str
        "Recommended", or what sets an alternative apart.
    summary : str
        The advice in one sentence.
    reason : str
        What it gains, or why there is nothing to gain.
    before, after : Verdict
        On the given design, and on `best`.
    cost_before, cost_after : Cost
        Likewise. They are illustrative if no part that may change has a cost.
    best : Assembly
        `assembly`; or, if nothing passes, the allowed design that comes nearest.
    blockers : mapping of str to str
        If nothing passes, the dimensions that stand in the way, each with the reason.
    remedies : tuple of str
        If nothing passes, what would have to be freed.
    warnings : tuple of str
        Assumptions, and changes that deserve a second look.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> advice = tw.advise(tw.example("shaft_end_play"))
    >>> advice.status, advice.summary
    ('keep', 'Keep the design as it is.')
    """

    status: str
    assembly: Assembly
    changes: Mapping[str, str]
    title: str
    summary: str
    reason: str
    before: Verdict
    after: Verdict
    cost_before: Cost
    cost_after: Cost
    best: Assembly
    blockers: Mapping[str, str]
    remedies: tuple[str, ...]
    warnings: tuple[str, ...]
    _given: Assembly
    _seed: int
    _alternatives: list[tuple["Advice", ...]] = field(default_factory=list, compare=False)

    @property
    def alternatives(self) -> tuple["Advice", ...]:
        """Up to three other designs that pass, such as one change only. They are found on first use."""
        return self.find_alternatives()

    def find_alternatives(self, progress: Progress | None = None) -> tuple["Advice", ...]:
        """Inner: `alternatives`, with a callback that can stop the search."""
        if not self._alternatives:
            is_wanted = self.title == RECOMMENDED and self.status != INFEASIBLE
            with shown_progress("Looking for alternatives", progress) as report:
                found = _alternatives(self, self._given, self._seed, _ticker(report)) if is_wanted else ()
                self._alternatives.append(tuple(found))
        return self._alternatives[0]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"alternatives": [one.to_dict() for one in self.alternatives]}

    def sizes_table(self) -> Table:
        """Inner: every changed size, before and after."""
        given, best = self._given, self.best
        rows = [
            (
                name,
                old.label,
                size_text(old),
                size_text(new),
                given.core.units[name],
                wording.change_kind(old, new),
            )
            for name in wording.changed_names(given, best)
            for old, new in [(given.dimensions[name], best.dimensions[name])]
        ]
        return Table("", rows, ["Dimension", "Label", "Today", self._column, "Unit", "Change"], 6)

    def effects_table(self) -> Table:
        """Inner: each requirement and the cost, before and after."""
        rows = [
            (old.name, f"{old.mark} {old.value_text}", f"{new.mark} {new.value_text}", old.allowed_text)
            for old, new in zip(self.before.checks, self.after.checks, strict=True)
        ]
        if self.cost_before.total:
            first, second = (cost.money(cost.total) for cost in (self.cost_before, self.cost_after))
            rows.append(("Cost" + " (illustrative)" * self.cost_before.illustrative, first, second, ""))
        return Table("", rows, ["", "Today", self._column, "Allowed"], 4)

    @property
    def _column(self) -> str:
        return (
            "At best" if self.status == INFEASIBLE else "Advised" if self.title == RECOMMENDED else "Changed"
        )

    @property
    def explanation(self) -> tuple[str, ...]:
        """Inner: the sentences that follow the summary."""
        return self.reason, *self.blockers.values(), *self.remedies

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        old, new = self._given.dimensions, self.assembly.dimensions
        return {
            "dimension": old,
            "changed": [name in self.changes for name in old],
            "size": {name: size_text(part) for name, part in new.items()},
            "unit": self._given.core.units,
            **{
                kind + when: {name: getattr(part, kind) for name, part in parts.items()}
                for kind in ("mean", "tolerance")
                for when, parts in (("_today", old), ("", new))
            },
        }

    def tables(self) -> list[Table]:
        tables = [Table(f"{self.title}: {self.summary}", [[line] for line in self.explanation])]
        tables += [self.sizes_table(), self.effects_table()] if self.best != self._given else []
        others = [(one.title, f"{one.summary} {one.reason}") for one in self.alternatives]
        return tables + [Table("Alternatives", others)] * bool(others)


def advise(assembly: Assembly, *, seed: int = 0, progress: Progress | None = None) -> Advice:
    """Find the cheapest allowed design that meets every requirement at once.

    Free changes of nominal sizes come first, then tolerances; among equals the fewest parts change. A design
    that passes is kept, unless real costs show a saving of more than a few percent.

    A part never changes if it is `fixed`, has a price that does not depend on its tolerance, or has no cost
    or range where others have; nor does a load or a temperature without a range. A tolerance keeps to its
    range or processes, or else to grade IT4 at the finest, and an ISO fit keeps its letter. A nominal keeps
    to its `mean_range`; with none it only centres an output, or gives a one-sided limit what it needs.

    Parameters
    ----------
    assembly : Assembly
        The design. At least one output must have a limit.
    seed : int, optional
        Fixes the samples.
    progress : callable, optional
        Called often with a rough share of the work done. An exception raised in it stops the work.

    Returns
    -------
    Advice
        Its `status`, the advised `assembly`, the `changes` as sizes for the drawing, and `alternatives`.

    See Also
    --------
    verdict : The requirement that the advice meets.
    allocate : Least-cost tolerances under one rule, with a choice of algorithms.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> sizes = {"slot": "30.1 ±0.2", "a": "10 ±0.1", "b": "20 ±0.1"}
    >>> advice = tw.advise(tw.Assembly(sizes, {"gap": tw.Output("slot - a - b", lower=0)}, unit="mm"))
    >>> advice.status, dict(advice.changes)
    ('change', {'slot': '30.23 ±0.2'})
    >>> tw.advise(advice.assembly).status
    'keep'
    """
    seed = checks.random_seed(seed)
    with shown_progress("Advising", progress) as report:
        tick = _ticker(report)
        today = Outcome(assembly, verdict(require_assembly(assembly), seed=seed, progress=lambda _: tick()))
        choices, found = choices_of(assembly), today
        if not (today.passes and choices.costs.illustrative):
            found = Search(choices, today.verdict, seed, tick).run()
        if today.passes and not _saves(assembly, found.design):
            found = today
        advice = _advice(RECOMMENDED, choices, today.verdict, found, seed, tick)
        if report:
            report(1.0)
    return advice


def _ticker(progress: Progress | None) -> Callable[[], None]:
    """The length of a search is not known, so the share creeps towards the end."""
    ticks = 0

    def tick() -> None:
        nonlocal ticks
        ticks += 1
        if progress:
            progress(ticks / (ticks + 200))

    return tick


def _saves(given: Assembly, design: Assembly) -> bool:
    before = search_cost(given).total
    return before - search_cost(design).total > _LEAST_SAVING * abs(before)


def _advice(
    title: str, choices: Choices, today: Verdict, found: Outcome, seed: int, tick: Callable[[], None]
) -> Advice:
    given = choices.assembly
    costs, names = (
        (search_cost(given), choices.priced(found.design)),
        wording.changed_names(given, found.design),
    )
    blocking: dict[str, str] = {}
    cures: tuple[str, ...] = ()
    if not found.passes:
        status, summary = INFEASIBLE, "No allowed design meets the requirement."
        reason = wording.best_sentence(next(one for one in found.verdict.checks if one.status != MET))
        blocking = blockers(choices, found)
        cures = tuple(remedies(choices, today, list(blocking), seed, tick))
    elif names:
        status, summary = CHANGE, wording.change_sentence(given, found.design)
        reason = wording.gain_sentence(today, found.verdict, costs)
    else:
        status, summary, reason = KEEP, "Keep the design as it is.", _why_kept(choices)
    return Advice(
        status=status,
        assembly=found.design if status == CHANGE else given,
        changes=FrozenDict(
            {name: size_text(found.design.dimensions[name]) for name in names if found.passes}
        ),
        title=title,
        summary=summary,
        reason=reason,
        before=today,
        after=found.verdict,
        cost_before=costs[0],
        cost_after=costs[1],
        best=found.design,
        blockers=FrozenDict(blocking),
        remedies=cures,
        warnings=(*today.warnings, *(_cautions(choices, today, found) if status == CHANGE else ())),
        _given=given,
        _seed=seed,
    )


def _why_kept(choices: Choices) -> str:
    if choices.costs.illustrative:
        return "It meets the requirement. Without real costs, no saving can be shown."
    if not choices.tolerances:
        return "It meets the requirement, and no tolerance may change."
    if len(choices.tolerances) > MOST_TOLERANCES:
        return f"It meets the requirement. Savings are not searched among over {MOST_TOLERANCES} tolerances."
    return "It meets the requirement, and no allowed change saves more than a few percent."


def _cautions(choices: Choices, today: Verdict, found: Outcome) -> Iterator[str]:
    given = choices.assembly
    yield from wording.large_moves(given, found.design)
    for old, new in zip(today.checks, found.verdict.checks, strict=True):
        if old.assumed and new.value > 2 * old.value and new.value > 0.1 * new.allowed:
            yield (
                f"This spends margin up to an assumed limit of {rate(old.allowed)}. "
                "State the rate that you allow, if it differs."
            )
    if not found.passes_surely:
        yield (
            "Even the safest allowed design only just passes, so no cost was spared. "
            "A slightly wider limit, or one more part that may change, could be much cheaper."
        )
    changed = wording.changed_names(given, found.design)
    for one in choices.tolerances:
        if one.name in changed and one.price and not one.price.making:
            yield f"No cost is given for {one.name}, so its change counts as free."
    if len(choices.tolerances) > MOST_TOLERANCES:
        yield "With this many parts the tolerances are tightened alike, which may not be the cheapest way."


def _alternatives(advice: Advice, given: Assembly, seed: int, tick: Callable[[], None]) -> Iterator[Advice]:
    choices, today = choices_of(given), advice.before
    if len(choices.tolerances) > MOST_TOLERANCES:
        return

    def searched(among: Choices) -> Outcome:
        return Search(among, today, seed, tick).run()

    def candidates() -> Iterator[tuple[str, Outcome]]:
        if today.status == MET and choices.costs.illustrative:
            looser = choices_of(given, direction="looser")
            yield "You could loosen these", searched(looser.only(looser.names, ()))
        if len(advice.changes) > 1:
            alone = [searched(choices_of(given, among=name)) for name in _main_drivers(given, advice.changes)]
            if passing := [one for one in alone if one.passes]:
                yield "One change only", min(passing, key=lambda one: search_cost(one.design).total)
        if any(one.kind not in RATES or one.value > _AMPLE * one.allowed for one in advice.after.checks):
            tighter = choices_of(advice.assembly, direction="tighter")
            yield "More margin", Search(tighter, advice.after, seed, tick, _MORE_MARGIN).run()
        parts = given.dimensions
        if any(wording.moved(parts[name], advice.assembly.dimensions[name]) for name in advice.changes):
            yield "Same nominal sizes", searched(choices.only(choices.names, ()))

    seen = [given, advice.assembly]
    for title, found in candidates():
        if found.passes and not any(_is_alike(found.design, other) for other in seen):
            seen.append(found.design)
            yield _advice(title, choices, today, found, seed, tick)
            if len(seen) == 2 + _MOST_ALTERNATIVES:
                return


def _main_drivers(given: Assembly, changed: Iterable[str]) -> list[str]:
    """The changed parts that are likeliest to do the job alone."""
    shares = np.sum([spread(given, name).shares for name in given.core.limited], axis=0)
    by_name = dict(zip(given.dimensions, shares.tolist(), strict=True))
    return sorted(changed, key=lambda name: -by_name[name])[:_MOST_TRIED_ALONE]


def _is_alike(one: Assembly, other: Assembly) -> bool:
    """Whether every zone is the same to within a twentieth of its width."""
    return all(
        abs(end - other_end) <= 0.05 * max(part.tolerance, other.dimensions[name].tolerance)
        for name, part in one.dimensions.items()
        for end, other_end in zip(part.zone, other.dimensions[name].zone, strict=True)
    )

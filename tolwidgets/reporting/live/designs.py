"""The designs that Python has judged for the page: the given one, the advice, the fronts, the scenarios."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.arrays import Array, Mask, Progress
from ...errors import TolwidgetsError
from ...methods.advice.advise import INFEASIBLE, KEEP, Advice
from ...methods.advice.cases import cases_of
from ...methods.advice.verdict import Verdict, verdict
from ...methods.advice.wording import cost_change
from ...methods.allocation.cost_front import CostFront
from ...methods.allocation.pareto import pareto
from ...methods.cost.cost import Cost, cost
from ...methods.front import Front
from ...methods.stackup.variance import spread
from ...methods.stackup.worst_case import envelope, worst_case
from ...methods.wear.tradeoff.scrap_failure import scrap_failure
from ...model.assembly import Assembly
from ..decision import TONES, advice_notes, verdict_detail
from ..findings import Findings

# Enough to show a front's shape, and far enough apart to tap. Each is judged by the verdict.
FRONT_POINTS = 14
WEAR_SAMPLES = 20_000
# A cost front is mostly far from any use, so it is shown to this factor beyond the given and advised designs.
_NEAR = 2.5
# Beyond this many dimensions the cost front takes minutes.
_MOST_FOR_FRONT = 100


@dataclass(frozen=True)
class Design:
    """`kind` is "given", "advice", "front" or "scenario". With no `verdict`, it has no limits or failed."""

    title: str
    kind: str
    assembly: Assembly
    verdict: Verdict | None
    summary: str = ""
    notes: tuple[str, ...] = ()

    def figures(self, given: Cost | None) -> dict[str, Any]:
        """All that Python says of it, ready to show."""
        found, assembly, price = self.verdict, self.assembly, _price(self.assembly)
        unjudged = "Could not be judged" if assembly.core.limited else "No limits to judge it by"
        change = ""
        if given and price and given.title == price.title:
            change = cost_change(given, price) or "the same"
        checks = found.checks if found else ()
        money = price.money(price.total) if price and not price.illustrative else ""
        brief = [f"{one.name}: {one.value_text}." for one in checks] + [f"Cost: {money}."] * bool(money)
        return {
            "title": self.title,
            "kind": self.kind,
            "summary": self.summary,
            "brief": " ".join(brief),
            "notes": self.notes,
            "tone": TONES[found.status] if found else "info",
            "headline": found.headline if found else unjudged,
            "detail": verdict_detail(found) if found else "",
            "checks": [
                {"value": one.value_text, "basis": one.basis_text, "tone": TONES[one.status]}
                for one in checks
            ],
            "worst": [_worst_case(assembly, name) for name in assembly.outputs],
            "cost": money,
            "costChange": change,
            "unknowns": dict(assembly.unknowns),
        }


@dataclass(frozen=True)
class FrontChart:
    """`points` has each design with its two objectives; `today` has those of the given design."""

    title: str
    caption: str
    labels: tuple[str, str]
    today: tuple[float, float] | None = None
    points: list[tuple[Design, float, float]] = field(default_factory=list)


def _price(assembly: Assembly) -> Cost | None:
    with suppress(TolwidgetsError):
        return price if (price := cost(assembly)).total else None
    return None


def _worst_case(assembly: Assembly, name: str) -> list[float]:
    """At every position at which the output is judged."""
    design, copies = assembly, list(assembly.core.cases(name))
    if name in assembly.core.limited:
        design, copies = cases_of(assembly).assembly, cases_of(assembly).of(name)
    elif any(low < high for low, high in (assembly.outputs[name].over or {}).values()):
        return [math.nan, math.nan]
    found = [worst_case(design, copy) for copy in copies]
    return list(envelope((one.minimum, one.maximum) for one in found))


def _judged(assembly: Assembly, seed: int, progress: Progress) -> Verdict | None:
    with suppress(TolwidgetsError):
        return verdict(assembly, seed=seed, progress=progress)
    return None


def advised(found: Findings, progress: Progress) -> Iterator[Design]:
    """The advice where it changes something, and its alternatives."""
    if not (advice := found.advice):
        return
    alternatives: tuple[Advice, ...] = ()
    with suppress(TolwidgetsError):
        alternatives = advice.find_alternatives(progress)
    for one in (advice, *alternatives):
        if one.status != KEEP and one.best != found.assembly:
            title = "Nearest allowed" if one.status == INFEASIBLE else one.title
            notes = tuple(advice_notes(found.assembly, one))
            yield Design(title, "advice", one.best, one.after, f"{one.summary} {one.reason}", notes)


def scenarios(found: Findings, progress: Progress) -> Iterator[Design]:
    for name, design in found.assembly.scenarios.items():
        yield Design(name, "scenario", design, _judged(design, found.seed, progress))


def fronts(found: Findings, progress: Progress) -> Iterator[FrontChart]:
    """A front that cannot be traced, such as one with nothing to change, is left out."""
    assembly, seed = found.assembly, found.seed

    def points(front: Front, title: str, objectives: Array, among: Mask) -> list[tuple[Design, float, float]]:
        rows = np.flatnonzero(among)[_evenly_spaced(objectives[among])]
        return [
            (Design(f"{title}, point {count}", "front", design, _judged(design, seed, progress)), x, y)
            for count, row in enumerate(rows, 1)
            for design, (x, y) in [(front.assemblies[row], objectives[row].tolist())]
        ]

    if len(assembly.dimensions) <= _MOST_FOR_FRONT:
        with suppress(TolwidgetsError):
            rule = assembly.outputs[assembly.core.main_output].rule
            against = "worst_case" if rule == "worst_case" else "rss"
            costs = pareto(assembly, against=against, points=3 * FRONT_POINTS, seed=seed, progress=progress)
            yield FrontChart(
                "What less variation costs",
                "Each point is the cheapest set of tolerances for that much variation.",
                costs.labels,
                costs.today,
                points(costs, "Cost front", costs.objectives, _near(costs, found)),
            )
    if assembly.wear:
        with suppress(TolwidgetsError):
            worn = scrap_failure(assembly, samples=WEAR_SAMPLES, seed=seed, progress=progress)
            today = worn.points["initial"]
            yield FrontChart(
                "Scrap against failure in service",
                "Each point is a set of mean sizes at which neither can fall unless the other rises.",
                ("Scrap when new (%)", "Failure in service (%)"),
                (100 * today.scrap, 100 * today.failure),
                points(worn, "Wear front", 100 * worn.objectives, np.full(len(worn), True)),
            )


def _near(front: CostFront, found: Findings) -> Mask:
    """The designs that vary about as much as the given or the advised one; all, if those are too few."""
    best = found.advice.best if found.advice else found.assembly
    given, advised = (spread(design, front.outputs[0]).sigma for design in (found.assembly, best))
    low, high = sorted(front.today[1] * ratio for ratio in (1, advised / given if given else 1))
    near: Mask = (low / _NEAR <= front.objectives[:, 1]) & (front.objectives[:, 1] <= high * _NEAR)
    return near if 3 * near.sum() >= FRONT_POINTS else np.ones_like(near)


def _evenly_spaced(objectives: Array) -> list[int]:
    """At most FRONT_POINTS rows, at even distances along the front as it is drawn."""
    if len(objectives) <= FRONT_POINTS:
        return list(range(len(objectives)))
    scaled = objectives / np.ptp(objectives, axis=0)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(scaled, axis=0).T))]
    return sorted({int(np.abs(along - aim).argmin()) for aim in np.linspace(0, along[-1], FRONT_POINTS)})

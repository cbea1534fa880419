"""The best trades of scrap against failure that mean shifts can buy (Bode et al., 2023)."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....common import checks
from ....common.arrays import Array, Progress
from ....common.formatting import listed, percent
from ....common.frozen import FrozenDict
from ....common.progress import shown_progress
from ....errors import AnalysisError, InputError
from ....model.assembly import Assembly
from ...cost.cost_model import ILLUSTRATIVE
from ...front import non_dominated
from .design import RateEstimator, WearDesign
from .front import WearFront, utopia_distances
from .search import Search
from .search_space import SearchSpace
from .starting_points import MOST_SCRAP, nothing_assembles
from .stratified_draws import Aim

SAMPLES = 100_000
# The share of a normal output beyond ±3 sigma.
THREE_SIGMA = 0.0027
# Gaps in the front are halved until it has this many designs, or they are within this share of both rates.
_MOST_DESIGNS, _NARROWEST_GAP = 120, 0.01
# Samples times dimensions: they are held in memory, 400 MB at this limit.
_MOST_DRAWS = 50_000_000
# Of the progress bar; filling the gaps takes the rest.
_SEARCH_SHARE = 0.5


class Sampling(NamedTuple):
    """Whose limits count, and the draws on which designs are checked."""

    output: str | None
    samples: int
    seed: int


def as_sampling(output: str | None, samples: object, seed: object) -> Sampling:
    return Sampling(
        output, checks.whole(samples, "samples", least=100, most=10_000_000), checks.random_seed(seed)
    )


def scrap_failure(
    assembly: Assembly,
    *,
    output: str | None = None,
    cost_cap: float | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    progress: Progress | None = None,
) -> WearFront:
    """Find the best trades of scrap against failure in service that other mean sizes can buy.

    The means that have a `mean_range` move. A part that is `fixed` or bought at one price never changes,
    and a zone that starts at zero is never taken below zero.

    Parameters
    ----------
    assembly : Assembly
        It needs a wear law, and an output with limits.
    output : str, optional
        The one output whose limits count. By default all that have limits do.
    cost_cap : float, optional
        Lets the tolerances change too, while the parts cost no more than this.
    samples : int, default 100,000
        The reported rates are counted on this many assemblies, which the search never saw; or on a share
        of them, where that makes the rates surer than a plain count of all would.
    seed : int, default 0
        The same seed gives the same draws.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    WearFront
        The designs, from least scrap to least failure.

    References
    ----------
    Bode, Goetz, Schleich and Wartzack (2023), "Implementation and interpretation of a scrap and failure
    oriented multi-objective optimization considering operational wear", ICED23, doi:10.1017/pds.2023.223.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> clutch = tw.example("one_way_clutch")
    >>> front = tw.scrap_failure(clutch, samples=1000)
    >>> front.design("least_failure").failure < front.design("initial").failure
    True
    """
    sampling = as_sampling(output, samples, seed)
    cost_cap = None if cost_cap is None else checks.number(cost_cap, "cost_cap")
    with shown_progress("Searching for the front", progress) as report:
        return search_front(assembly, sampling, cost_cap, report)


class _Stopped(Exception):
    """The caller wants the designs found so far."""


def search_front(
    assembly: Assembly,
    sampling: Sampling,
    cost_cap: float | None,
    progress: Progress | None,
    *,
    on_designs: Callable[[Array], object] = lambda rates: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> WearFront:
    """`scrap_failure`, which also tells `on_designs` the rates of the best designs whenever it has more.

    Once `should_stop` says so and there is a design, the search ends with those that it has.
    """
    output, samples, seed = sampling
    region = SearchSpace(assembly, output, cost_cap)
    if samples * len(region.model.space) > _MOST_DRAWS:
        most = _MOST_DRAWS // len(region.model.space)
        raise InputError(
            f"With {len(region.model.space):,} dimensions that scatter, give samples={most:,} or fewer."
        )
    found: dict[object, WearDesign] = {}
    filled, met_broken_rates, was_stopped = 0.0, False, True

    def tick() -> None:
        if progress:
            progress(_SEARCH_SHARE * search.done + (0.98 - _SEARCH_SHARE) * min(filled, 1))
        if found and should_stop():
            raise _Stopped

    def keep(place: object, x: Array, aim: Aim | None = None) -> None:
        nonlocal met_broken_rates
        design = check.of_point(region, x, tick, aim)
        met_broken_rates |= design is None
        if design and design.scrap <= MOST_SCRAP:
            found[place] = design
            on_designs(np.array([best.rates for best in _best(found.values())]))

    search = Search(region, seed, samples, tick)
    check = RateEstimator(output, samples, seed, region.mean_names, region.tolerance_names)
    initial = check(assembly, tick=tick)
    with np.errstate(all="ignore"), contextlib.suppress(_Stopped):
        for place, x in search.run():
            keep(place, x)
        if not found and not met_broken_rates:
            raise nothing_assembles(region, search.central)
        if not found:
            raise AnalysisError(
                "In every good design, a formula breaks down at the means or a wear rate does so in service. "
                "Narrow the mean ranges, or keep roots, logs and divisors in range, as in sqrt(max(x, 0))."
            )
        tried: set[tuple[object, ...]] = set()
        while pairs := _widest_gaps(_best(found.values()), tried, samples):
            one, other = np.array([[design.search_point for design in pair] for pair in pairs]).swapaxes(0, 1)
            rates = np.array([[design.rates for design in pair] for pair in pairs]).mean(axis=1)
            for (left, right), x in zip(pairs, search.between(one, other, rates), strict=True):
                tried.add(gap := (left.rates, right.rates))
                keep(gap, x, left.aim)
                filled = len(found) / _MOST_DESIGNS
        if design := check.at_cap(region, _best(found.values()), 0, THREE_SIGMA, tick):
            found["three_sigma"] = design
        was_stopped = False
    if progress:
        progress(1.0)
    notes = _notes(search, met_broken_rates, was_stopped)
    return _front(_best(found.values()), initial, check, cost_cap, notes)


def _best(designs: Iterable[WearDesign]) -> list[WearDesign]:
    """Those that no other beats, by rising scrap."""
    every = list(designs)
    return [every[row] for row in non_dominated(np.array([design.rates for design in every]))]


def _widest_gaps(
    designs: list[WearDesign], tried: set[tuple[object, ...]], samples: int
) -> list[tuple[WearDesign, WearDesign]]:
    """The neighbours to put a design between next. Gaps are measured on log scales, but for the far tails."""
    rates = np.array([design.rates for design in designs])
    gaps = np.abs(np.diff(np.log(rates + 6 / samples + rates.max(axis=0) / 200), axis=0)).max(axis=1)
    gaps[[(left.rates, right.rates) in tried for left, right in pairwise(designs)]] = 0
    wide = np.count_nonzero(gaps > max(gaps.max(initial=0) / 2, _NARROWEST_GAP))
    # A design that turns out to be beaten takes no place, but it does take time.
    room = min(_MOST_DESIGNS - len(designs), _MOST_DESIGNS - len(tried))
    return [(designs[row], designs[row + 1]) for row in np.argsort(-gaps)[: max(min(wide, room), 0)]]


def _front(
    best: list[WearDesign],
    initial: WearDesign,
    check: RateEstimator,
    cost_cap: float | None,
    notes: list[str],
) -> WearFront:
    rates = np.array([design.rates for design in best])
    designs = tuple(dataclasses.replace(design, index=index) for index, design in enumerate(best))
    points = {"least_scrap": designs[0]}
    if within := [design for design in designs if design.scrap <= THREE_SIGMA]:
        points["three_sigma"] = within[-1]
    else:
        notes.append(f"No design keeps scrap within {percent(THREE_SIGMA)}, so there is no 3σ point.")
    points["nearest_utopia"] = designs[int(utopia_distances(rates).argmin())]
    points |= {"least_failure": designs[-1], "initial": initial}
    if rates.sum(axis=1).min() > 0.99:
        notes.append(
            "In every design nearly all that is not scrap fails: lower the wear, or widen the limits."
        )
    elif len(designs) == 1:
        notes.append(
            "As far as these samples show, scrap and failure do not conflict: one design is best in both."
        )
    return WearFront(
        assemblies=tuple(design.assembly for design in designs),
        objectives=rates,
        names=("scrap", "failure"),
        labels=("Scrap", "Failure"),
        warnings=tuple(notes),
        points=FrozenDict(points),
        cost_cap=cost_cap,
        _designs=designs,
        _check=check,
    )


def _notes(search: Search, met_broken_rates: bool, was_stopped: bool) -> list[str]:
    region, notes = search.region, search.region.model.assumptions()
    if region.budget:
        notes += [
            f"{ILLUSTRATIVE} They go by the given sizes."
        ] * region.budget.costs.illustrative + region.budget.costs.search_notes()
    parts = region.assembly.dimensions
    notes += [f"The mean_range of {name} was not used: it {reason}." for name, reason in region.kept.items()]
    if idle := [name for name, part in parts.items() if part.mean_range and name not in region.model.used]:
        notes.append(f"Neither scrap nor failure depends on {listed(idle)}, so no mean was moved there.")
    if met_broken_rates:
        notes.append(
            "A formula is undefined in part of the search box; designs where it is were passed over."
        )
    if was_stopped:
        notes.append("The search was stopped early, so better designs may exist.")
    elif not search.has_converged:
        notes.append(
            "The front was still improving when the search ended; move fewer means, or narrow their ranges."
        )
    return notes

"""The front of scrap against failure, and what a designer can do with it (Bode et al., 2023, section 4.2)."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....common import checks
from ....common.arrays import Array, Progress
from ....common.formatting import counted, measure, number, rate, sampled_rate, titled
from ....common.frozen import FrozenDict
from ....common.progress import shown_progress
from ....common.results import Table
from ....errors import InputError
from ....model.random.sampling import rate_interval
from ...front import Choice, Front
from .design import RateEstimator, WearDesign
from .search_space import SearchSpace
from .trend import Shift, Trend

POINT_LABELS = {
    "least_scrap": "Least scrap",
    "three_sigma": "3σ scrap",
    "nearest_utopia": "Nearest utopia",
    "least_failure": "Least failure",
    "initial": "Initial",
}


def utopia_distances(objectives: Array, weights: Sequence[float] = (1, 1)) -> Array:
    """Scrap and failure are both shares of the parts made, so neither is rescaled."""
    scaled = (objectives - objectives.min(axis=0)) * np.divide(weights, max(weights))
    return np.asarray(np.linalg.norm(scaled, axis=1))


@dataclass(frozen=True, repr=False, eq=False)
class WearFront(Front):
    """The designs in which neither scrap nor failure can fall unless the other rises.

    Attributes
    ----------
    assemblies : tuple of Assembly
        The designs, from least scrap to least failure.
    objectives : numpy.ndarray
        A row of (scrap, failure) for each.
    names, labels : tuple of str
        The two objectives, as keys and as titles.
    points : mapping of str to WearDesign
        The designs "least_scrap", "nearest_utopia", "least_failure" and "initial"; and "three_sigma", the
        least failure within 0.27% of scrap, if there is one.
    cost_cap : float or None
        The cap under which the tolerances were searched too.
    warnings : tuple of str
        What the search assumed or passed over.

    References
    ----------
    Bode, Goetz, Schleich and Wartzack (2023), "Implementation and interpretation of a scrap and failure
    oriented multi-objective optimization considering operational wear", ICED23, doi:10.1017/pds.2023.223.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> clutch = tw.example("one_way_clutch")
    >>> front = tw.scrap_failure(clutch, samples=1000)
    >>> front.names
    ('scrap', 'failure')
    """

    points: Mapping[str, WearDesign]
    cost_cap: float | None
    _designs: tuple[WearDesign, ...]
    _check: RateEstimator

    @property
    def estimator(self) -> RateEstimator:
        """Inner: what counted these designs' rates, to count another's on the same draws."""
        return self._check

    def design(self, which: int | str | WearDesign) -> WearDesign:
        """One design, with its rates and sizes.

        Parameters
        ----------
        which : int, str or WearDesign
            A design, its index or the name of a point.

        Returns
        -------
        WearDesign
            That design.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.design("least_scrap").index
        0
        """
        if isinstance(which, WearDesign):
            return which
        if isinstance(which, str):
            return self.points[checks.one_of(which, self.points, "point")]
        return self._designs[checks.whole(which, "The design's index", least=-len(self), most=len(self) - 1)]

    def choose(
        self,
        method: str = "topsis",
        *,
        weights: Sequence[float] | None = None,
        cap: Mapping[str, float] | None = None,
    ) -> Choice:
        """Pick one design by a rule.

        Parameters
        ----------
        method : {"topsis", "utopia"}, default "topsis"
            TOPSIS, or the least distance from the utopia point. Scrap and failure are both shares of the
            parts made, so that distance rescales neither.
        weights : pair of float, optional
            How much scrap and failure count.
        cap : mapping of str to float, optional
            A limit on "scrap" or on "failure": the design within it that is best in the other.

        Returns
        -------
        Choice
            The design, its index and its two rates.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.choose(cap={"failure": 0.05}).objectives[1] <= 0.05
        True
        """
        choice = super().choose(method, weights=weights, cap=cap)
        if choice.method != "utopia":
            return choice
        scores = utopia_distances(self.objectives, choice.weights)
        index = int(scores.argmin())
        best = self._designs[index]
        return dataclasses.replace(
            choice, index=index, assembly=best.assembly, objectives=best.rates, scores=scores
        )

    def weighted(self, *, scrap: float = 1, failure: float = 1) -> WearDesign:
        """The design nearest utopia when scrap and failure count by these weights.

        Parameters
        ----------
        scrap, failure : float, default 1
            The weights; only their ratio matters.

        Returns
        -------
        WearDesign
            That design.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.weighted(failure=10).failure <= front.weighted().failure
        True
        """
        return self._designs[self.choose("utopia", weights=(scrap, failure)).index]

    def cheapest(self, *, scrap_cost: float, failure_cost: float) -> WearDesign:
        """The design that loses least for each assembly made.

        Parameters
        ----------
        scrap_cost, failure_cost : float
            The cost of one that is scrapped, and of one that fails in service.

        Returns
        -------
        WearDesign
            That design.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.cheapest(scrap_cost=1, failure_cost=0).index
        0
        """
        costs = (
            checks.number(scrap_cost, "scrap_cost", least=0),
            checks.number(failure_cost, "failure_cost", least=0),
        )
        if not any(costs):
            raise InputError("Give a scrapped part or a field failure a cost above zero.")
        return min(self._designs, key=lambda design: design.loss(*costs))

    def least_scrap(self, *, failure: float, progress: Progress | None = None) -> WearDesign:
        """Search between the designs of the front for the least scrap under a cap on failure.

        Parameters
        ----------
        failure : float
            The greatest share that may fail in service.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.

        Returns
        -------
        WearDesign
            The best design found, which may lie between two of the front.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.least_scrap(failure=0.05).failure <= 0.05
        True
        """
        cap, check = checks.fraction(failure, "The cap on failure"), self._check
        start = self._designs[self.choose(cap={"failure": cap}).index]
        if start.index == 0:
            return start
        with shown_progress("Searching under the cap", progress) as report, np.errstate(all="ignore"):
            region = SearchSpace(self.points["initial"].assembly, check.output, self.cost_cap)
            best = check.at_cap(region, list(self._designs), 1, cap, lambda: report and report(0.0)) or start
            if report:
                report(1.0)
        if cap < 10 / check.samples:
            note = (
                f"{check.samples:,} samples cannot confirm a failure as low as {rate(cap)}; search with more."
            )
            return dataclasses.replace(best, warnings=(note,))
        return best

    def trend(self, design: int | str | WearDesign) -> Trend:
        """How the sizes and rates change from a design to its neighbours on the front.

        Parameters
        ----------
        design : int, str or WearDesign
            A design, its index or the name of a point.

        Returns
        -------
        Trend
            A step towards less scrap, and one towards less failure.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.trend(0).less_failure.index
        1
        """
        here = self.design(design)

        def shift(candidates: list[WearDesign]) -> Shift | None:
            if not candidates or candidates[0].index is None:
                return None
            there = candidates[0]
            means, tolerances = (
                FrozenDict({name: after[name] - before[name] for name in after})
                for before, after in ((here.means, there.means), (here.tolerances, there.tolerances))
            )
            return Shift(
                candidates[0].index, there.scrap - here.scrap, there.failure - here.failure, means, tolerances
            )

        return Trend(
            shift([other for other in self._designs[::-1] if other.scrap < here.scrap]),
            shift([other for other in self._designs if other.failure < here.failure]),
            here.assembly.core.units,
        )

    def what_if(
        self, design: int | str | WearDesign, *, rate: float = 1, values: Mapping[str, float] | None = None
    ) -> WearDesign:
        """Count a design's rates again under other conditions.

        Parameters
        ----------
        design : int, str or WearDesign
            A design, its index or the name of a point.
        rate : float, default 1
            A factor on every wear rate.
        values : mapping of str to float, optional
            Other values of constants, or other means of dimensions such as loads.

        Returns
        -------
        WearDesign
            The changed design, with a warning that it is no longer optimal.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> front.what_if("initial", rate=0).failure
        0.0
        """
        return self._check.what_if(self.design(design), rate, {} if values is None else values)

    def rounded(self, design: int | str | WearDesign, decimals: int) -> WearDesign:
        """Round the nominal sizes that the search moved, and count the rates again.

        Parameters
        ----------
        design : int, str or WearDesign
            A design, its index or the name of a point.
        decimals : int
            The decimal places on the drawing.

        Returns
        -------
        WearDesign
            The rounded design.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> front = tw.scrap_failure(clutch, samples=1000)
        >>> design = front.rounded("nearest_utopia", 2)
        >>> nominals = [design.assembly.dimensions[name].nominal for name in design.means]
        >>> all(size == round(size, 2) for size in nominals)
        True
        """
        return self._check.rounded(
            self.design(design), checks.whole(decimals, "decimals", least=-12, most=15)
        )

    def _shown(self, side: int, value: float) -> str:
        return rate(value) if value else sampled_rate(0, rate_interval(0, self._check.samples))

    def _columns(self) -> dict[str, list[float]]:
        units, first = self.assemblies[0].core.units, self._designs[0]
        means = {titled(f"Mean of {n}", units[n]): [d.means[n] for d in self._designs] for n in first.means}
        return means | {
            titled(f"Tolerance of {n}", units[n]): [d.tolerances[n] for d in self._designs]
            for n in first.tolerances
        }

    def tables(self) -> list[Table]:
        initial = self.points["initial"]
        parts = initial.assembly.dimensions
        means, tolerances = list(initial.means)[:8], list(initial.tolerances)[:8]
        rows = [
            [POINT_LABELS[key], self._shown(0, design.scrap), self._shown(1, design.failure)]
            + [measure(design.means[name], parts[name].sigma) for name in means]
            + [f"±{number(design.tolerances[name], 3)}" for name in tolerances]
            for key, design in self.points.items()
        ]
        sizes = [titled(name, initial.assembly.core.units[name]) for name in (*means, *tolerances)]
        title = (
            f"Scrap against failure: {counted(len(self), 'design')}, "
            f"each checked on up to {self._check.samples:,} fresh assemblies"
        )
        return [Table(title, rows, ["Point", *self.labels, *sizes])]

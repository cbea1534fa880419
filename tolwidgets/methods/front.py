"""A front of designs that trade two objectives, and ways to choose one of them.

TOPSIS and its entropy weights follow Hwang and Yoon (1981), Multiple Attribute Decision Making.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..common import checks
from ..common.arrays import Array
from ..common.csv_text import csv_text
from ..common.formatting import counted, number
from ..common.frames import Columns
from ..common.results import Plotted, Table
from ..errors import AnalysisError, InputError
from ..model.assembly import Assembly

_ROWS_SHOWN = 12
_HOW = {
    "topsis": "by TOPSIS",
    "utopia": "nearest utopia",
    "cap": "the best within the cap",
    "requirement": "the cheapest that meets the requirement",
}


def non_dominated(objectives: Array, digits: int | None = None) -> NDArray[np.intp]:
    """The rows that no other beats in both columns, by rising first column. Twins and NaN are left out.

    Only so many significant `digits` count, if given: two sums of the same prices may differ in the last.
    """
    if digits:
        fractions, exponents = np.frexp(objectives)
        objectives = np.ldexp(fractions.round(digits), exponents)
    order = np.lexsort((objectives[:, 1], objectives[:, 0]))
    order = order[np.isfinite(objectives[order]).all(axis=1)]
    second = objectives[order, 1]
    best_before = np.minimum.accumulate(np.r_[np.inf, second])[:-1]
    return np.asarray(order[second < best_before])


def entropy_weights(objectives: Array) -> Array:
    """Shannon's weights: the more unevenly a column is spread over the designs, the more it counts."""
    columns = objectives - np.minimum(objectives.min(axis=0), 0)
    varies = np.ptp(columns, axis=0) > 0
    shares = columns / np.where(varies, columns.sum(axis=0), 1)
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / np.log(max(len(columns), 2))
    diversity: Array = np.where(varies, np.maximum(1 - entropy, 0), 0)
    return diversity / diversity.sum() if diversity.any() else np.full(len(diversity), 1 / len(diversity))


def closeness(objectives: Array, weights: Array) -> Array:
    """Hwang and Yoon's TOPSIS score, every column to be minimised: 1 at the ideal, 0 at the worst."""
    lengths = np.linalg.norm(objectives, axis=0)
    weighted = weights * objectives / np.where(lengths > 0, lengths, 1)
    to_best = np.linalg.norm(weighted - weighted.min(axis=0), axis=1)
    to_worst = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    both = to_best + to_worst
    return np.where(both > 0, to_worst / np.where(both > 0, both, 1), 1.0)


def utopia_distance(objectives: Array, weights: Array) -> Array:
    """Distance from the best of both columns, each scaled to run from 0 to 1 along the front."""
    spans = np.ptp(objectives, axis=0)
    scaled = (objectives - objectives.min(axis=0)) / np.where(spans > 0, spans, 1)
    distances: Array = np.linalg.norm(scaled * weights / weights.max(), axis=1)
    return distances


@dataclass(frozen=True, repr=False, eq=False)
class Choice(Plotted):
    """One design of a front.

    Attributes
    ----------
    index : int
        Its place on the front. A design chosen by "requirement" may lie between this one and the one before.
    assembly : Assembly
        The design.
    objectives : tuple of float
        Its two objectives.
    method : str
        "topsis", "utopia", "cap" or "requirement".
    weights : tuple of float
        The weights of the objectives, which add up to 1.
    scores : ndarray
        For every design of the front, its TOPSIS closeness, or its distance from utopia.
    warnings : tuple of str
        Says so if the design misses the assembly's requirement.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> front = tw.pareto(tw.example("shaft_end_play"), points=5)
    >>> choice = front.choose(weights=(0, 1))
    >>> choice.index, choice.method
    (4, 'topsis')
    """

    index: int
    assembly: Assembly
    objectives: tuple[float, float]
    method: str
    weights: tuple[float, float]
    scores: Array
    _front: "Front"
    warnings: tuple[str, ...] = ()

    @property
    def front(self) -> "Front":
        """Inner: the front that it was chosen from."""
        return self._front

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        return {
            "design": [self.index],
            **{name: [value] for name, value in zip(self._front.names, self.objectives, strict=True)},
            **_sizes([self.assembly]),
        }

    def tables(self) -> list[Table]:
        front = self._front
        rows = [(front.labels[side], front.shown(side, self.objectives[side])) for side in (0, 1)]
        if self.method in ("topsis", "utopia"):
            score = "Closeness" if self.method == "topsis" else "Distance from utopia"
            rows += [(score, number(self.scores[self.index], 3))]
            rows += [("Weights", " and ".join(number(weight, 3) for weight in self.weights))]
        if self.assembly is not front.assembly_at(self.index):
            return [Table(f"Between designs {self.index - 1} and {self.index}, {_HOW[self.method]}", rows)]
        return [Table(f"Design {self.index} of the front, {_HOW[self.method]}", rows)]


class _TupleOnUse:
    """A field that reads as a tuple. It may be given a sequence that makes each item only when asked."""

    def __get__(self, front: "Front | None", owner: type) -> tuple[Assembly, ...]:
        if front is None:
            raise AttributeError("The field has no default.")
        vars(front)["assemblies"] = whole = tuple(vars(front)["assemblies"])
        return whole

    def __set__(self, front: "Front", designs: Sequence[Assembly]) -> None:
        vars(front)["assemblies"] = designs


@dataclass(frozen=True, repr=False, eq=False)
class Front(Plotted):
    """Designs of which none beats another in both objectives. Both are minimised; the first one rises.

    `objectives` has a row for each of `assemblies`. `names` are the objectives' keys, `labels` their titles.
    """

    _METHODS: ClassVar[tuple[str, ...]] = ("topsis", "utopia")

    assemblies: tuple[Assembly, ...]
    if not TYPE_CHECKING:
        assemblies = _TupleOnUse()
    objectives: Array
    names: tuple[str, str]
    labels: tuple[str, str]
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        objectives = np.array(self.objectives, dtype=float).reshape(-1, 2)
        objectives.flags.writeable = False
        vars(self)["objectives"] = objectives

    def __len__(self) -> int:
        return len(self.objectives)

    def assembly_at(self, index: int) -> Assembly:
        """Inner: one of `assemblies`. Making all of them can take longer than the search."""
        design: Assembly = vars(self)["assemblies"][index]
        return design

    def choose(
        self,
        method: str = "topsis",
        *,
        weights: Sequence[float] | None = None,
        cap: Mapping[str, float] | None = None,
    ) -> Choice:
        """Choose one design.

        On a cost front, a choice that misses the assembly's requirement raises a `UserWarning`.

        Parameters
        ----------
        method : {"topsis", "utopia", "requirement"}, optional
            The highest TOPSIS closeness; the design nearest the best of both objectives; or, on a cost front,
            the cheapest design whose `verdict` is met. Where the front is coarse, that is sought between two
            of its designs.
        weights : pair of float, optional
            How much each objective counts. By default TOPSIS takes entropy weights, and utopia equal ones.
        cap : dict, optional
            A limit on one objective, such as ``{"cost": 120}``: take the best design within it.

        Returns
        -------
        Choice
            The design, and how it was chosen.

        Raises
        ------
        AnalysisError
            If no design keeps the cap, or meets the requirement.

        References
        ----------
        Hwang and Yoon (1981), Multiple Attribute Decision Making: Methods and Applications.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> front = tw.pareto(tw.example("shaft_end_play"), points=5)
        >>> tw.verdict(front.choose("requirement").assembly).status
        'met'
        """
        choice = self._reviewed(self.pick(method, weights=weights, cap=cap))
        for note in choice.warnings:
            warnings.warn(note, stacklevel=2)
        return choice

    def _reviewed(self, choice: Choice) -> Choice:
        """The choice in the light of the requirement; a subclass knows how to judge its designs."""
        return choice

    def pick(
        self,
        method: str = "topsis",
        *,
        weights: Sequence[float] | None = None,
        cap: Mapping[str, float] | None = None,
    ) -> Choice:
        """Inner: one of the listed designs, as `choose` finds it, with no warning."""
        checks.one_of(method, self._METHODS, "method")
        if cap is not None and (weights is not None or method != "topsis"):
            raise InputError("A cap decides the choice by itself; leave out the method and the weights.")
        if weights is not None:
            shares = _as_weights(weights)
        else:
            shares = entropy_weights(self.objectives) if method == "topsis" else np.full(2, 0.5)
        scores = (closeness if method == "topsis" else utopia_distance)(self.objectives, shares)
        index = int(scores.argmax() if method == "topsis" else scores.argmin())
        if cap is not None:
            index, method = self._best_within(cap), "cap"
        first, second = self.objectives[index].tolist()
        used = float(shares[0]), float(shares[1])
        return Choice(index, self.assembly_at(index), (first, second), method, used, scores, self)

    def _best_within(self, cap: Mapping[str, float]) -> int:
        if len(checks.table(cap, "cap")) != 1:
            raise InputError(f"Cap one objective, as in cap={{{self.names[0]!r}: 100}}.")
        ((name, value),) = cap.items()
        side = self.names.index(checks.one_of(name, self.names, "objective"))
        most, column = checks.number(value, f"The cap on {name}"), self.objectives[:, side]
        within = column <= most + 1e-12 * abs(most)
        if not within.any():
            raise AnalysisError(
                f"No design on the front keeps {name} within {self.shown(side, most)}; "
                f"the least is {self.shown(side, column.min())}."
            )
        return int(np.where(within, self.objectives[:, 1 - side], np.inf).argmin())

    def to_csv(self) -> str:
        """Write the front as CSV.

        Returns
        -------
        str
            A row for each design, with its objectives and its sizes to every digit.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> front = tw.pareto(tw.example("shaft_end_play"), points=5)
        >>> len(front.to_csv().splitlines())
        6
        """
        columns = self._columns()
        rows = (
            [index, *self.objectives[index].tolist(), *(values[index] for values in columns.values())]
            for index in range(len(self))
        )
        return csv_text([["Design", *self.labels, *columns], *rows])

    def shown(self, side: int, value: float) -> str:
        """Inner: a value of the first (0) or second (1) objective as text."""
        return self._shown(side, value)

    def _shown(self, side: int, value: float) -> str:
        """An objective as text; a subclass knows which are rates."""
        return number(value, 5)

    def _columns(self) -> dict[str, list[float]]:
        """What tells the designs apart, by column title; a subclass knows what it varied."""
        return {}

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        objectives = dict(zip(self.names, self.objectives.T, strict=True))
        return {"design": range(len(self)), **objectives, **_sizes(self.assemblies)}

    def tables(self) -> list[Table]:
        best = self.pick().index
        shown = sorted({best, *np.linspace(0, len(self) - 1, _ROWS_SHOWN).round().astype(int).tolist()})
        rows = [
            [f"{index} (TOPSIS)" if index == best else str(index)]
            + [self.shown(side, self.objectives[index, side]) for side in (0, 1)]
            for index in shown
        ]
        some = f", {len(shown)} of them shown" if len(shown) < len(self) else ""
        title = f"A front of {counted(len(self), 'design')}{some}"
        return [Table(title, rows, ["Design", *self.labels])]


def _sizes(designs: Sequence[Assembly]) -> dict[str, list[float]]:
    """A column for each part's tolerance, and then for its mean."""
    names = [name for name, part in designs[0].dimensions.items() if part.role != "model"]
    return {
        f"{kind}_{name}": [getattr(design.dimensions[name], kind) for design in designs]
        for kind in ("tolerance", "mean")
        for name in names
    }


def _as_weights(given: object) -> Array:
    weights = np.array([checks.number(item, "A weight", least=0) for item in checks.items(given, "weights")])
    if len(weights) != 2 or not weights.any():
        raise InputError("weights must be two numbers, not both zero, such as (0.7, 0.3).")
    shares: Array = weights / weights.sum()
    return shares

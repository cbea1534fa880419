"""One design's scrap and failure, counted on draws that no search has seen."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field

from ....common import checks
from ....common.arrays import Array
from ....common.formatting import measure, rate_range, sampled_rate, with_unit
from ....common.frames import Columns, attributes, spans
from ....common.frozen import FrozenDict
from ....common.results import Result, Table
from ....errors import InputError
from ....model.assembly import Assembly
from ....model.display import width_text
from ..compiled_law import wear_model
from ..first_crossing import Resolution
from .count import Count, count_lives
from .least_margins import Tick
from .search_space import SearchSpace
from .stratified_draws import Aim, aimed

# Neighbours on the front are close, so that 1/64 of the way between them is within the sampling error.
_BISECTIONS = 6
NOT_OPTIMAL = "No longer optimal: the front was found for other conditions. Search again for the best means."


def with_conditions(assembly: Assembly, rate: float, values: Mapping[str, float]) -> Assembly:
    """The assembly with every wear rate times `rate`, and other values of constants or means."""
    factor = checks.number(rate, "The factor on the wear rate", least=0)
    checks.known_keys(checks.table(values, "values"), assembly.core.names, "constant or dimension")
    constants = {name: value for name, value in values.items() if name in assembly.constants}
    means = {name: value for name, value in values.items() if name not in constants}
    assembly = assembly.with_constants(constants).with_means(means)
    if factor == 1 or not (law := assembly.wear):
        return assembly
    rates = {name: f"{factor!r} * ({formula})" for name, formula in law.rates.items()}
    return assembly.replace(wear=dataclasses.replace(law, rates=rates))


@dataclass(frozen=True, repr=False)
class WearDesign(Result):
    """One design with its scrap and its failure in service.

    Attributes
    ----------
    assembly : Assembly
        The design.
    means, tolerances : mapping of str to float
        The values that the search varied, by dimension.
    scrap, failure : float
        The shares of all assemblies made that are out of limits when new, and that leave them in service.
    scrap_interval, failure_interval : tuple of float
        Their 95% sampling intervals.
    index : int or None
        Its place on the front, if it has one.
    warnings : tuple of str
        What to know before trusting the figures.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> clutch = tw.example("one_way_clutch")
    >>> front = tw.scrap_failure(clutch, samples=1000)
    >>> design = front.design("nearest_utopia")
    >>> design.assembly == front.assemblies[design.index]
    True
    """

    assembly: Assembly
    means: Mapping[str, float]
    tolerances: Mapping[str, float]
    scrap: float
    scrap_interval: tuple[float, float]
    failure: float
    failure_interval: tuple[float, float]
    index: int | None = None
    warnings: tuple[str, ...] = ()
    _search_point: Array | None = field(default=None, compare=False)
    _aim: Aim | None = field(default=None, compare=False)

    @property
    def search_point(self) -> Array | None:
        """Inner: where the search found it, in the unit cube of its `SearchSpace`."""
        return self._search_point

    @property
    def aim(self) -> Aim | None:
        """Inner: how the draws that gave its rates were turned."""
        return self._aim

    @property
    def rates(self) -> tuple[float, float]:
        """Inner: scrap and failure."""
        return self.scrap, self.failure

    def loss(self, scrap_cost: float, failure_cost: float) -> float:
        """Inner: the mean loss for each part made."""
        return scrap_cost * self.scrap + failure_cost * self.failure

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        sizes = {"mean": self.means, "tolerance": self.tolerances}
        return {
            "design": [self.index],
            **attributes([self], "scrap", "failure"),
            **spans("scrap", [self.scrap_interval]),
            **spans("failure", [self.failure_interval]),
            **{f"{kind}_{name}": [size] for kind in sizes for name, size in sizes[kind].items()},
        }

    def tables(self) -> list[Table]:
        parts, units = self.assembly.dimensions, self.assembly.core.units
        rows = [
            ("Scrap", f"{sampled_rate(self.scrap, self.scrap_interval)} ({rate_range(self.scrap_interval)})"),
            (
                "Failure",
                f"{sampled_rate(self.failure, self.failure_interval)} ({rate_range(self.failure_interval)})",
            ),
            *(
                (f"Mean of {name}", with_unit(measure(mean, parts[name].sigma), units[name]))
                for name, mean in self.means.items()
            ),
            *(
                (f"Tolerance of {name}", width_text(parts[name], t, units[name]))
                for name, t in self.tolerances.items()
            ),
        ]
        place = "A design" if self.index is None else f"Design {self.index} of the front"
        return [Table(f"{place}, with 95% intervals", rows)]


@dataclass(frozen=True)
class RateEstimator:
    """How the designs of one front are counted, and which means and tolerances they report."""

    output: str | None
    samples: int
    seed: int
    mean_names: tuple[str, ...]
    tolerance_names: tuple[str, ...]

    def count(self, assembly: Assembly, aim: Aim | None, tick: Tick, *, timed: bool = False) -> Count:
        """The `aim` of a like design will do: a poor one only makes the count take more draws."""
        model = wear_model(assembly, self.output)
        aim = aim or aimed(model.batch, len(model.space), Resolution(), tick)
        return count_lives(model, self.samples, self.seed, aim, timed, tick)

    def __call__(
        self, assembly: Assembly, x: Array | None = None, tick: Tick | None = None, aim: Aim | None = None
    ) -> WearDesign:
        count, parts = self.count(assembly, aim, tick or (lambda: None)), assembly.dimensions
        return WearDesign(
            assembly,
            FrozenDict({name: parts[name].mean for name in self.mean_names}),
            FrozenDict({name: parts[name].tolerance for name in self.tolerance_names}),
            *count.rate(count.scrap),
            *count.rate(count.failed_by(1)),
            _search_point=x,
            _aim=count.aim,
        )

    def what_if(
        self,
        design: WearDesign,
        rate: float,
        values: Mapping[str, float],
        tick: Tick | None = None,
    ) -> WearDesign:
        assembly = with_conditions(design.assembly, rate, values)
        if assembly == design.assembly:
            return design
        return dataclasses.replace(self(assembly, tick=tick), warnings=(NOT_OPTIMAL,))

    def rounded(self, design: WearDesign, decimals: int, tick: Tick | None = None) -> WearDesign:
        nominals = {name: design.assembly.dimensions[name].nominal for name in design.means}
        means = {
            name: float(f"{round(nominal, decimals) + round(design.means[name] - nominal, 12):.14g}")
            for name, nominal in nominals.items()
        }
        return dataclasses.replace(
            self(design.assembly.with_means(means), tick=tick), warnings=design.warnings
        )

    def of_point(
        self, region: SearchSpace, x: Array, tick: Tick, aim: Aim | None = None
    ) -> WearDesign | None:
        """None for a design whose formulas break down, at its means or in service."""
        try:
            return self(region.design(x), x, tick, aim)
        except InputError:
            return None

    def at_cap(
        self, region: SearchSpace, designs: list[WearDesign], side: int, cap: float, tick: Tick
    ) -> WearDesign | None:
        """The best design that keeps scrap (side 0) or failure (side 1) within the cap, if any does.

        It is sought by halving the way from the best of `designs` to its neighbour beyond the cap.
        """

        def other(design: WearDesign) -> float:
            return design.rates[1 - side]

        inside = min((design for design in designs if design.rates[side] <= cap), key=other, default=None)
        if inside is None:
            return None
        best, better = inside, [design for design in designs if other(design) < other(inside)]
        outside = min(better, key=lambda design: design.rates[side], default=None)
        for _ in range(_BISECTIONS if outside else 0):
            assert outside and inside.search_point is not None and outside.search_point is not None
            x = region.halfway(inside.search_point[None], outside.search_point[None])[0]
            middle = self.of_point(region, x, tick, inside.aim)
            if middle is None:
                break
            if middle.rates[side] > cap:
                outside = middle
            else:
                inside, best = middle, min(best, middle, key=other)
        return best

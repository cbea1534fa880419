"""What an assembly costs at its present tolerances, and where the money goes."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...common.arrays import Array
from ...common.formatting import listed, number, titled, with_unit
from ...common.frames import Columns
from ...common.frozen import FrozenDict
from ...common.results import Plotted, Table
from ...errors import located
from ...model.assembly import Assembly, require_assembly
from .cost_fit import CostFit, fit_costs
from .cost_model import ILLUSTRATIVE, CostModel, capability_limit
from .part_cost import KINDS, has_pinned_mean

# Below this R², a fitted curve misses the quoted prices by more than a buyer would accept.
_POOR_FIT = 0.9
KIND_TITLES = {
    "making": "Making",
    "rejection": "Rejected parts",
    "inspection": "Inspection",
    "quality_loss": "Quality loss",
    "rejects": "Rejected assemblies",
}


@dataclass(frozen=True, repr=False)
class Cost(Plotted):
    """The cost of one assembly.

    Attributes
    ----------
    total : float
        All of it.
    breakdown : mapping
        The total by kind: "making", "rejection" (of parts), "inspection", "quality_loss" and "rejects" (of
        assemblies).
    dimensions, outputs : mapping
        The same money by where it arises; together they add up to the total.
    fits : mapping of CostFit
        A curve fitted to each cost table. It sets the price only where the dimension has a `cost_model`.
    currency : str
        The assembly's currency; empty for illustrative costs.
    illustrative : bool
        Whether the costs are invented ones, for want of real ones.
    warnings : tuple of str
        What is invented, missing or only guessed.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> part = {"size": "10 ±0.1", "cost": "2 + 0.5 / t", "inspection_cost": 1}
    >>> found = tw.cost(tw.Assembly({"a": part}, {"y": "a"}))
    >>> found.total, found.breakdown["making"]
    (8.0, 7.0)
    """

    total: float
    breakdown: Mapping[str, float]
    dimensions: Mapping[str, float]
    outputs: Mapping[str, float]
    fits: Mapping[str, CostFit]
    currency: str
    illustrative: bool
    warnings: tuple[str, ...]
    _fitted: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """Inner: the heading of a column of costs."""
        return "Relative cost (illustrative)" if self.illustrative else titled("Cost", self.currency)

    def money(self, value: float, digits: int = 4) -> str:
        """Inner: an amount in this currency."""
        if self.currency in ("$", "£", "€", "¥", "₹") and value >= 0:
            return self.currency + (
                f"{value:.2f}" if digits <= 4 and 1 <= value < 1000 else number(value, digits)
            )
        return with_unit(number(value, digits), self.currency)

    def kinds_table(self) -> Table:
        """Inner: the breakdown by kind."""
        rows = [(KIND_TITLES[kind], number(value, 6)) for kind, value in self.breakdown.items() if value]
        return Table("", [*rows, ("Total", number(self.total, 6))], ["Kind", self.title])

    def fit_tables(self) -> list[Table]:
        """Inner: the fitted curves that set a price, if there are any."""
        used = {name: self.fits[name] for name in self._fitted}
        rows = [(name, str(fit), f"{fit.r_squared:.4f}") for name, fit in used.items()]
        return [Table("", rows, ["Dimension", "Fitted cost", "R²"], text_columns=2)] if rows else []

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        return {
            "source": [*self.dimensions, *self.outputs],
            "kind": ["dimension"] * len(self.dimensions) + ["output"] * len(self.outputs),
            "cost": [*self.dimensions.values(), *self.outputs.values()],
        }

    def tables(self) -> list[Table]:
        sources = [*self.dimensions.items(), *((f"Output {name}", x) for name, x in self.outputs.items())]
        rows = [(name, number(value, 6)) for name, value in sorted(sources, key=lambda x: -x[1]) if value]
        kinds = self.kinds_table()
        heading = f"One assembly costs {self.money(self.total, 6)}"
        return [
            Table(heading, kinds.rows, kinds.header),
            Table("", rows, ["Source", self.title]),
            *self.fit_tables(),
        ]


def cost(assembly: Assembly) -> Cost:
    """Price an assembly at its present tolerances.

    A part costs what its `cost` or `processes` say, with its `inspection_cost`, `rejection_cost` and
    `quality_loss`. A cost table gives its own prices, and a smooth curve between them. An output adds its
    `quality_loss`, and its `reject_cost` times its true reject rate. With no cost anywhere, the costs are
    illustrative: a part costs 1 at grade IT10, and twice as much at half the tolerance.

    Parameters
    ----------
    assembly : Assembly
        The design.

    Returns
    -------
    Cost
        The total, by kind and by source.

    References
    ----------
    Taguchi (1986), Introduction to Quality Engineering, for the quality loss.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> part = {"size": "10 ±0.05", "cost": [[0.02, 25], [0.05, 10], [0.1, 8]]}
    >>> tw.cost(tw.Assembly({"a": part}, {"y": "a"})).total
    10.0
    """
    model = CostModel(require_assembly(assembly), searching=False, as_typed=True)
    return priced(model, model.today)


def search_cost(assembly: Assembly) -> Cost:
    """The cost that searches compare designs by.

    It differs from `cost` where only parts that cannot change have prices: it is then illustrative.
    """
    model = CostModel(assembly, searching=False)
    return priced(model, model.today)


def priced(model: CostModel, t: Array) -> Cost:
    model.anchor(t)
    kinds, dimensions, outputs = dict.fromkeys(KIND_TITLES, 0.0), {}, {}
    for name, part, tolerance in zip(model.names, model.parts, t, strict=True):
        terms = [float(term) for term in part.terms(tolerance)]
        dimensions[name] = sum(terms)
        for kind, term in zip(KINDS, terms, strict=True):
            kinds[kind] += term
    for name, output in model.outputs.items():
        loss, rejects = output.true_terms(t)
        outputs[name] = loss + rejects
        kinds["quality_loss"] += loss
        kinds["rejects"] += rejects
    parts = {name: counted.part for name, counted in zip(model.names, model.parts, strict=True)}
    fits = {
        name: fit_costs(part.cost, part.cost_model)
        for name, part in parts.items()
        if isinstance(part.cost, tuple)
    }
    return Cost(
        total=sum(kinds.values()),
        breakdown=FrozenDict(kinds),
        dimensions=FrozenDict(dimensions),
        outputs=FrozenDict(outputs),
        fits=FrozenDict(fits),
        currency="" if model.illustrative else model.assembly.currency,
        illustrative=model.illustrative,
        warnings=cost_warnings(model, t),
        _fitted=tuple(name for name in fits if parts[name].cost_model),
    )


def cost_warnings(model: CostModel, t: Array) -> tuple[str, ...]:
    found: dict[str, list[str]] = {}
    for name, priced_part, tolerance in zip(model.names, model.parts, t, strict=True):
        part, more, less = priced_part.part, tolerance * (1 + 1e-9), tolerance * (1 - 1e-9)
        table = part.cost if isinstance(part.cost, tuple) else None
        with located(f"Dimension {name!r}"):
            faults = {
                "The tolerance of {} lies outside its cost table, where its price is only a guess.": (
                    table and (more < min(table)[0] or less > max(table)[0])
                ),
                "The cost table of {} is fitted poorly (R² under 0.9); consider no cost_model.": (
                    priced_part.fit and priced_part.fit.r_squared < _POOR_FIT
                ),
                "No process holds the tolerance of {}; it is priced as the finest one.": (
                    part.processes and more < min(part.processes)[0]
                ),
                "The stated mean of {} stays put as the tolerance tightens, and ends far off the "
                "zone's centre. If the process would follow, give shift instead of mean.": (
                    has_pinned_mean(part)
                    and more < min(part.tolerance, 3 * abs(part.mean - sum(part.zone) / 2))
                ),
                "The tolerance of {} is wider than min_cp allows.": less > capability_limit(part),
                "The cost of {} is below zero; check its curve.": (
                    priced_part.making and priced_part.making(tolerance) < 0
                ),
            }
        for sentence in filter(faults.get, faults):
            found.setdefault(sentence, []).append(name)
    notes = [sentence.format(listed(names)) for sentence, names in found.items()]
    return (*_basis_notes(model), *notes)


def _basis_notes(model: CostModel) -> list[str]:
    """What is invented or missing in the total."""
    if not model.illustrative:
        missing = model.unpriced
        return [f"No cost is given for {listed(missing)}, which the total leaves out."] if missing else []
    notes = [ILLUSTRATIVE]
    if model.left_out:
        notes.append(f"The price of {listed(model.left_out)} is left out: it is the same in every design.")
    if model.outputs or any(part.loss or part.inspection for part in model.parts):
        notes.append(
            "Losses, rejects and inspection are added to these as if in the same units; "
            "give the parts costs before you trust the balance."
        )
    return notes

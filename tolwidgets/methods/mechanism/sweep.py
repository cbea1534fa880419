"""An output's tolerance band over the cycle of a moving mechanism."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np

from ...common import checks
from ...common.arrays import Array, Mask, Progress
from ...common.formatting import abridged, measure, number, titled, with_unit
from ...common.frames import Columns, spans
from ...common.progress import shown_progress
from ...common.results import Plotted, Table
from ...errors import AnalysisError, InputError
from ...model import units
from ...model.assembly import Assembly, require_assembly
from ...model.dimensional.geometry_units import angle_units
from ...model.lowering.conditions import REFERENCE
from ..stackup.variance import spread
from ..stackup.worst_case import worst_case

MAX_POSITIONS = 2000
FULL_TURN = {"°": 360.0, "rad": math.tau}
_STEPS = 72
_ROWS_SHOWN = 13
_AS_DRAWN = f"The band is for {REFERENCE} alone, and leaves out the other conditions."


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Plotted):
    """The result of `sweep`. Arrays have a row for each position, NaN where the nominal parts do not fit.

    Attributes
    ----------
    output, unit : str
        The output's name and unit.
    over : str
        The constant or dimension that was moved.
    values : ndarray
        Its positions.
    mean, sigma : ndarray
        Those of the output at each position.
    worst_case, rss : ndarray
        The bands, with the columns (lowest, highest).
    worst_position, worst_width : float
        Where the worst case is widest, and its whole width there.
    warnings : tuple of str
        The positions at which parts do not go together, and whether conditions are left out.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> arm = tw.Assembly({"r": "10 ±0.1"}, {"y": "r * sin(radians(w))"}, constants={"w": 30})
    >>> tw.sweep(arm, "w", [30, 90]).worst_case.round(2).tolist()
    [[4.95, 5.05], [9.9, 10.1]]
    """

    output: str
    unit: str
    over: str
    values: Array
    mean: Array
    sigma: Array
    worst_case: Array
    rss: Array
    worst_position: float
    worst_width: float
    warnings: tuple[str, ...]
    _over_unit: str

    @property
    def over_unit(self) -> str:
        """Inner: the unit of `values`."""
        return self._over_unit

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`."""
        return {
            "position": self.values,
            "mean": self.mean,
            "sigma": self.sigma,
            **spans("worst_case", self.worst_case),
            **spans("rss", self.rss),
        }

    def tables(self) -> list[Table]:
        scale = float(np.nanmedian(self.sigma))

        def place(value: float) -> str:
            return f"{self.over} = {with_unit(number(value, 5), self._over_unit)}"

        def extreme(row: int, side: int) -> str:
            shown = with_unit(measure(self.worst_case[row, side], scale), self.unit)
            return f"{shown} at {place(self.values[row])}"

        facts = [
            ("Worst position", place(self.worst_position)),
            ("Worst case there", "±" + with_unit(number(self.worst_width / 2), self.unit)),
            ("Lowest of all", extreme(int(np.nanargmin(self.worst_case[:, 0])), 0)),
            ("Highest of all", extreme(int(np.nanargmax(self.worst_case[:, 1])), 1)),
        ]
        figures = np.column_stack([self.mean, 3 * self.sigma, self.worst_case]).tolist()
        rows = [
            [number(float(self.values[row]), 5), *(measure(figure, scale) for figure in figures[row])]
            for row in range(0, len(self.values), math.ceil(len(self.values) / _ROWS_SHOWN))
        ]
        header = [titled(self.over, self._over_unit), titled("Mean", self.unit), "±3σ", "Lowest", "Highest"]
        return [
            Table(f"Sweep of {self.output} over {self.over}", facts),
            Table("", rows, header, text_columns=0),
        ]


@dataclass(frozen=True)
class _Position:
    assembly: Assembly | None = None
    mean: float = math.nan
    sigma: float = math.nan
    low: float = math.nan
    high: float = math.nan
    jams: bool = False


def unit_of(assembly: Assembly, name: str, output: str) -> str:
    """A constant has no unit of its own, but its use shows whether it is an angle."""
    used_as = angle_units(assembly.core.graph(assembly.core.formulas[output]))
    own = assembly.dimensions[name].unit if name in assembly.dimensions else ""
    return units.canonical(own or used_as.get(name) or assembly.core.units.get(name, ""))


def driving_angles(assembly: Assembly, output: str) -> list[str]:
    """The constants that the output takes as angles."""
    used = assembly.core.function(output).used
    return [
        name for name in assembly.constants if name in used and unit_of(assembly, name, output) in FULL_TURN
    ]


def sweep(
    assembly: Assembly,
    over: str | None = None,
    values: Iterable[float] | None = None,
    *,
    output: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Stack up an output at each of several values of a constant, or of a dimension's mean.

    A mechanism is followed along one branch.

    Parameters
    ----------
    assembly : Assembly
        With loops, or with a plain formula.
    over : str, optional
        The constant or dimension that moves. It may be left out if only one constant is an angle.
    values : iterable of float, optional
        Up to 2,000 positions. For an angle the default is a full turn in steps of 5°.
    output : str, optional
        Needed if the assembly has several outputs with limits.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Sweep
        The tolerance band at each position, and the position where it is widest.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> arm = tw.Assembly({"r": "10 ±0.1"}, {"y": "r * sin(radians(w))"}, constants={"w": 30})
    >>> tw.sweep(arm, "w", [0, 30, 90]).worst_position
    90.0
    """
    name = require_assembly(assembly).core.output_name(output)
    over = _swept_name(assembly, name, over)
    unit = unit_of(assembly, over, name)
    positions = _positions(over, unit, values)
    # Another output, or a wear rate, may be undefined at a position where this one is not.
    scope = assembly.core.scope
    needed = {name}.union(*(scope.behind(meaning) for meaning in scope.needed_with(name)))
    outputs = {key: each for key, each in assembly.outputs.items() if key in needed}
    start = assembly.replace(outputs=outputs, wear=None)
    found: list[_Position] = []
    closes = cache(lambda: _closes(start, over, positions))
    with shown_progress("Sweeping", progress) as report:
        for row, value in enumerate(positions.tolist()):
            last = found[-1].assembly if found else start
            is_open = last is None and not closes()[row]
            found.append(_Position() if is_open else _position(last or start, name, over, value))
            if report:
                report(len(found) / len(positions))
    mean, sigma, low, high = np.array([(at.mean, at.sigma, at.low, at.high) for at in found]).T
    if np.isnan(high - low).all():
        raise AnalysisError(f"The nominal parts go together at none of these values of {over}; sweep others.")
    row = int(np.nanargmax(high - low))
    worst = float(positions[row]), float(high[row] - low[row])
    if values is None:
        worst = _refined(found[row].assembly or start, name, over, worst, positions)
    arrays = [positions, mean, sigma, np.c_[low, high], np.c_[mean - 3 * sigma, mean + 3 * sigma]]
    for array in arrays:
        array.flags.writeable = False
    return Sweep(
        output=name,
        unit=assembly.core.output_unit(name),
        over=over,
        values=arrays[0],
        mean=arrays[1],
        sigma=arrays[2],
        worst_case=arrays[3],
        rss=arrays[4],
        worst_position=worst[0],
        worst_width=worst[1],
        warnings=_warnings(over, unit, positions, found)
        + (_AS_DRAWN,) * (len(assembly.core.cases(name)) > 1),
        _over_unit=unit,
    )


def _swept_name(assembly: Assembly, output: str, over: str | None) -> str:
    used = assembly.core.function(output).used
    if over is None:
        candidates = driving_angles(assembly, output) or [name for name in assembly.constants if name in used]
        if len(candidates) != 1:
            choices = ", ".join(candidates or [name for name in assembly.dimensions if name in used][:24])
            raise InputError(f"Say what moves: pass over= one of {choices}.")
        return candidates[0]
    if isinstance(over, str) and over in assembly.unknowns:
        raise InputError(f"{over!r} is solved from the loops; sweep the constant that drives them.")
    checks.one_of(over, assembly.core.names, "constant or dimension")
    if over not in used:
        raise InputError(f"Output {output!r} does not depend on {over!r}; sweep another name.")
    return over


def _positions(over: str, unit: str, values: Iterable[float] | None) -> Array:
    if values is None:
        if unit not in FULL_TURN:
            raise InputError(f"{over!r} is not an angle, so give its values, such as values=range(0, 51, 5).")
        return np.linspace(0, FULL_TURN[unit], _STEPS + 1)
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | dict):
        values = (value for value, _ in zip(values, range(MAX_POSITIONS + 1), strict=False))
    given = checks.items(values, "values")
    if not 0 < len(given) <= MAX_POSITIONS:
        raise InputError(f"values must hold 1 to {MAX_POSITIONS:,} positions.")
    return np.array([checks.number(value, "Each of values") for value in given])


def _closes(start: Assembly, over: str, positions: Array) -> Mask:
    """False where the loops are seen not to close. A search for all positions costs little more than one."""
    core, closes = start.core, np.ones(len(positions), dtype=bool)
    if core.geometry and over in start.constants:
        with np.errstate(all="ignore"):
            solved = core.branch.solve({**core.branch.nominal, over: positions})
        closes &= np.isfinite(sum(solved.values()))
    return closes


def _position(start: Assembly, output: str, over: str, value: float) -> _Position:
    try:
        moved = (start.with_constants if over in start.constants else start.with_means)({over: value})
    except InputError:
        return _Position()
    found, extremes = spread(moved, output), worst_case(moved, output)
    return _Position(
        moved, found.mean, found.sigma, extremes.minimum, extremes.maximum, extremes.has_undefined
    )


def _refined(
    start: Assembly, output: str, over: str, worst: tuple[float, float], positions: Array
) -> tuple[float, float]:
    """The widest band between the neighbouring steps."""
    from scipy.optimize import minimize_scalar

    def narrowness(value: float) -> float:
        at = _position(start, output, over, float(value))
        return at.low - at.high if at.high >= at.low else 0.0

    step = positions[1] - positions[0]
    found = minimize_scalar(
        narrowness, bounds=(worst[0] - step, worst[0] + step), options={"xatol": step / 500}
    )
    is_wider = -found.fun > worst[1] * (1 + 1e-9)
    return (float(found.x % positions[-1]), float(-found.fun)) if is_wider else worst


def _stretches(positions: Array, marked: Mask, unit: str) -> str:
    runs = [list(rows) for is_marked, rows in groupby(range(len(marked)), marked.__getitem__) if is_marked]
    ends = [
        dict.fromkeys(with_unit(number(float(positions[run[end]])), unit) for end in (0, -1)) for run in runs
    ]
    return abridged([" to ".join(pair) for pair in ends], 6)


def _warnings(over: str, unit: str, positions: Array, found: list[_Position]) -> tuple[str, ...]:
    notes = []
    if (missing := np.array([at.assembly is None for at in found])).any():
        notes.append(
            f"At {over} = {_stretches(positions, missing, unit)} the nominal parts do not go together, "
            "or stand at a toggle. Those positions have no band, and it widens steeply towards them."
        )
    if (jamming := np.array([at.jams for at in found])).any():
        notes.append(
            f"At {over} = {_stretches(positions, jamming, unit)} some parts within tolerance do not go "
            "together. The band covers those that do."
        )
    return tuple(notes)

"""Scrap when new and failure in service, for assemblies that wear (Bode et al., 2023)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common import checks
from ...common.arrays import Array, Progress
from ...common.formatting import rate_range, sampled_rate
from ...common.frames import Columns, spans
from ...common.progress import shown_progress
from ...common.results import Plotted, Table
from ...errors import InputError
from ...model.assembly import Assembly
from ...model.random.sampling import chunk_size, kept_draws, map_draws, rate_interval
from .compiled_law import WearModel, wear_model
from .first_crossing import MOST_CELLS, Resolution
from .integrator import states_at
from .lives import Lives, in_blocks, life_text, lifetimes_of

MAX_SAMPLES = 20_000_000
MAX_VALUES = 100_000_000


@dataclass(frozen=True, repr=False)
class Wear(Plotted):
    """Scrap when new and failure in service, as `tw.wear` counted them.

    Both are shares of all assemblies made. Lives such as `b10` are those of the assemblies that were not
    scrap, in the law's `unit`; one that is not reached within `life` is inf.

    Attributes
    ----------
    outputs : tuple of str
        The outputs whose limits counted.
    life : float
        The service life.
    unit : str
        What the life is counted in, such as cycles.
    samples, seed : int
        The number of assemblies drawn, and the seed of the draws.
    scrap : float
        The share that is out of limits when new.
    failure : float
        The share that is in limits when new, and leaves them within the life.
    scrap_interval, failure_interval : tuple of float
        Their 95% sampling intervals.
    warnings : tuple of str
        What to know before trusting the figures.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> clutch = tw.example("one_way_clutch")
    >>> worn = tw.wear(clutch, samples=2000)
    >>> round(worn.failure, 1)
    0.3
    """

    outputs: tuple[str, ...]
    life: float
    unit: str
    samples: int
    seed: int
    scrap: float
    scrap_interval: tuple[float, float]
    failure: float
    failure_interval: tuple[float, float]
    warnings: tuple[str, ...]
    _assembly: Assembly
    _longest_step: float

    @property
    def b10(self) -> float:
        """When 10% of the assemblies in service have failed; inf if that is beyond the life."""
        return self.life_quantile(0.1)

    @property
    def b10_interval(self) -> tuple[float, float]:
        """The 95% interval of `b10`."""
        return self.life_interval(0.1)

    @property
    def _model(self) -> WearModel:
        return wear_model(self._assembly, self.outputs[0] if len(self.outputs) == 1 else None)

    @cached_property
    def _lives(self) -> "Lives":
        """Found on first use: to count the failures is quicker than to time them."""
        if not self.failure:
            return Lives(np.empty(0), round(self.samples * (1 - self.scrap)))
        with shown_progress("Timing the failures", None) as report:
            draws = _Draws(self._model, self.samples, self.seed)
            return Lives.of(lifetimes_of(self._model, draws, self.samples, Resolution(), True, report))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with the B10 life.

        Returns
        -------
        dict
            Fit for JSON: a life that is not reached is None.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> worn = tw.wear(clutch, samples=2000)
        >>> worn.to_dict()["samples"]
        2000
        """
        b10, *ends = (life if math.isfinite(life) else None for life in (self.b10, *self.b10_interval))
        return super().to_dict() | {"b10": b10, "b10_interval": ends}

    def failure_at(self, cycles: Any) -> Any:
        """The share of all assemblies made that have failed by a time.

        Parameters
        ----------
        cycles : float or sequence of float
            The time in service, from 0 to `life`.

        Returns
        -------
        float or numpy.ndarray
            A number, or an array for a sequence.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> worn = tw.wear(clutch, samples=2000)
        >>> worn.failure_at(worn.life) == worn.failure
        True
        """
        shares = self._lives.failed_by(self._times(cycles)) / self.samples
        return shares if np.ndim(cycles) else float(shares[0])

    def failure_interval_at(self, cycles: float) -> tuple[float, float]:
        """The 95% interval of `failure_at`.

        Parameters
        ----------
        cycles : float
            The time in service, from 0 to `life`.

        Returns
        -------
        tuple of float
            Its lower and upper end.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> worn = tw.wear(clutch, samples=2000)
        >>> low, high = worn.failure_interval_at(worn.life / 2)
        >>> low <= worn.failure_at(worn.life / 2) <= high
        True
        """
        failed = self._lives.failed_by(self._times(checks.number(cycles, "cycles")))
        return rate_interval(int(failed[0]), self.samples)

    def life_quantile(self, share: float) -> float:
        """When a share of the assemblies in service has failed.

        Parameters
        ----------
        share : float
            The share that has failed, between 0 and 1: 0.1 gives B10.

        Returns
        -------
        float
            The time in the law's unit; inf if it is beyond the life, and NaN if all are scrap.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> worn = tw.wear(clutch, samples=2000)
        >>> worn.life_quantile(0.01) < worn.b10
        True
        """
        return self.life * self._lives.quantile(checks.fraction(share, "share"))

    def life_interval(self, share: float) -> tuple[float, float]:
        """The 95% interval of `life_quantile`, which holds for any distribution of lives.

        Parameters
        ----------
        share : float
            The share that has failed, between 0 and 1: 0.1 gives B10.

        Returns
        -------
        tuple of float
            Its lower and upper end.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> worn = tw.wear(clutch, samples=2000)
        >>> low, high = worn.life_interval(0.1)
        >>> low <= worn.b10 <= high
        True
        """
        low, high = self._lives.interval(checks.fraction(share, "share"))
        return self.life * low, self.life * high

    def values_at(self, cycles: Any, *, output: str | None = None) -> Array:
        """An output of every sampled assembly after some wear, scrap and failed ones too.

        Parameters
        ----------
        cycles : float or sequence of float
            The time in service, from 0 to `life`.
        output : str, optional
            Needed if several outputs have limits.

        Returns
        -------
        numpy.ndarray
            A value for each assembly, NaN where it is undefined. A sequence of cycles gives a row for each.

        Examples
        --------
        >>> import tolwidgets as tw
        >>> clutch = tw.example("one_way_clutch")
        >>> worn = tw.wear(clutch, samples=2000)
        >>> worn.values_at([0, worn.life], output=worn.outputs[0]).shape
        (2, 2000)
        """
        name = self._assembly.core.output_name(
            self.outputs[0] if output is None and len(self.outputs) == 1 else output
        )
        model, function = self._model, self._assembly.core.function(name)
        if missing := set(self._assembly.core.space(name).names) - model.used:
            raise InputError(
                f"{name} uses {min(missing)}, which was not sampled; give {name} a limit and run again."
            )
        times, order = np.unique(self._times(cycles), return_inverse=True)
        if len(order) * self.samples > MAX_VALUES:
            raise InputError(f"That is over {MAX_VALUES:,} values; ask for fewer cycles or samples.")

        def values(u: Array) -> Array:
            batch = model.batch(u)
            return function(batch.worn(states_at(batch, times, self._longest_step)))

        blocks = in_blocks(model, _Draws(model, self.samples, self.seed))
        rows = np.hstack([values(u) for u in blocks])[order]
        return rows if np.ndim(cycles) else np.asarray(rows[0])

    def _times(self, cycles: Any) -> Array:
        is_list = isinstance(cycles, Iterable) and not isinstance(cycles, str)
        given = np.array([checks.number(one, "cycles", least=0) for one in (cycles if is_list else [cycles])])
        if (given > self.life * (1 + 1e-12)).any():
            raise InputError(
                f"{given.max():g} {self.unit} is past the life of {self.life:g}; give a longer life."
            )
        return np.asarray(np.minimum(given / self.life, 1.0))

    def frame_columns(self) -> Columns:
        """Inner: the columns of `to_frame`: the failure at each hundredth of the life."""
        times = np.linspace(0, self.life, 101)
        return {
            "time": times,
            "failure": self.failure_at(times),
            **spans("failure", map(self.failure_interval_at, times)),
        }

    def tables(self) -> list[Table]:
        rows = [
            (label, sampled_rate(share, interval), rate_range(interval))
            for label, share, interval in (
                ("Scrap when new", self.scrap, self.scrap_interval),
                ("Failure in service", self.failure, self.failure_interval),
            )
        ]
        for share in (0.01, 0.1, 0.5) if self.scrap < 1 else ():
            low, high = (life_text(end, self.life) for end in self.life_interval(share))
            value = life_text(self.life_quantile(share), self.life)
            rows.append(
                (f"B{100 * share:g} life, {self.unit}", value, low if low == high else f"{low} to {high}")
            )
        title = (
            f"Wear of {', '.join(self.outputs)} over {life_text(self.life, self.life)} {self.unit}: "
            f"{self.samples:,} assemblies, seed {self.seed}"
        )
        return [Table(title, rows, ["", "Estimate", "95% interval"])]


@dataclass(frozen=True)
class _Draws:
    """The chunks of seeded draws, made anew each time that they are gone through."""

    model: WearModel
    samples: int
    seed: int

    def __iter__(self) -> Iterator[Array]:
        variables = len(self.model.space)
        if self.samples <= chunk_size(variables):
            return iter([kept_draws(variables, self.samples, self.seed)])
        return map_draws(lambda u: u, variables, self.samples, self.seed, threads=1)


def _notes(model: WearModel, resolution: Resolution, in_service: int) -> tuple[str, ...]:
    notes = model.assumptions()
    if not in_service:
        notes.append("Every assembly is scrap, so none is left to fail. Check the sizes and the limits.")
    if not model.assembly.core.geometry and not any(f.used & set(model.wearing) for f in model.functions):
        notes.append(f"Wear of {', '.join(model.wearing)} does not change {', '.join(model.outputs)}.")
    if resolution.cells >= MOST_CELLS:
        notes.append(
            f"An output changes abruptly: a spell out of limits "
            f"shorter than 1/{2 * MOST_CELLS:,} of the life may be missed."
        )
    return tuple(notes)


def wear(
    assembly: Assembly,
    *,
    output: str | None = None,
    samples: int = 100_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Wear:
    """Wear sampled assemblies through their life, and count scrap and failures in service.

    Parameters
    ----------
    assembly : Assembly
        It needs a wear law, and an output with limits.
    output : str, optional
        The one output whose limits count. By default any output out of its limits counts.
    samples : int, default 100,000
        The number of assemblies to draw.
    seed : int, default 0
        The same seed gives the same draws.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    Wear
        The two rates with their intervals, and lives such as B10.

    References
    ----------
    Bode, Goetz, Schleich and Wartzack (2023), "Implementation and interpretation of a scrap and failure
    oriented multi-objective optimization considering operational wear", ICED23, doi:10.1017/pds.2023.223.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> bush = tw.Assembly(
    ...     {"bore": "20.1 ±0.03", "shaft": "20 ±0.02"},
    ...     {"gap": tw.Output("bore - shaft", lower=0.05, upper=0.15)},
    ...     wear={"life": 1e6, "rates": {"bore": "5e-8"}},
    ... )
    >>> round(tw.wear(bush, samples=20_000).failure, 1)
    0.5
    """
    model = wear_model(assembly, output)
    samples, seed = checks.whole(samples, "samples", most=MAX_SAMPLES), checks.random_seed(seed)
    resolution, scrap, failed = Resolution(), 0, 0
    with shown_progress("Wearing", progress) as report:
        for lifetimes in lifetimes_of(
            model, _Draws(model, samples, seed), samples, resolution, False, report
        ):
            scrap += int(np.count_nonzero(lifetimes.scrap))
            failed += int(np.count_nonzero(lifetimes.failed))
    return Wear(
        outputs=assembly.core.outputs_of(model.outputs),
        life=model.law.life,
        unit=model.law.unit,
        samples=samples,
        seed=seed,
        scrap=scrap / samples,
        scrap_interval=rate_interval(scrap, samples),
        failure=failed / samples,
        failure_interval=rate_interval(failed, samples),
        warnings=_notes(model, resolution, samples - scrap),
        _assembly=assembly,
        _longest_step=resolution.longest,
    )

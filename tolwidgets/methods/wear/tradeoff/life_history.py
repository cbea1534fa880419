"""All that the viewer shows of one design: its life frame by frame, and what rounding its sizes costs."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array
from ....errors import InputError
from ...stackup.live_sample import histogram_edges
from ..compiled_law import WearModel, wear_model
from ..first_crossing import Resolution
from ..integrator import states_at
from .design import RateEstimator, WearDesign
from .least_margins import Tick

FRAMES = 50
TIMES = np.linspace(0, 1, FRAMES + 1)


@dataclass(frozen=True)
class Histograms:
    """An output's histogram in each frame, and the share of assemblies in which it is undefined."""

    edges: Array
    shares: Array
    undefined: Array

    @classmethod
    def of(cls, values: Array, lower: float | None, upper: float | None) -> "Histograms":
        ends = [limit for limit in (lower, upper) if limit is not None]
        for frame in values[:: FRAMES // 10]:
            if len(defined := frame[~np.isnan(frame)]):
                ends += np.quantile(defined, [0.0005, 0.9995]).tolist()
        pad = 0.05 * (max(ends) - min(ends)) or 0.05 * abs(ends[0]) or 1.0
        edges = histogram_edges((min(ends) - pad, max(ends) + pad), lower, upper)
        counts = [np.histogram(frame, len(edges) - 1, (edges[0], edges[-1]))[0] for frame in values]
        return cls(edges, np.array(counts) / values.shape[1], np.isnan(values).mean(axis=1))


@dataclass(frozen=True)
class LifeHistory:
    """`failure` and its `intervals` have a row for each of TIMES; `roundings` go by their decimals."""

    design: WearDesign
    life: float
    unit: str
    histograms: Mapping[str, Histograms]
    failure: Array
    intervals: Array
    b10: float
    b10_interval: tuple[float, float]
    roundings: Mapping[int, WearDesign]


def life_history(design: WearDesign, check: RateEstimator, tick: Tick) -> LifeHistory:
    """On the draws that gave the design's rates, so that the failure curve ends on its failure."""
    model = wear_model(design.assembly, check.output)
    count, life = check.count(design.assembly, design.aim, tick, timed=True), model.law.life
    lives = count.lives()
    failure, intervals = zip(*(count.rate(count.failed_by(time)) for time in TIMES), strict=True)
    low, high = lives.interval(0.1)
    roundings = {}
    for decimals in _decimals(design):
        # A coarse rounding may leave a design that does not go together; it is then not offered.
        with contextlib.suppress(InputError):
            roundings[decimals] = check.rounded(design, decimals, tick)
    return LifeHistory(
        design=design,
        life=life,
        unit=model.law.unit,
        histograms=_histograms(model, count.plain_draws(check.seed), count.resolution, tick),
        failure=np.array(failure),
        intervals=np.array(intervals),
        b10=life * lives.quantile(0.1),
        b10_interval=(life * low, life * high),
        roundings=roundings,
    )


def _histograms(model: WearModel, draws: Array, resolution: Resolution, tick: Tick) -> dict[str, Histograms]:
    batch, histograms = model.batch(draws), {}
    states = states_at(batch, TIMES, resolution.longest)
    for name, function in zip(model.outputs, model.functions, strict=True):
        values, output = np.empty((len(TIMES), batch.count)), model.assembly.core.outputs[name]
        for frame in range(len(TIMES)):
            tick()
            values[frame] = function(batch.worn(states[:, frame]))
        histograms[name] = Histograms.of(values, output.lower, output.upper)
    return histograms


def _decimals(design: WearDesign) -> list[int]:
    """Two roundings that a drawing might use: to about a tenth of a tolerance, and to a whole one."""
    parts = [design.assembly.dimensions[name] for name in design.means]
    if not parts:
        return []
    finest = min(part.tolerance or 1e-3 * abs(part.mean) or 1.0 for part in parts)
    coarse = -math.floor(math.log10(finest) + 0.3)
    return [coarse + 1, coarse]

"""The lives of sampled assemblies, with quantiles such as B10 and their intervals."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array, Progress
from ...common.formatting import measure, number
from ...errors import InputError
from ...model.random.sampling import Z_95
from .compiled_law import WearModel
from .first_crossing import Lifetimes, Resolution, follow
from .integrator import Breakdown

# Values in one state of a block of assemblies. A step holds about forty such arrays, 170 MB in all.
_BLOCK_VALUES = 2**19
# The first assemblies, this many, show together how closely a law must be followed.
_SURVEY = 8192


def life_text(cycles: float, life: float) -> str:
    if cycles == math.inf:
        return f"over {life_text(life, life)}"
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= cycles < 1000 * size:
            return f"{number(cycles / size)} {word}"
    return number(cycles)


@dataclass(frozen=True)
class Lives:
    """The sorted times of failure, as shares of the life, among the `in_service` that were not scrap."""

    times: Array
    in_service: int

    @classmethod
    def of(cls, chunks: Iterable[Lifetimes]) -> "Lives":
        times, in_service = zip(
            *((lifetimes.times[lifetimes.failed], np.sum(~lifetimes.scrap)) for lifetimes in chunks),
            strict=True,
        )
        # No assembly in service has failed at time zero, and each that failed has by the end.
        return cls(np.clip(np.sort(np.concatenate(times)), 1e-300, 1), int(sum(in_service)))

    def failed_by(self, times: Array) -> Array:
        return np.searchsorted(self.times, times, side="right").astype(float)

    def _ranked(self, rank: int) -> float:
        if not self.in_service:
            return math.nan
        return 0.0 if rank < 1 else float(self.times[rank - 1]) if rank <= len(self.times) else math.inf

    def quantile(self, share: float) -> float:
        return self._ranked(max(1, math.ceil(share * self.in_service - 1e-9)))

    def interval(self, share: float) -> tuple[float, float]:
        """Between two order statistics, so that it holds for any distribution of lives."""
        middle, reach = share * self.in_service, Z_95 * math.sqrt(self.in_service * share * (1 - share))
        return self._ranked(math.floor(middle - reach)), self._ranked(math.ceil(middle + reach) + 1)


def broken_rate(breakdown: Breakdown) -> InputError:
    """Names the rate that broke down, and the sizes at which it did."""
    model, first = breakdown.batch.model, breakdown.batch.take(np.array([0]))
    with np.errstate(all="ignore"):
        rates = first.rates(breakdown.beyond[:, :1])[:, 0]
    is_undefined = bool(np.isnan(rates).any())
    row = int(np.argmax(np.isnan(rates) if is_undefined else np.abs(rates) / model.scales[:, 0]))
    sizes = dict(zip(model.assembly.core.names, first.worn(breakdown.state[:, :1]), strict=True))
    shown = [
        f"{name} = {measure(float(np.ravel(sizes[name])[0]), part.sigma)}"
        for name, part in model.assembly.dimensions.items()
        if name in model.rates[row].used
    ]
    fault = "is undefined" if is_undefined else "grows without bound"
    cycles = f"{life_text(float(breakdown.time[0]) * model.law.life, model.law.life)} {model.law.unit}"
    return InputError(
        f"Wear: the rate of {model.wearing[row]!r} {fault} "
        f"{f'after {cycles}' if breakdown.time[0] else 'from the start'} in an assembly that is still "
        f"within its limits ({', '.join(shown[:8])}). Keep roots, logs and divisors in range, "
        "as in sqrt(max(x, 0)), or add a limit that such an assembly breaks."
    )


def in_blocks(model: WearModel, draws: Iterable[Array]) -> Iterator[Array]:
    """The chunks of draws, cut so that memory does not grow with the number of dimensions that wear."""
    for u in draws:
        yield from np.array_split(u, -(-u.shape[1] * len(model.wearing) // _BLOCK_VALUES), axis=1)


def lifetimes_of(
    model: WearModel,
    draws: Iterable[Array],
    samples: int,
    resolution: Resolution,
    timed: bool,
    progress: Progress | None,
) -> Iterator[Lifetimes]:
    """The lifetimes of each block of draws. A rate that breaks down in service is refused.

    `draws` may be gone through again: if a block of the survey needs a finer resolution, so do those before.
    """
    found: list[Lifetimes] = []
    done, survey = 0, min(samples, _SURVEY)

    def tick() -> None:
        if progress:
            progress(done / samples)

    for u in in_blocks(model, draws):
        before = replace(resolution)
        found.append(follow(model.batch(u), resolution, timed=timed, tick=tick, first=done, among=survey))
        if breakdown := found[-1].breakdown:
            raise broken_rate(breakdown)
        if 0 < done < survey and resolution != before:
            yield from lifetimes_of(model, draws, samples, resolution, timed, progress)
            return
        done += u.shape[1]
        if done >= survey:
            yield from found
            found.clear()
    yield from found
    if progress:
        progress(1.0)

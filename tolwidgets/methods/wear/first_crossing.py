"""Finds when each assembly first leaves its limits, between the integrator's steps too.

Most outputs drift one way, so the ends of a step tell all. Each step is also probed at a point of its
own. If any probe of any assembly shows an output or a rate doing what the ends did not foretell, the whole
batch is followed again more closely: on a grid, whose cells are halved wherever a limit is within reach.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Mask
from .compiled_law import Batch, Index, within
from .integrator import Breakdown, Step, steps

# The finest grid and the shortest step, in a life. They bound the work; the result warns at the first.
MOST_CELLS = 8192
_SHORTEST_STEP = 1 / 4096
# Each assembly probes at another time, so a small batch covers the life too thinly and starts on a grid.
_FEWEST_PROBES = 4096
# An interpolant's slope is less exact than its value. Off by this many allowed errors, it missed a pulse.
_MISSED_PULSE = 2000
# The share of its margin by which a probe may lie below a cell's bound before the grid counts as too coarse.
_PROBE_SLACK = 0.05
# Cells and values scanned at once, to keep the arrays small.
_BLOCK, _BLOCK_VALUES = 16_384, 2**20
# Times of failure are found to this share of the life.
_PRECISION = 1e-7


@dataclass
class Resolution:
    """How closely a law has proved to need following: grid cells in a life, and the longest step."""

    cells: int = 0
    longest: float = 1.0


@dataclass(frozen=True)
class Lifetimes:
    """`times` is the share of the life at which each assembly failed: inf if it lasted or was scrap.

    Assemblies whose rates broke down while they still worked count as failed; `breakdown` holds some of them.
    """

    scrap: Mask
    times: Array
    breakdown: Breakdown | None

    @property
    def failed(self) -> Mask:
        return self.times < np.inf


class _TooCoarse(Exception):
    """A probe found what the present resolution would miss."""


def follow(
    batch: Batch,
    resolution: Resolution,
    *,
    timed: bool,
    tick: Callable[[], object],
    first: int = 0,
    among: int = 0,
) -> Lifetimes:
    """Which assemblies are scrap, and when the rest fail: unless `timed`, at some time in the right step.

    If the batch is the part from `first` on of `among` assemblies, the probes of the others count too.
    """
    with np.errstate(all="ignore"):
        margins = batch.margins(batch.new_state())
        scrap = ~within(margins)
        good = np.flatnonzero(~scrap)
        times, in_service = np.full(batch.count, np.inf), batch.take(good)
        if not all(function.is_smooth for function in batch.model.functions):
            resolution.cells = max(resolution.cells, 4)
        while len(good):
            probes = len(good) * max(among, batch.count) // batch.count
            search = _CrossingSearch(
                in_service, margins.take(good, axis=1), resolution, timed, tick, first, probes
            )
            try:
                search.run()
            except _TooCoarse:
                continue
            times[good] = search.times
            return Lifetimes(scrap, times, search.breakdown)
    return Lifetimes(scrap, times, None)


class _CrossingSearch:
    def __init__(
        self,
        batch: Batch,
        margins: Array,
        resolution: Resolution,
        timed: bool,
        tick: Callable[[], object],
        first: int,
        probes: int,
    ) -> None:
        self.batch, self.margins, self.resolution = batch, margins, resolution
        self.timed, self.tick, self.first, self.cells = timed, tick, first, resolution.cells
        if probes < _FEWEST_PROBES:
            self.cells = max(self.cells, min(MOST_CELLS, 4 * _FEWEST_PROBES // probes))
        self.noise = 1e-10 * (np.abs(batch.model.limits) + margins.mean(axis=1))[:, None]
        self.times = np.full(batch.count, np.inf)
        self.breakdown: Breakdown | None = None

    def run(self) -> None:
        retired = np.zeros(self.batch.count, dtype=bool)
        for number, step in enumerate(steps(self.batch, retired, self.resolution.longest)):
            self.tick()
            if isinstance(step, Breakdown):
                self._note(step)
                continue
            rows, shares = self._exits(step, number)
            failed = step.parts.take(rows)
            self.times[failed] = step.start.take(rows) + step.length.take(rows) * shares
            retired[failed] = True

    def _exits(self, step: Step, number: int) -> tuple[Index, Array]:
        """The rows that fail in this step, and at what share of it."""
        if step.is_plain:  # as short as the finest grid
            rows = np.flatnonzero(~within(step.batch.margins(step.end)))
            return rows, np.ones(len(rows))
        probe = _scattered(self.first + step.parts, number)
        probed = step.state(probe)
        self._probe_rates(step, probe, probed)
        return self._on_grid(step, probe) if self.cells else self._from_ends(step, probed)

    def _note(self, breakdown: Breakdown) -> None:
        # Where the output breaks down along with the rate, the assembly has simply failed.
        self.times[breakdown.parts] = breakdown.time
        rows = np.flatnonzero(within(breakdown.batch.margins(breakdown.beyond)))
        if len(rows) and self.breakdown is None:
            state, beyond = breakdown.state[:, rows], breakdown.beyond[:, rows]
            self.breakdown = Breakdown(
                breakdown.batch.take(rows), breakdown.parts[rows], breakdown.time[rows], state, beyond
            )

    def _probe_rates(self, step: Step, probe: Array, state: Array) -> None:
        if not step.is_explicit or self.resolution.longest <= _SHORTEST_STEP:
            return
        defect = np.abs(step.batch.rates(state) * step.length - step.slope(probe))
        rows = np.flatnonzero(~(defect <= _MISSED_PULSE * step.allowed).all(axis=0))
        rows = rows[step.length[rows] > self.resolution.longest / 64]
        if len(rows) and within(step.batch.take(rows).margins(state[:, rows])).any():
            self.resolution.longest /= 8
            raise _TooCoarse

    def _refine(self) -> None:
        if self.cells < MOST_CELLS:
            self.resolution.cells = min(MOST_CELLS, max(4, 4 * self.cells))
            raise _TooCoarse

    def _from_ends(self, step: Step, probed: Array) -> tuple[Index, Array]:
        is_whole = len(step.parts) == self.batch.count
        before = self.margins if is_whole else self.margins.take(step.parts, axis=1)
        after = step.batch.margins(step.end)
        # An undefined end foretells nothing, and NaN compares as no surprise.
        floor, between = np.minimum(before, after) - self.noise, step.batch.margins(probed)
        kept = within(after)
        if (between < floor).any() or (np.isnan(between).any(axis=0) & kept).any():
            self._refine()
        rows = np.flatnonzero(~kept)
        shares = np.ones(len(rows))
        if self.timed and len(rows):
            shares = _crossing(step.take(rows), before.take(rows, axis=1), after.take(rows, axis=1))
        if is_whole:
            self.margins = after
        else:
            self.margins[:, step.parts] = after
        return rows, shares

    def _on_grid(self, step: Step, probe: Array) -> tuple[Index, Array]:
        cells = math.ceil(self.cells * step.length.max())
        exits, size = np.empty(len(step.parts)), max(1, min(_BLOCK, _BLOCK_VALUES // len(step.end)) // cells)
        suspects = []
        for first in range(0, len(exits), size):
            self.tick()
            rows = np.arange(first, min(first + size, len(exits)))
            exits[rows], suspect, start, before, after = self._scan(step.take(rows), probe[rows], cells)
            suspects.append((suspect + first, start, before, after))
        rows, start, before, after = (np.concatenate(parts, axis=-1) for parts in zip(*suspects, strict=True))
        width = 1 / cells
        while width * step.length.max() > _PRECISION:
            open_ = start < exits[rows] if self.timed else np.isinf(exits[rows])
            rows, start, before, after = rows[open_], start[open_], before[:, open_], after[:, open_]
            if not len(rows):
                break
            width /= 2
            piece = step.take(rows)
            middle = piece.batch.margins(piece.state(start + width))
            left = ~within(middle)
            np.minimum.at(exits, rows[left], start[left] + width)
            split = ~within(_floor(before, middle, after, self.noise))
            rows, start = np.tile(rows[split], 2), np.concatenate([start[split], start[split] + width])
            before, middle, after = before[:, split], middle[:, split], after[:, split]
            before, after = np.hstack([before, middle]), np.hstack([middle, after])
        rows = np.flatnonzero(exits < np.inf)
        return rows, exits[rows]

    def _scan(self, step: Step, probe: Array, cells: int) -> tuple[Array, Index, Array, Array, Array]:
        """Each row's first share out of limits; and cells that may hide a crossing: row, start, margins."""
        shares = np.linspace(0, 1, 2 * cells + 1)[:, None]
        margins = step.batch.margins(step.state(shares))
        exits = np.where(within(margins), np.inf, shares).min(axis=0)
        before, after, starts = margins[:, :-1:2], margins[:, 2::2], shares[:-1:2]
        floor = _floor(before, margins[:, 1::2], after, self.noise[:, None])
        probed = step.batch.margins(step.state(starts + probe / cells))
        foretold = (probed >= floor - _PROBE_SLACK * np.abs(before) - self.noise[:, None]).all(axis=0)
        if (~foretold & (shares[2::2] < exits)).any():
            self._refine()
        exits = np.minimum(exits, np.where(within(probed), np.inf, starts + probe / cells).min(axis=0))
        cell, row = np.nonzero(~(within(floor) & within(probed)) & (starts < exits))
        return exits, row, starts[cell, 0], before[:, cell, row], after[:, cell, row]


def _scattered(parts: Index, number: int) -> Array:
    """Shares from 0 to 1 that cover the range evenly, and differ from step to step."""
    spread = parts * 0.6180339887498949 + (number + 1) * 0.41421356237309515
    return np.asarray(spread - np.floor(spread))


def _floor(before: Array, middle: Array, after: Array, noise: Array) -> Array:
    """The least margin that a cell can hold if it bends one way only, be it at a sharp corner."""
    bend = np.abs(before + after - 2 * middle)
    return np.asarray(np.minimum(np.minimum(before, after), middle) - np.where(bend > noise, bend, 0.0))


def _crossing(step: Step, before: Array, after: Array) -> Array:
    """The share of the step at which the limit is crossed: secant steps, kept in a bracket by halving."""
    # Only the limits that are broken at the end are followed, each on a scale of its own.
    weights = np.where(after >= 0, np.nan, 1 / np.where(after < 0, before - after, 1.0))

    def least(margins: Array) -> Array:
        return np.asarray(np.fmin.reduce(margins * weights, axis=0))

    count = before.shape[1]
    found, rows = np.empty(count), np.arange(count)
    low, high, last, here = np.zeros(count), np.ones(count), np.zeros(count), np.ones(count)
    last_margin, margin = least(before), least(after)
    for attempt in range(60):
        guess = here - margin * (here - last) / (margin - last_margin)
        is_secant = (guess >= low) & (guess <= high) & (attempt < 8)
        guess = np.where(is_secant, guess, (low + high) / 2)
        found[rows] = guess
        # The secant's own error is far below its last correction.
        going = np.abs(guess - here) > np.where(is_secant & (attempt > 1), 100 * _PRECISION, _PRECISION)
        going |= attempt == 0
        if not going.any():
            break
        last, last_margin, here = here, margin, guess
        if going.mean() < 0.5:
            keep = np.flatnonzero(going)
            step, rows = step.take(keep), rows.take(keep)
            low, high, last, last_margin, here, weights = (
                array.take(keep, axis=-1) for array in (low, high, last, last_margin, here, weights)
            )
        margins = step.batch.margins(step.state(here))
        margin, kept = least(margins), within(margins)
        low, high = np.where(kept, here, low), np.where(kept, high, here)
    return found

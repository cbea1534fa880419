"""The design point: the point of a limit that is nearest the origin of standard normal space.

The search is HL-RF with a line search on a merit function (Zhang and Der Kiureghian 1995). Where that
proves slow, on a sharply curved limit, BFGS updates supply the curvature that HL-RF leaves out.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.random.sampling import kept_draws
from .limit_state import Margin

MAX_ITERATIONS = 100
# The step, as a share of |u|, below which the search has converged. The error of β is about its square.
TOLERANCE = 1e-5
# Rounding in the formula can stall the line search short of the tolerance.
_STALLED_TOLERANCE = 1e-3
# HL-RF converges within this many steps on a gently curved limit; after them BFGS takes over.
PLAIN_ITERATIONS = 8
# From a symmetric start the search would stop on a saddle; this share of the first step lets it slide off.
NUDGE = 0.01
# After this many halvings a step is a billionth of its length, and the line search has stalled.
_MOST_HALVINGS = 30
# BFGS skips a step along which the curvature is below this, since the update divides by it.
_LEAST_CURVATURE = 1e-4
# How far past a point, in sigmas, to look for real failures: well above the search's own error.
PROBE = 1e-3

# The search for a corner has a trust radius, in sigmas, which shrinks whenever a step stays within it.
_FIRST_RADIUS, _RADIUS_SHRINK = 0.1, 0.3
# Planes whose normals have a larger cosine (under 3°) are one face; one taken this many radii off is stale.
_SAME_FACE, _STALE_RADII = 0.999, 10
# More faces than this are a curved limit rather than a corner.
_MOST_FACES = 40
# The residual of least distance programming is about 1 / distance, so below this the planes leave no room.
_LEAST_RESIDUAL = 1e-3

# Trial points are the real scatter, widened. Beyond 40 sigmas a probability underflows.
LEAST_WIDENING, MOST_WIDENING = 1.2, 40
# Even where β is small, they go this wide to meet other limits.
_LEAST_WIDEST = 4
# Their number; in many variables fewer, for their cost.
TRIAL_POINTS, _FEWER_TRIAL_POINTS, _MANY_VARIABLES = 768, 256, 200
# The design points that are sought at first on one limit. More than that call for adaptive sampling.
FEW_POINTS = 12
# The search for more ends when this many starts in a row lead to nothing new.
_PATIENCE = 6
# Those searches start beyond the limit and are many, so each gets fewer steps.
_FURTHER_ITERATIONS = 50
# Design points closer than this, in sigmas, are the same one.
SAME_POINT = 0.1


class DesignPoint(NamedTuple):
    """`beta` is negative where the origin fails; `direction` points into failure; `norm` is the gradient's.

    `slopes` are the output's, to each name. `was_easy` says that plain HL-RF steps found the point.
    """

    margin: Margin
    beta: float
    direction: Sequence[float]
    norm: float
    slopes: Sequence[float]
    iterations: int
    was_easy: bool
    is_corner: bool = False

    @property
    def alpha(self) -> Array:
        return np.array(self.direction)

    @property
    def u(self) -> Array:
        return self.beta * self.alpha


def search(margin: Margin, start: Array | None, max_iterations: int) -> DesignPoint | None:
    """The design point that `start` (or the origin) leads to; None if the search does not converge."""
    with np.errstate(all="ignore"):
        found, last = _hl_rf(margin, start, max_iterations)
        if found is None and not margin.function.is_smooth and max_iterations > PLAIN_ITERATIONS:
            return _corner(margin, last)
        if found is None or margin.is_plane:
            return found
        # x² ≥ 0 touches its limit, but nothing lies beyond.
        beyond = (found.beta + PROBE * max(1, abs(found.beta))) * found.alpha
        return (
            None if margin.sign * (margin.function.at(margin.point(beyond))[0] - margin.limit) >= 0 else found
        )


def _hl_rf(margin: Margin, start: Array | None, max_iterations: int) -> tuple[DesignPoint | None, Array]:
    u = margin.origin if start is None else start
    value, gradient, slopes = margin.at(u)
    squared, inverse, backtracks = float(u.dot(u)), None, 0
    for iteration in range(max_iterations + 1):
        steepness = float(gradient.dot(gradient))
        if not (0 < steepness < math.inf and value == value):
            break
        multiplier = (value - float(gradient.dot(u))) / steepness
        step = gradient * -multiplier - u
        length = math.sqrt(step.dot(step))
        norm, size = math.sqrt(steepness), max(1, math.sqrt(squared))
        is_stalled = backtracks > 2 * max_iterations
        if margin.is_plane or length < size * (_STALLED_TOLERANCE if is_stalled else TOLERANCE):
            was_easy = inverse is None and not backtracks
            return DesignPoint(
                margin,
                multiplier * norm,
                (gradient / -norm).tolist(),
                norm,
                slopes.tolist(),
                iteration,
                was_easy,
            ), u
        if is_stalled or iteration == max_iterations:
            break
        if inverse is not None:
            along_u, along_gradient = inverse @ u, inverse @ gradient
            multiplier = float((value - gradient @ along_u) / (gradient @ along_gradient))
            step = along_gradient * -multiplier - along_u
        elif not iteration:
            step += (NUDGE * length) * margin.askew
        # Any penalty above |u| / |gradient| makes the step lower the merit function.
        penalty = 2 * max(abs(multiplier), math.sqrt(squared) / norm)
        merit = squared / 2 + penalty * abs(value)
        trial = u + step
        for attempt in range(_MOST_HALVINGS):
            reached = margin.at(trial)
            trial_squared = float(trial.dot(trial))
            if trial_squared / 2 + penalty * abs(reached[0]) < merit and reached[1].any():
                break
            backtracks += 1
            # Before shortening a step, try bringing it back to the limit, which may curve away under it.
            is_first = not attempt and math.isfinite(reached[0])
            trial = (
                trial - gradient * (reached[0] / steepness) if is_first else u + step * 0.5 ** max(attempt, 1)
            )
        else:
            backtracks = 2 * max_iterations + 1
            continue
        if iteration and (inverse is not None or backtracks or iteration >= PLAIN_ITERATIONS):
            moved = trial - u
            inverse = _updated(inverse, moved, moved + multiplier * (reached[1] - gradient))
        u, squared, (value, gradient, slopes) = trial, trial_squared, reached
    return None, u


def _updated(inverse: Array | None, moved: Array, change: Array) -> Array:
    """The BFGS update of the Lagrangian's inverse Hessian, which stays positive definite."""
    inverse = np.eye(len(moved)) if inverse is None else inverse
    curvature = float(moved @ change)
    if not _LEAST_CURVATURE * float(moved @ moved) < curvature < math.inf:
        return inverse
    mapped = inverse @ change
    half = np.outer(moved, (moved * (1 + change @ mapped / curvature) / 2 - mapped) / curvature)
    updated: Array = inverse + half + half.T
    return updated


class _Face(NamedTuple):
    """The tangent plane at `anchor`; normal·u ≥ offset lies across the limit from the origin."""

    anchor: Array
    normal: Array
    offset: float
    slopes: Array


def _corner(margin: Margin, u: Array) -> DesignPoint | None:
    """Where faces of the limit meet: the nearest point beyond all their planes, taken ever closer to it."""
    from scipy.optimize import nnls

    side, anchors, radius = math.copysign(1, margin.at(margin.origin)[0]), [u], _FIRST_RADIUS
    faces: list[_Face] = []
    for iteration in range(1, MAX_ITERATIONS + 1):
        for anchor in anchors:
            value, gradient, slopes = margin.at(anchor)
            norm = float(np.linalg.norm(gradient))
            if not (0 < norm < math.inf and value == value):
                return None
            normal = gradient * (-side / norm)
            faces = [face for face in faces if face.normal @ normal < _SAME_FACE]
            faces.append(_Face(anchor, normal, side * value / norm + float(normal @ anchor), slopes / norm))
        # Least distance programming (Lawson and Hanson 1974).
        planes = np.array([[*face.normal, face.offset] for face in faces])
        weights, miss = nnls(planes.T, np.append(margin.origin, 1))
        if miss < _LEAST_RESIDUAL or not weights.any() or len(faces) > _MOST_FACES:
            return None
        weights /= miss**2
        step = weights @ planes[:, :-1] - u
        length = float(np.linalg.norm(step))
        u = u + step * (radius / max(length, radius))
        # Each of these directions leaves the region through one face only, where its plane is taken anew.
        exits = -np.linalg.pinv(planes[weights > 0, :-1]).T
        exits /= np.linalg.norm(exits, axis=1, keepdims=True)
        if length < radius < TOLERANCE:
            if len(exits) < 2 or not side * margin.at(u - PROBE * exits.sum(axis=0))[0] < 0:
                return None
            distance = float(np.linalg.norm(u))
            slopes = weights @ np.array([face.slopes for face in faces]) / distance
            return DesignPoint(
                margin,
                side * distance,
                (u * (side / distance)).tolist(),
                1.0,
                slopes.tolist(),
                iteration,
                False,
                True,
            )
        radius *= _RADIUS_SHRINK if length < radius else 1
        faces = [face for face in faces if np.linalg.norm(face.anchor - u) < _STALE_RADII * radius]
        anchors = [*(u + radius * exits), u]
    return None


def trial_points(variables: int, widest: float, count: int = TRIAL_POINTS) -> Array:
    """Fixed points in all directions, from a little wider than the real scatter to `widest` times as wide."""
    count = count if variables <= _MANY_VARIABLES else _FEWER_TRIAL_POINTS
    if widest <= _LEAST_WIDEST:
        return _usual_trial_points(variables, count)
    return _widened_draws(variables, count, min(widest, MOST_WIDENING))


@lru_cache(maxsize=8)
def _usual_trial_points(variables: int, count: int) -> Array:
    points = _widened_draws(variables, count, _LEAST_WIDEST)
    points.flags.writeable = False
    return points


def _widened_draws(variables: int, count: int, widest: float) -> Array:
    # This is numpy's geomspace to the last bit, in a tenth of its time.
    first, last = np.log10((LEAST_WIDENING, widest)).tolist()
    widths = np.power(10.0, np.arange(count, dtype=float) * ((last - first) / (count - 1)) + first)
    widths[0], widths[-1] = LEAST_WIDENING, widest
    spread: Array = kept_draws(variables, count, 2) * widths
    return spread


def shortfall(points: Sequence[DesignPoint], u: Array) -> Array:
    """How far each column of u lies short of the tangent planes of all these design points."""
    if not points:
        return np.full(u.shape[1], np.inf)
    sides = np.copysign(1, [point.beta for point in points])[:, None]
    gaps = np.array([[point.beta] for point in points]) - np.array([point.direction for point in points]) @ u
    least: Array = (sides * gaps).min(axis=0)
    return least


def _is_known(found: DesignPoint, points: Sequence[DesignPoint]) -> bool:
    if any(found is point for point in points):
        return True
    known = np.array([point.u for point in points])
    return bool(points) and bool(np.linalg.norm(known - found.u, axis=1).min() < SAME_POINT)


def further_points(
    margin: Margin,
    known: Sequence[DesignPoint],
    starts: Array,
    *,
    most: int,
    tick: Callable[[], None],
    searched: Callable[[Margin, Array, int, list[DesignPoint]], DesignPoint | None] | None = None,
) -> tuple[list[DesignPoint], bool]:
    """The known design points and those that `starts` lead to, nearest first; and whether that seems all.

    `starts` lie across the limit from the origin. Those that no known point accounts for are tried.
    `searched` stands in for `search`, and is also given the points found so far.
    """
    points, misses, is_complete = list(known), 0, True
    gaps, squares = shortfall(points, starts), np.square(starts).sum(axis=0)
    side = -1 if margin.at_origin() < 0 else 1
    while misses < _PATIENCE and (untried := (gaps > 0).nonzero()[0]).size:
        if len(points) >= most:
            is_complete = False
            break
        tick()
        # By turns, the start that is least accounted for and the likeliest one.
        ranks = -gaps if points and misses % 2 == 0 else squares
        chosen = untried[ranks[untried].argmin()]
        gaps[chosen] = 0
        start = starts[:, chosen].copy()
        found = (
            searched(margin, start, _FURTHER_ITERATIONS, points)
            if searched
            else search(margin, start, _FURTHER_ITERATIONS)
        )
        if found is None or side * found.beta < 0:
            misses, is_complete = misses + 1, False
        elif _is_known(found, points):
            misses += 1
        else:
            points.append(found)
            gaps, misses = np.minimum(gaps, shortfall([found], starts)), 0
    return sorted(points, key=lambda point: abs(point.beta)), is_complete

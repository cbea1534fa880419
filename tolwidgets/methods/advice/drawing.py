"""Sizes as they go on a drawing: round numbers, in the notation and the unit that the user wrote."""

import math
import re
from contextlib import suppress

import numpy as np

from ...common.arrays import Array, Span
from ...errors import InputError
from ...model import units
from ...model.dimension import Dimension
from ...model.notation import parse_size
from ..cost.freedom import millimetres

# The leading digits of a tolerance, from the numbers that drawings prefer to any three digits.
LADDERS = (
    np.array([100, 120, 150, 200, 250, 300, 400, 500, 600, 800]),
    np.r_[100:300:10, 300:1000:50],
    np.r_[100:1000:10],
    np.r_[100:1000],
)
# Coarser grades are for castings and free sizes: parts made to them no longer fit each other.
_COARSEST_FIT = 13
_FIT = re.compile(r"(?<=[0-9\s])([A-Za-z]{1,2})([0-9]{1,2})(?=(?:\s*mm)?\s*$)")
_PREFIX = re.compile(r"\s*(?:[Øø⌀∅φΦϕR]|dia\.?)?\s*", re.IGNORECASE)
_LIMITS = re.compile(r"[^+±/]*?[0-9][^0-9+±/]*?(\s*(?:\.{2,3}|…|\bto\b|~)\s*)[-−+]?[0-9.][^/]*")
_STACKED_LIMITS = re.compile(r"[^-−+±]*[0-9](\s*/\s*)[0-9.][^-−+±]*")


def fit_grades(part: Dimension) -> dict[float, Dimension]:
    """For an ISO fit, the part in each grade of its letter, by its tolerance. For any other size, nothing."""
    if not isinstance(part.size, str) or not part.has_zone or not (fit := _FIT.search(part.size)):
        return {}
    grades = {}
    for grade in range(1, max(_COARSEST_FIT, int(fit[2])) + 1):
        with suppress(InputError):
            other = part.replace(size=_FIT.sub(rf"\g<1>{grade}", part.size))
            # A stated sigma or mean keeps its place in the zone.
            if "sigma" in part.given:
                other = other.replace(sigma=part.sigma * other.tolerance / part.tolerance)
            if "mean" in part.given:
                other = other.replace(mean=part.mean + (sum(other.zone) - sum(part.zone)) / 2)
            if other.nominal == part.nominal and other.tolerance:
                grades[other.tolerance] = other
    return grades


def length_step(part: Dimension) -> float:
    """One of the units in which the size was written, in the assembly's."""
    own = _own_unit(part)
    return millimetres(own) / millimetres(part.unit) if units.is_length(own) and part.unit else 1.0


def round_tolerances(part: Dimension, span: Span, ladder: Array) -> Array:
    """The half-widths within a span for which the number that the user writes has these leading digits."""
    if not part.has_zone and part.sigma:
        step = part.tolerance / part.sigma
    elif _is_percentage(part):
        step = abs(part.nominal) / 100
    else:
        step = length_step(part) / (2 if part.starts_at_zero or part.callout else 1)
    first, last = (math.floor(math.log10(end / step)) for end in span)
    written = [float(f"{digits}e{power - 2}") for power in range(first, last + 1) for digits in ladder]
    found = np.array([float(f"{value * step:.12g}") for value in written])
    return found[(found >= span[0] * (1 - 1e-9)) & (found <= span[1] * (1 + 1e-9))]


def redrawn(original: Dimension, changed: Dimension) -> Dimension:
    """`changed`, with its size written as the original's was, where that says exactly the same."""
    if changed == original or not isinstance(original.size, str) or not changed.has_zone:
        return changed
    for text in _wordings(original.size, original, changed):
        for base in (original, changed):
            with suppress(InputError):
                found = base.replace(size=text)
                same = [*found.zone, found.mean, found.sigma], [*changed.zone, changed.mean, changed.sigma]
                if np.allclose(*same, rtol=0, atol=1e-7 * changed.tolerance):
                    return found
    return changed


def _own_unit(part: Dimension) -> str:
    """The unit in the size's own text, if it has one."""
    with suppress(InputError):
        if isinstance(part.size, str) and "2768" not in part.size and not _FIT.search(part.size):
            return parse_size(part.size).unit
    return ""


def _is_percentage(part: Dimension) -> bool:
    return isinstance(part.size, str) and "%" in part.size and bool(part.nominal)


def _wordings(model: str, original: Dimension, changed: Dimension) -> list[str]:
    """Ways to write the changed size, the one nearest to `model` first."""
    step, unit = length_step(original), _own_unit(original)
    decimals = 7 - math.floor(math.log10(changed.tolerance / step or 1))
    # Drawings in inches leave out a zero before the point, and fill every number up to the same decimals.
    fractions = re.findall(r"[.,]([0-9]+)", re.sub(r"\.{2,3}", " ", model))
    is_filled = len(set(map(len, fractions))) == 1 and any(digits.endswith("0") for digits in fractions)
    has_bare_point = re.search(r"(?<![0-9.])\.[0-9]", model)

    def shown(value: float, sign: str = "") -> str:
        text = f"{round(value / step, decimals) + 0.0:{sign}.{max(decimals, 0)}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
        if text in ("+0", "-0", "0"):
            return "0"
        if is_filled:
            whole, _, digits = text.partition(".")
            text = f"{whole}.{digits.ljust(len(fractions[0]), '0')}"
        text = re.sub(r"^([-+]?)0\.", r"\1.", text) if has_bare_point else text
        return text.replace(".", ",") if re.search("[0-9],[0-9]", model) else text

    (low, high), nominal = changed.zone, changed.nominal
    forms = []
    if fit := _FIT.search(model):
        forms.append(f"{shown(nominal)} {fit[0]}")
    if "MAX" in model.upper():
        forms.append(f"{shown(high)} MAX")
    if limits := _LIMITS.fullmatch(model) or _STACKED_LIMITS.fullmatch(model):
        ends = [float(end.replace(",", ".")) for end in re.findall(r"[0-9]+(?:[.,][0-9]+)?", model)]
        is_upper_first = "/" in limits[1] and ends[0] > ends[-1]
        forms.append(limits[1].join(map(shown, (high, low) if is_upper_first else (low, high))))
    if _is_percentage(original) and nominal == original.nominal:
        forms.append(f"{shown(nominal)} ±{shown(100 * step * changed.tolerance / abs(nominal))}%")
    if nominal != original.nominal and original.nominal in original.zone:
        # The nominal changes anyway, so a zone that lay to one side of it can go on doing so.
        nominal = changed.zone[original.zone.index(original.nominal)]
    deviations = f"{shown(nominal)} {shown(high - nominal, '+')}/{shown(low - nominal, '+')}"
    sign = next((sign for sign in ("+/-", "+-") if sign in model), "±")
    equal = f"{shown(nominal)} {sign}{shown(changed.tolerance)}"
    is_deviations = "/" in model.replace("+/-", "") and not limits
    forms += [deviations, equal] if is_deviations else [equal, deviations]
    prefix = _PREFIX.match(model)
    return [
        f"{prefix[0].lstrip() if prefix else ''}{form}{' ' * (unit not in ('', '°'))}{unit}" for form in forms
    ]

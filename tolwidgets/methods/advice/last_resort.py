"""The search that needs no model, for assemblies too large for the solver or too odd for the model."""

from collections.abc import Callable

from ...model.assembly import Assembly
from ...model.dimension import Dimension
from .choices import Choices, ToleranceChoice
from .drawing import redrawn
from .outcome import Outcome

Judge = Callable[[Assembly], Outcome]
# Each halving takes a verdict. Six find the way to the finest tolerances to within 2%.
_BISECTIONS = 6


def tightened_alike(choices: Choices, last: Outcome, today: Outcome, judge: Judge) -> Outcome:
    """All tolerances of `last` part of the way to their finest; or the design that misses least.

    A design is called infeasible only once the verdict has failed it at the finest tolerances too.
    """

    def design(share: float) -> Assembly:
        parts = dict(last.design.dimensions)
        for one in choices.tolerances:
            parts[one.name] = _tightened(one, parts[one.name], share)
        return last.design.replace(dimensions=parts)

    found = judge(design(1.0))
    if not found.passes:
        return min((last, found, today), key=lambda outcome: outcome.shortfall)
    failing, passing = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (failing + passing) / 2
        if (trial := judge(design(middle))).passes_surely:
            passing, found = middle, trial
        else:
            failing = middle
    return found


def _tightened(choice: ToleranceChoice, part: Dimension, share: float) -> Dimension:
    """The part this share of the way to its finest, written as on the drawing. Its move is kept."""
    t = part.tolerance or choice.options[0]
    aim = t * (choice.options[0] / t) ** share
    width = float(choice.options[max(choice.options.searchsorted(aim * (1 + 1e-9)) - 1, 0)])
    made, move = choice.made(width), part.mean - choice.made(t).mean
    if abs(move) > 1e-9 * t:
        return redrawn(choice.part, made.with_mean(made.mean + move))
    return made if choice.grades else redrawn(choice.part, made)

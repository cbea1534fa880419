"""Why no allowed design passes, and what would have to be freed."""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.formatting import listed, percent
from ...model.display import width_text
from ..cost import freedom
from ..naming import name_in_sentence, spoken_name
from ..stackup.variance import spread
from .cases import cases_of
from .check import MET
from .choices import Choices, choices_of
from .outcome import Outcome
from .search import MOST_TOLERANCES, Search
from .verdict import Verdict
from .wording import changed_names, drawn_size

# A part with less of the remaining variance than this is not what blocks.
_LEAST_SHARE = 0.05
_MOST_NAMED = 4


def blockers(choices: Choices, best: Outcome) -> dict[str, str]:
    """A sentence for each part that causes much of what is left, the largest first."""
    assembly, cases = choices.assembly, cases_of(best.design)
    failing = {name for check in best.verdict.checks if check.status != MET for name in check.outputs}
    spreads = {name: spread(cases.assembly, name) for output in failing for name in cases.of(output)}

    def safety(name: str) -> float:
        found, (lower, upper) = spreads[name], cases.assembly.core.outputs[name].bounds
        return float(np.nan_to_num(min(found.mean - lower, upper - found.mean) / (found.sigma or 1e-300)))

    worst = spreads[min(spreads, key=safety)]
    shares = dict(zip(assembly.dimensions, worst.shares.tolist(), strict=True))
    ranked = sorted(shares, key=lambda name: -shares[name])[:_MOST_NAMED]
    return {
        name: f"{spoken_name(assembly, name)} causes {percent(min(shares[name], 1), 2)} of the variance, "
        f"and {_why_held(choices, name)}."
        for name in ranked
        if shares[name] >= _LEAST_SHARE or (name == ranked[0] and shares[name] > 0)
    }


def _why_held(choices: Choices, name: str) -> str:
    part, unit = choices.assembly.dimensions[name], choices.assembly.core.units[name]
    if name in choices.costs.held:
        return choices.costs.held[name]
    finest = next((one.options[0] for one in choices.tolerances if one.name == name), part.tolerance)
    shown = width_text(part, float(finest), unit)
    if part.processes:
        return f"its finest process holds {shown}"
    if part.tolerance_range:
        return f"its tolerance_range starts at {shown}"
    if isinstance(part.cost, tuple):
        return f"its cost table starts at {shown}"
    if freedom.millimetres(unit):
        return f"cannot be made finer than about {shown} (grade IT{freedom.FINEST_GRADE})"
    return f"is not taken finer than {shown} without a tolerance_range"


def remedies(
    choices: Choices, today: Verdict, blocking: list[str], seed: int, tick: Callable[[], None]
) -> Iterator[str]:
    """The fewest parts to free, with the sizes at which the assembly would then pass."""
    assembly = choices.assembly
    freeable = [name for name in blocking if assembly.dimensions[name].role != "model"]
    if len(freeable) < len(blocking):
        yield "More measurements would narrow the uncertainty of the model."
    for count in range(1, len(freeable) + 1) if len(choices.tolerances) <= MOST_TOLERANCES else ():
        freed = freeable[:count]
        found = Search(choices_of(assembly, freed=freed), today, seed, tick).run()
        changed = changed_names(assembly, found.design)
        if found.passes and (needed := [name for name in freed if name in changed]):
            sizes = listed(
                f"{name_in_sentence(assembly, name)} at {drawn_size(found.design, name)}" for name in needed
            )
            others = ", with changes to other parts that are allowed" * (len(changed) > len(needed))
            yield f"It would pass with {sizes}{others}."
            return
    yield "Freeing these parts is not enough: check the limits, the nominal sizes and their directions."

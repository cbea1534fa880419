"""Whether mean ± 3 sigma means for a design what it means for a normal output."""

from ....common.arrays import Progress
from ....common.formatting import rate
from ....model.assembly import Assembly
from ...reliability.failure_region import Region
from ...reliability.reliability import sampled
from ...stackup.stackup import stackup

# What a normal output rejects beyond one limit at 3 sigma.
_THREE_SIGMA_RATE = 0.00135
# A true rate further than this factor from the normal one would change an engineer's mind.
_FAR = 1.5
_PRECISION = 0.03


def rss_warnings(design: Assembly, seed: int, tick: Progress) -> list[str]:
    """A sentence for each output whose true reject rate is far from that of a normal one."""
    notes = []
    for name in design.core.limited:
        if design.core.function(name).is_linear and not design.core.space(name).curved:
            continue
        normal = min(sum(stackup(design, output=case).reject for case in design.core.cases(name)), 1.0)
        found = sampled(Region(design, design.core.judged(name), seed, tick), _PRECISION)
        low, high = found.interval
        matters = max(low, normal) > _THREE_SIGMA_RATE / _FAR
        if matters and not low / _FAR <= normal <= high * _FAR:
            notes.append(
                f"{name} is far from normal, so the RSS rule misjudges it: this design rejects "
                f"{rate(found.pf, 2)} by sampling, where a normal output would reject {rate(normal, 2)}. "
                "Give a reliability as the rule, such as rule=0.9973."
            )
    return notes

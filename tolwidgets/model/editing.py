"""The edits that a person makes to an assembly: removing, renaming and resizing."""

import re
from typing import Any

from ..errors import InputError
from ..formula.compile import formula_names
from ..formula.names import check_name
from ..formula.syntax import renamed
from .assembly import Assembly
from .lowering.callout_text import callout_keys, replaced_keys
from .lowering.callouts import DETAILS, KINDS, NOT_WITH_CALLOUTS, NUMBER, WITH_FLOAT
from .lowering.conditions import TEMPERATURE
from .notation import parse_size

# In the place of a callout, one number is its new zone.
_BARE_ZONE = re.compile(rf"[Øø⌀∅]? ?{NUMBER}")


def _can_be_named(assembly: Assembly, kind: str, name: str) -> bool:
    """Whether the name in a formula means this entry. Any other entry comes before an output."""
    scope = assembly.core.scope
    return kind != "outputs" or scope.named.get(name) is scope.outputs[name]


def _given_by(assembly: Assembly, kind: str, name: str, stem: str = "") -> tuple[str, ...]:
    """The names that a callout gives to formulas, or would give if it were named `stem`."""
    callout = assembly.dimensions[name].callout if kind == "dimensions" else None
    return callout.names(stem or name) if callout else ()


def without(assembly: Assembly, kind: str, name: str) -> Assembly:
    changes: dict[str, Any] = {
        kind: {key: value for key, value in getattr(assembly, kind).items() if key != name}
    }
    if _can_be_named(assembly, kind, name):
        formulas = {
            **{key: output.formula for key, output in assembly.outputs.items()},
            **assembly.definitions,
        }
        names = {name, *_given_by(assembly, kind, name)}
        if users := [key for key, formula in formulas.items() if names.intersection(formula_names(formula))]:
            raise InputError(f"The formula of {users[0]!r} uses {name!r}; take it out there first.")
        for chain in assembly.chains:
            if any(names.intersection(formula_names(str(amount))) for _, amount in chain.steps):
                raise InputError(f"The chain to {chain.end} uses {name!r}; take it out there first.")
        for key, part in assembly.dimensions.items():
            between = part.callout.between if part.callout else ()
            if part.of == name or any(name in formula_names(formula) for formula in between):
                raise InputError(f"The callout {key!r} uses {name!r}; take it out there first.")
        if kind == "constants":
            others = {
                key: {each: value for each, value in settings.items() if each != name or each == TEMPERATURE}
                for key, settings in assembly.conditions.items()
            }
            changes["conditions"] = {key: settings for key, settings in others.items() if settings}
        changes["correlations"] = {pair: r for pair, r in assembly.correlations.items() if name not in pair}
    return assembly.replace(**changes)


def with_name(assembly: Assembly, kind: str, old: str, new: str) -> Assembly:
    """Rename an entry, in every formula too."""
    if new == old:
        return assembly
    scope = assembly.core.scope
    formulas = scope.every_formula
    is_used = kind != "outputs" or (
        _can_be_named(assembly, kind, old) and any(old in formula.uses for formula in formulas)
    )
    # An output may share the name of what it shows, unless a formula uses that output.
    free = {
        name for name in assembly.outputs if kind != "outputs" and not any(name in f.uses for f in formulas)
    }
    others = {*assembly.core.names, *scope.source.solved, *scope.coordinates, *assembly.definitions}
    if new in (assembly.outputs.keys() - free) | (others if is_used else set()):
        raise InputError(f"The name {new!r} is taken; choose another.")
    if is_used:
        check_name(new)

    def key(name: str) -> str:
        return new if name == old else name

    axes = zip(_given_by(assembly, kind, old), _given_by(assembly, kind, old, new), strict=True)
    replacements = {old: new, **dict(axes)}

    def formula(value: Any) -> Any:
        return renamed(value, replacements) if isinstance(value, str) else value

    content = assembly.to_dict()
    content[kind] = {key(name): value for name, value in content[kind].items()}
    if not is_used:
        return Assembly(**content)
    content["definitions"] = {name: formula(text) for name, text in content.get("definitions", {}).items()}
    for output in content["outputs"].values():
        output["formula"] = formula(output["formula"])
        if "over" in output and kind == "constants":
            output["over"] = {key(name): span for name, span in output["over"].items()}
    for part in content["dimensions"].values():
        part.update({"of": key(part["of"])} if "of" in part else {})
        part.update({"float": [formula(side) for side in part["float"]]} if "float" in part else {})
    if kind == "constants":
        for settings in content.get("conditions", {}).values():
            if old in settings:
                # The temperature goes on expanding the parts.
                settings[new] = settings[old] if old == TEMPERATURE else settings.pop(old)
        if new == "t" or old == "t":
            raise InputError("In a cost formula t is the tolerance; give the constant another name.")
        for part in content["dimensions"].values():
            part.update({entry: formula(part[entry]) for entry in ("cost", "quality_loss") if entry in part})
    for loop in content.get("loops", ()):
        loop["vectors"] = [[formula(part) for part in vector] for vector in loop["vectors"]]
    for chain in content.get("chains", ()):
        chain["steps"] = [[step, formula(amount)] for step, amount in chain["steps"]]
    content["equations"] = [formula(equation) for equation in assembly.equations]
    content["correlations"] = {(key(a), key(b)): r for (a, b), r in assembly.correlations.items()}
    if assembly.wear:
        content["wear"]["rates"] = {key(name): formula(rate) for name, rate in assembly.wear.rates.items()}
    return Assembly(**content)


def resized(assembly: Assembly, name: str, text: str) -> Assembly:
    """Another size or callout, as `display.cell_text` writes them; either may take the other's place.

    A stated mean keeps its place in the zone, and a stated sigma its share of it.
    """
    part, text = assembly.dimensions[name], text.strip()
    stated = callout_keys(text)
    if not stated and part.callout and not part.callout.between and _BARE_ZONE.fullmatch(text):
        stated = callout_keys(text, part.callout.kind)
    if stated:
        dropped = part.given.keys() - set(WITH_FLOAT) if "float" in stated else set(NOT_WITH_CALLOUTS)
        return assembly.with_dimension(name, **dict.fromkeys(dropped) | replaced_keys(part.given, stated))
    size_text, _, feature = text.rpartition(" ")
    if feature.lower() in ("hole", "pin"):
        return resized(assembly, name, size_text).with_dimension(name, feature=feature.lower())
    if part.callout:
        keys = {key: value for key, value in part.given.items() if key not in (*KINDS, *DETAILS)}
        return assembly.replace(dimensions={**assembly.dimensions, name: {**keys, "size": text}})
    if not {"mean", "sigma"} & set(part.given):
        return assembly.with_dimension(name, size=text)
    size = parse_size(text, assembly.core.units[name])
    offset = part.mean - sum(part.zone) / 2 if part.has_zone else 0.0
    return assembly.with_tolerances({name: size.tolerance}).with_means({name: size.centre + offset})

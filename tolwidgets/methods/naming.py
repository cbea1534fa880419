"""How a sentence names a part or an output."""

import re

from ..common.formatting import symbol, symbol_parts
from ..model.assembly import Assembly


def spoken_name(assembly: Assembly, name: str) -> str:
    label = assembly.dimensions[name].label
    # A name made of words adds nothing to its label, unless two parts share that.
    is_words = len(name) > 3 and (symbol_parts(name) == (name, "") or name == re.sub(r"\W+", "_", label))
    if label and is_words and sum(part.label == label for part in assembly.dimensions.values()) == 1:
        return label
    return f"{symbol(name)} ({label})" if label and label != name else symbol(name)


def in_sentence(label: str) -> str:
    """A label without its first capital, unless it starts with an abbreviation."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def name_in_sentence(assembly: Assembly, name: str) -> str:
    spoken = spoken_name(assembly, name)
    return in_sentence(spoken) if spoken == assembly.dimensions[name].label != name else spoken


def output_in_sentence(assembly: Assembly, name: str) -> str:
    return in_sentence(assembly.core.outputs[name].label) or symbol(name)

"""Formulas as LaTeX."""

from ..common.formatting import GREEK, symbol_parts
from .compile import tree
from .typeset import Notation

_RELATIONS = {"lt": "<", "le": r"\le", "gt": ">", "ge": r"\ge", "eq": "=", "ne": r"\ne"}
_RELATIONS |= {"and": r"\text{ and }", "or": r"\text{ or }"}
_FENCES = {
    "sqrt": (r"\sqrt{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
}
_OPERATORS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "log": "ln"}
_COMMANDS = {letter: f"\\{name} " for name, letter in GREEK.items()}


def latex(formula: str) -> str:
    return _Latex().set(tree(formula))


def latex_name(name: str) -> str:
    base, below = symbol_parts(name)
    shown = _COMMANDS.get(base, base) if len(base) == 1 and base != "_" else _upright(base)
    return f"{shown}_{{{_upright(below)}}}" if below else shown


def _upright(word: str) -> str:
    return r"\mathrm{" + "".join(_COMMANDS.get(letter, letter) for letter in word).replace("_", r"\_") + "}"


class _Latex(Notation):
    def name(self, name: str) -> str:
        return latex_name(name)

    def number(self, text: str) -> str:
        digits, _, exponent = text.lower().partition("e")
        if exponent:
            return rf"{digits}{{\times}}10^{{{int(exponent)}}}"
        return r"\pi " if digits == "pi" else digits

    def bracketed(self, inner: str) -> str:
        return rf"\left({inner}\right)"

    def signed(self, sign: int, term: str, *, is_first: bool) -> str:
        return f"{'+' if sign > 0 else '-'} {term}"

    def row(self, terms: list[str]) -> str:
        return " ".join(terms)

    def product(self, factors: list[str]) -> str:
        shown = factors[0]
        for factor in factors[1:]:
            needs_dot = factor[0].isdigit() or factor.startswith((".", r"\mathrm"))
            shown += (r" \cdot " if needs_dot else r"\,") + factor
        return shown

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return (base if base.startswith(r"\left(") else f"{{{base}}}") + f"^{{{exponent}}}"

    def relation(self, kind: str, sides: list[str]) -> str:
        return f" {_RELATIONS[kind]} ".join(sides)

    def call(self, function: str, arguments: list[str]) -> str:
        if function in _FENCES:
            return arguments[0].join(_FENCES[function])
        if function == "where":
            test, then, otherwise = arguments
            cases = rf"{then} & \text{{if }} {test} \\ {otherwise} & \text{{otherwise}}"
            return rf"\left\{{\begin{{array}}{{ll}}{cases}\end{{array}}\right\}}"
        return rf"\operatorname{{{_OPERATORS.get(function, function)}}}{self.bracketed(', '.join(arguments))}"

"""An output's formula, typeset in pieces between which a line can break."""

import re
from html import escape

from ...formula.latex import latex, latex_name
from ...formula.mathml import formula_html

_LONGEST_TYPESET = 600
# In characters of LaTeX. A line may break inside brackets that hold more.
_LONGEST_BRACKET = 120
_MARKS = re.compile(r"\\left|\\right|\\[{}]|[{}]| (?:[+-]|\\cdot) ")
_DEPTHS = {r"\left": 1, "{": 1, r"\right": -1, "}": -1}


def typeset(name: str, formula: str) -> str:
    if len(formula) > _LONGEST_TYPESET:
        return f"<code>{escape(formula[:200])} ...</code>"
    left = [f"{latex_name(name)} = {{}}"] if name.isidentifier() and name != formula else []
    shown = "<wbr>".join(rf"\(\displaystyle {escape(piece)}\)" for piece in [*left, *pieces(latex(formula))])
    # The browser's own MathML shows until MathJax has set the LaTeX, which not every host gives a widget.
    plain = f'<span class="tw-mathml tex2jax_ignore mathjax_ignore">{formula_html(name, formula)}</span>'
    return f'<span class="tw-latex">{shown}</span>{plain}'


def pieces(text: str) -> list[str]:
    """LaTeX cut before each outermost operator, and those in long brackets. Each piece is whole LaTeX."""
    depth, opened, cuts = 0, 0, [0]
    for mark in _MARKS.finditer(text):
        if depth == 0:
            opened = mark.start()
            cuts += [opened] * (mark[0][0] == " ")
        depth += _DEPTHS.get(mark[0], 0)
        if depth == 0 and text.startswith(r"\left(", opened) and mark.start() - opened > _LONGEST_BRACKET:
            # Brackets that do not stretch need not be in the same piece.
            return pieces(text[:opened] + text[opened + len(r"\left") : mark.start()] + text[mark.end() :])
    # The empty group keeps an operator at the start of a piece from being read as a sign.
    return ["{}" * bool(start) + text[start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True)]

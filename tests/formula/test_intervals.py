import numpy as np
import pytest

from tolwidgets.formula.compile import compile_formula
from tolwidgets.formula.intervals import Interval, span_of

FORMULAS = [
    "x*y - x/y + 2/x - 3",
    "x^2 - y^3 + x^4 + y^-2 + x*x",
    "x^1.5 + y^-0.5",
    "x^y + 2^x",
    "sqrt(x) + log(y) + log10(x + y)",
    "acos(x/3) - asin(y/3) + atanh(x/4) + acosh(y + 2)",
    "sin(3*x) * cos(y) + tan(x)",
    "abs(x) - hypot(x, y) + exp(-x) + atan(y)",
    "min(x, y, 1) - max(x, -y)",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_span_holds_every_value_and_proves_that_it_is_defined(formula):
    function, random, proofs = compile_formula(formula, ("x", "y")), np.random.default_rng(0), 0
    for _ in range(200):
        low = random.uniform(-3, 3, 2)
        high = low + random.uniform(0, 1.5, 2)
        if span := span_of(function, list(map(Interval, low.tolist(), high.tolist()))):
            values = function(np.meshgrid(*np.linspace(low, high, 15).T))
            assert span.low - 1e-9 <= values.min() and values.max() <= span.high + 1e-9
            proofs += 1
    assert proofs > 20


def test_a_sum_of_products_of_separate_variables_is_spanned_exactly():
    span = span_of(compile_formula("x*y - z", ("x", "y", "z")), [Interval(-1, 2), Interval(3, 4), 1.0])
    assert (span.low, span.high) == (-5, 7)


@pytest.mark.parametrize("formula", ["sqrt(x)", "1/x", "tan(2*x)", "floor(x)", "where(x > 0, 1, 2)", "x^0.5"])
def test_nothing_is_claimed_where_the_formula_may_be_undefined_or_jump(formula):
    assert span_of(compile_formula(formula, ("x",)), [Interval(-1, 1)]) is None

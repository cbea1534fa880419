"""Limit states for timing FORM, each as an assembly and as the same events in OpenTURNS."""

import openturns as ot

import tolwidgets as tw
from tolwidgets.model.random.nataf import copula_correlation


def variable(mean, sigma, distribution="normal"):
    return {"mean": mean, "sigma": sigma, "distribution": distribution}


def problem(parts, formula, correlations=None, **limits):
    return tw.Assembly(parts, {"g": tw.Output(formula, **limits)}, correlations=correlations or {})


def pinion():
    gear = tw.example("gear_pair")
    output = gear.outputs["pinion_bending"]
    used = {symbol.name for symbol in output.expression.free_symbols}
    return tw.Assembly({name: part for name, part in gear.dimensions.items() if name in used}, {"g": output})


def quartic():
    return problem({"x": variable(10, 5), "y": variable(10, 5)}, "x^4 + 2*y^4 - 20", lower=0)


def cantilever():
    parts = {
        "E": variable(7e4, 3.5e3, "lognormal"),
        "F": variable(300, 45, "gumbel"),
        "L": variable(2550, 30, "uniform"),
        "J": variable(1.45e6, 7e4, "weibull"),
    }
    return problem(parts, "F * L^3 / (3 * E * J)", {("L", "J"): -0.2}, upper=30)


def clutch():
    parts = {"a": variable(27.645, 0.0167), "c": variable(11.43, 0.0033), "e": variable(50.8, 0.0042)}
    return problem(parts, "acos((a + c) / (e - c))", lower=0.1120, upper=0.1329)


def long_stack():
    parts = {f"d{i}": variable(10 + i % 7, 0.01 + 0.002 * (i % 5)) for i in range(40)}
    formula = " ".join(f"{'+-'[i % 2]} d{i}" for i in range(40))[2:]
    nominal = sum((-1) ** i * part["mean"] for i, part in enumerate(parts.values()))
    pairs = {(f"d{i}", f"d{i + 2}"): 0.5 for i in range(0, 36, 4)}
    return problem(parts, formula, pairs, lower=nominal - 0.35)


PROBLEMS = {
    "Pinion: 17 normal, mildly curved": pinion,
    "Quartic: 2 normal, strongly curved": quartic,
    "Cantilever: 4 non-normal, correlated": cantilever,
    "Clutch: 3 normal, two limits": clutch,
    "Stack: 40 normal, correlated, linear": long_stack,
}


def shaft():
    parts = {
        "d": variable(75, 2.887, "uniform"),
        "s": variable(39, 0.1),
        "F": variable(1500, 350, "gumbel"),
        "L": variable(400, 0.1),
        "T": variable(250_000, 35_000),
    }
    return problem(parts, "d - 32 / (3.14159 * s^3) * sqrt(F^2 * L^2 / 16 + T^2)", lower=0)


def frame():
    parts = {f"m{i}": variable(120, 12, "lognormal") for i in range(1, 5)}
    parts |= {"h": variable(50, 10, "lognormal"), "v": variable(40, 8, "lognormal")}
    return problem(parts, "m1 + 2*m2 + 2*m3 + m4 - 5*h - 5*v", lower=0)


def oscillator():
    parts = {
        "m": variable(1, 0.05),
        "c1": variable(1, 0.1),
        "c2": variable(0.1, 0.01),
        "r": variable(0.5, 0.05),
        "F": variable(0.8, 0.16),
        "t": variable(1, 0.2),
    }
    return problem(parts, "3*r - 2*F / (c1 + c2) * sin(sqrt((c1 + c2) / m) * t / 2)", lower=0)


def linkage():
    parts = {f"l{i}": variable(20 + 5 * i, 0.03) for i in range(7)}
    parts |= {f"t{i}": variable(0.2 * i + 0.1, 0.002) for i in range(7)}
    return problem(parts, " + ".join(f"l{i} * cos(t{i})" for i in range(7)), upper=156.0)


def short_stack():
    parts = {
        "a": variable(50, 0.04),
        "b": variable(20, 0.02),
        "c": variable(15, 0.02),
        "d": variable(14.5, 0.03),
    }
    return problem(parts, "a - b - c - d", lower=0.33, upper=0.68)


# These were first run after the search had been tuned on those above.
FURTHER_PROBLEMS = {
    "Shaft: 5, two non-normal": shaft,
    "Frame: 6 lognormal, linear": frame,
    "Oscillator: 6 normal, curved": oscillator,
    "Linkage: 14 normal, mildly curved": linkage,
    "Stack: 4 normal, linear, two limits": short_stack,
}

MARGINALS = {
    "normal": ot.Normal,
    "uniform": lambda mean, sigma: ot.UniformMuSigma(mean, sigma).getDistribution(),
    "lognormal": lambda mean, sigma: ot.LogNormalMuSigma(mean, sigma).getDistribution(),
    "gumbel": lambda mean, sigma: ot.GumbelMuSigma(mean, sigma).getDistribution(),
    "weibull": lambda mean, sigma: ot.WeibullMinMuSigma(mean, sigma).getDistribution(),
    "gamma": lambda mean, sigma: ot.GammaMuSigma(mean, sigma).getDistribution(),
    "triangular": lambda mean, sigma: ot.Triangular(mean - 6**0.5 * sigma, mean, mean + 6**0.5 * sigma),
}


def joint_distribution(assembly):
    """One multivariate Normal where that will do, which is the quickest form."""
    names, parts = list(assembly.dimensions), list(assembly.dimensions.values())
    matrix = ot.CorrelationMatrix(len(names))
    for (one, other), value in assembly.correlations.items():
        tuned = copula_correlation(assembly.core.scatter(one), assembly.core.scatter(other), value)
        matrix[names.index(one), names.index(other)] = tuned
    if all(part.distribution == "normal" for part in parts):
        moments = [part.mean for part in parts], [part.sigma for part in parts]
        return ot.Normal(*moments, matrix) if assembly.correlations else ot.Normal(*moments)
    marginals = [MARGINALS[part.distribution](part.mean, part.sigma) for part in parts]
    copula = ot.NormalCopula(matrix) if assembly.correlations else ot.IndependentCopula(len(names))
    return ot.JointDistribution(marginals, copula)


def events(assembly):
    """An event for each limit."""
    output = assembly.outputs["g"]
    function = ot.SymbolicFunction(list(assembly.dimensions), [output.formula])
    vector = ot.CompositeRandomVector(function, ot.RandomVector(joint_distribution(assembly)))
    sides = (ot.Less(), output.lower), (ot.Greater(), output.upper)
    return [ot.ThresholdEvent(vector, side, limit) for side, limit in sides if limit is not None]

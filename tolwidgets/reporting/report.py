"""The report: one HTML file with no script and no link to anything, which opens offline and prints."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from markupsafe import Markup

from ..common.arrays import Progress
from ..common.disk import PathLike, as_path, write_atomically
from ..common.formatting import measure, number, percent, with_unit
from ..common.results import Table
from ..errors import InputError, TolwidgetsError
from ..files.assembly_file import to_toml
from ..formula.names import numbered_name
from ..methods.stackup.stackup import Stackup, limits_text
from ..model.assembly import Assembly
from ..model.dimension import Dimension
from ..model.display import cell_text, dimension_grade
from .comparison import case_title, comparison
from .decision import advice_notes, checks_html, cost_basis, verdict_detail
from .findings import SAMPLES, Findings, findings
from .glossary import terms_html, terms_in
from .live.page import live_page
from .output_section import output_section
from .picture import geometry_svg, picture_html
from .templates import rendered

_FOLDER = Path(__file__).parent
_TITLE_BLOCK = {"part_number": "Part number", "revision": "Revision", "author": "Author"}
_TERMS_GO_HERE = "<!-- terms -->"


def report(
    assembly: Assembly,
    path: PathLike | None = None,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    progress: Progress | None = None,
    live: bool = False,
) -> str:
    """Write a report as one HTML page, which opens offline and prints.

    It has the `verdict`, the advice of `advise`, the inputs, each output's loop diagram and results, and the
    assembly's picture, title block and scenarios if it has them.

    Parameters
    ----------
    assembly : Assembly
        The design.
    path : str or path, optional
        A file to write. One that is there is replaced only once the new one is complete.
    samples : int, default 100,000
        The number of assemblies in the histograms and in the wear run.
    seed : int, default 0
        Fixes the samples.
    progress : callable, optional
        Called with the share of the work done. An exception raised in it stops the work.
    live : bool, default False
        Give the page sliders that work with no Python, server or network, the advice and the fronts to try,
        and a download of the reader's design. Otherwise the page has no script.

    Returns
    -------
    str
        The page.

    Examples
    --------
    >>> import tolwidgets as tw
    >>> page = tw.report(tw.example("shaft_end_play"), samples=1000)
    >>> "Meets its requirement" in page
    True
    """
    if path is not None and as_path(path).suffix.lower() not in (".html", ".htm", ""):
        raise InputError(f"A report is HTML; name the file {as_path(path).stem}.html. Print it to get a PDF.")
    found = findings(assembly, samples=samples, seed=seed, progress=progress)

    def still_working(_: float) -> None:
        if progress:
            progress(1.0)

    rejects = found.verdict.check("rejects") if found.verdict else None
    page = rendered(
        _FOLDER / "report.html",
        assembly,
        found=found,
        title_block=[
            (title, text) for key, title in _TITLE_BLOCK.items() if (text := assembly.title_block.get(key))
        ],
        picture=Markup(picture_html(assembly) or geometry_svg(assembly)),
        summary=_summary(found),
        advice=_advice(found, still_working),
        scenarios=_scenarios(found, still_working),
        cost_basis=cost_basis(assembly, found.price) if found.price else "",
        inputs=list(_inputs(assembly)),
        outputs=[output_section(assembly, output, rejects) for output in found.outputs],
        assumptions=list(_assumptions(found)),
        source=to_toml(assembly),
    )
    shown = Markup(page.partition("</style>")[2].partition(_TERMS_GO_HERE)[0].replace("<", " <")).striptags()
    page = page.replace(_TERMS_GO_HERE, terms_html(terms_in(shown)))
    if live:
        page = live_page(found, page, still_working)
    if path is not None:
        write_atomically(path, page.encode())
    return page


def _summary(found: Findings) -> dict[str, Any]:
    assembly, verdict = found.assembly, found.verdict
    detail, checks = "No output has limits to judge it against.", ""
    if verdict:
        detail, checks = verdict_detail(verdict), checks_html(assembly, verdict, found.advice)
    elif assembly.core.limited:
        detail = "The notes say why."
    return {
        "detail": detail,
        "checks": Markup(checks),
        "outputs": _outputs(found),
        "notes": [*found.gaps, *(verdict.warnings if verdict else ())],
    }


def _outputs(found: Findings) -> Table:
    """Each output's worst case, whether or not the requirement asks for it."""
    assembly, rows = found.assembly, []
    for stack in filter(None, (one for output in found.outputs for one in (output.stack, *output.others))):
        name, share = max(stack.contributions.items(), key=lambda item: item[1])
        driver = f"{assembly.dimensions[name].label or name}, {percent(min(share, 1), 2)} of the variance"
        low, high = (measure(end, stack.sigma, 2) for end in stack.worst_case)
        rows.append(
            [
                case_title(stack),
                driver if share > 0 else "Nothing varies",
                limits_text(assembly, assembly.core.case(stack.output).output),
                with_unit(measure(stack.mean, stack.sigma, 2), stack.unit),
                with_unit(f"{low} to {high}", stack.unit) + _beyond_limits(stack),
            ]
        )
    return Table("", rows, ["Output", "Main driver", "Limits", "Mean", "Worst case"], text_columns=2)


def _beyond_limits(stack: Stackup) -> str:
    (lower, upper), (low, high) = stack.assembly.core.outputs[stack.output].bounds, stack.worst_case
    rounding = 1e-9 * (high - low)
    return "\nbeyond the limits" * (low < lower - rounding or high > upper + rounding)


def _advice(found: Findings, progress: Progress) -> dict[str, Any] | None:
    if not (advice := found.advice):
        return None
    try:
        alternatives = advice.find_alternatives(progress)
    except TolwidgetsError:
        alternatives = ()
    return {
        "main": advice,
        "notes": advice_notes(found.assembly, advice),
        "alternatives": alternatives,
    }


def _scenarios(found: Findings, progress: Progress) -> Markup:
    if not found.assembly.scenarios:
        return Markup()
    designs = {
        numbered_name("Current ", found.assembly.scenarios)
        if "Current" in found.assembly.scenarios
        else "Current": found
    }
    for name, design in found.assembly.scenarios.items():
        designs[name] = findings(design, seed=found.seed, progress=progress, by_output=False)
    return Markup(comparison(designs))


def _inputs(assembly: Assembly) -> Iterator[Table]:
    columns: dict[str, list[str]] = {}
    for name, part in assembly.dimensions.items():
        unit = assembly.core.units[name]
        cells = {
            "Dimension": name,
            "Label": part.label if part.label != name else "",
            "Size": cell_text(part) if part.size is not None or part.callout else "",
            "Unit": unit,
            "Source": "bought" * part.fixed,
            "Distribution": (part.distribution + f", Cp {number(part.cp, 3)}" * (part.cp != 1))
            if part.sigma
            else "no scatter" * (not part.callout),
            "Expansion (ppm/K)": number(1e6 * part.expansion) if part.expansion else "",
            "Mean": measure(part.mean, part.sigma, 2),
            "Sigma": number(part.sigma, 3) if part.sigma or not part.callout else "",
            "Grade": dimension_grade(assembly.dimensions[name], assembly.core.units[name]) or "",
        }
        for title, cell in cells.items():
            columns.setdefault(title, []).append(cell)
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    yield Table("", list(zip(*columns.values(), strict=True)), list(columns), list(columns).index("Mean"))
    lists = {
        ("Constant", "Value"): [(name, number(value, 10)) for name, value in assembly.constants.items()],
        ("Correlated dimensions", "Correlation"): [
            (f"{one} and {other}", number(value)) for (one, other), value in assembly.correlations.items()
        ],
        ("Unknown", "Starting guess"): [(name, number(value)) for name, value in assembly.unknowns.items()],
    }
    yield from (Table("", rows, header) for header, rows in lists.items() if rows)
    settings = [
        (name, ", ".join(f"{key} = {number(value, 8)}" for key, value in condition.items()))
        for name, condition in assembly.conditions.items()
    ]
    if settings:
        yield Table("", settings, ["Condition, beside 20 °C", "Sets"], text_columns=2)
    if assembly.definitions:
        yield Table("", list(assembly.definitions.items()), ["Named value", "Formula"], text_columns=2)
    costs = [
        (name, _cost_text(part)) for name, part in assembly.dimensions.items() if part.cost or part.processes
    ]
    if costs:
        yield Table("", costs, ["Dimension", "Cost at the tolerance ±t"], text_columns=2)
    for index, loop in enumerate(assembly.loops, 1):
        title = loop.label or (f"Chain to {loop.end}" if loop.end else f"Loop {index}")
        yield Table(title, loop.formulas, ["Length", "Direction (°)"], text_columns=2)
    for chain in assembly.chains:
        steps = [(kind, str(amount)) for kind, amount in chain.steps]
        header = ["Step (t along an axis, r about it in °)", "Amount"]
        yield Table(chain.label or f"Chain to {chain.end}", steps, header, text_columns=2)
    if assembly.equations:
        yield Table("Equations", [[equation] for equation in assembly.equations])
    if law := assembly.wear:
        title = f"Wear over {number(law.life)} {law.unit}"
        yield Table(title, list(law.rates.items()), ["Dimension", "Rate of change"], text_columns=2)


def _cost_text(part: Dimension) -> str:
    law = part.cost or part.processes or ()
    text = law if isinstance(law, str) else "; ".join(f"{number(cost)} at ±{number(t)}" for t, cost in law)
    return text + f" (each of {part.quantity})" * (part.quantity > 1)


def _assumptions(found: Findings) -> Iterator[str]:
    assembly = found.assembly
    parts = assembly.dimensions.values()
    for check in found.verdict.checks if found.verdict else ():
        if check.assumed:
            yield f"{check.name}: the assembly does not say what is allowed, so it is {check.allowed_text}."
    if any(part.size is not None and part.sigma for part in parts):
        yield (
            "Unless a mean or a shift is given, a process is centred in its tolerance zone: "
            "10 +5/−1 is 12 ±3. A normal dimension without a stated Cp or sigma has its tolerance at ±3σ."
        )
    yield from assembly.core.conventions(*assembly.outputs)
    if any(part.size is None and not part.callout for part in parts):
        yield "In the worst case, a variable given by mean and sigma spans ±3σ, or its range if bounded."
    yield (
        "Dimensions vary independently, except for the correlations listed."
        if assembly.correlations
        else "Dimensions vary independently of each other, and parts are assembled at random."
    )
    yield "An assembly for which a formula is undefined did not go together, and counts as a reject."
    yield (
        "The worst case is searched over all sizes within tolerance. RSS is the mean ±3σ. "
        "The quoted reject rate does not assume that the output is normal."
    )
    yield "Intervals are 95% and cover sampling error, not errors in the inputs. ppm is parts per million."
    if any(
        dimension_grade(assembly.dimensions[name], assembly.core.units[name]) for name in assembly.dimensions
    ):
        yield "Grade is the ISO 286 tolerance grade nearest to the tolerance."

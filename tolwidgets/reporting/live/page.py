"""The live report's page: its data, its scripts, and the plain report inside it."""

import base64
import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from ...common.arrays import Progress
from ...errors import TolwidgetsError
from ...methods.cost.cost import cost
from ...methods.stackup.loop_diagram import loop_diagram
from ...model.assembly import Assembly
from ..decision import cost_basis
from ..findings import Findings
from ..loop_svg import CAPTION, loop_svg
from ..picture import picture_html
from ..templates import rendered
from .arguments import KNOTS, Shapes
from .designs import Design, advised, fronts, scenarios
from .model import Model

_FOLDER = Path(__file__).parent
SCRIPTS = "evaluator sampling cases worst_case analysis design format charts results page".split()
_TITLE_BLOCK = {"part_number": "Part", "revision": "Revision", "author": "By"}


def script(names: Sequence[str] = SCRIPTS) -> str:
    sources = [(_FOLDER / "scripts" / f"{name}.js").read_text(encoding="utf-8") for name in names]
    return '"use strict";\n' + "\n".join(sources)


def live_page(found: Findings, plain_report: str, progress: Progress) -> str:
    """`progress` is only told that the work goes on; an exception raised in it stops the work."""
    assembly, advice = found.assembly, found.advice
    charts = [chart for chart in fronts(found, progress) if len(chart.points) > 1]
    own = [Design("As given", "given", assembly, found.verdict), *advised(found, progress)]
    own += [design for chart in charts for design, *_ in chart.points]
    # A scenario may differ in anything, so each has a model of its own.
    groups = [own, *([design] for design in scenarios(found, progress))]
    shapes, models, designs = Shapes(), [], []
    for place, group in enumerate(groups):
        model = Model([design.assembly for design in group], group[0].verdict, progress)
        models.append(model.data(shapes) | {"cost": _cost(group[0].assembly)})
        for design in group:
            versions = [part.place(design.assembly) for part in model.parts]
            designs.append(design.figures(found.price) | {"model": place, "versions": versions})
            progress(0.0)
    places = {id(design): place for place, design in enumerate(own)}
    data = {
        "seed": found.seed % 2**32,
        "fileName": (re.sub(r"\W+", "_", assembly.title.lower()).strip("_")[:60] or "assembly") + ".toml",
        "knots": {"first": KNOTS[0], "step": KNOTS[1] - KNOTS[0]},
        "shapes": shapes.tables,
        "models": models,
        "designs": designs,
        "fronts": [
            {
                "labels": chart.labels,
                "today": chart.today,
                "points": [[places[id(design)], x, y] for design, x, y in chart.points],
            }
            for chart in charts
        ],
    }
    code = script()
    return rendered(
        _FOLDER / "page.html",
        assembly,
        title_block=[
            f"{title} {text}"
            for key, title in _TITLE_BLOCK.items()
            if (text := assembly.title_block.get(key))
        ],
        picture=Markup(picture_html(assembly)),
        diagrams=[_diagrams(group[0].assembly) for group in groups],
        diagram_caption=CAPTION,
        advice=advice,
        notes=[
            *found.gaps,
            *(found.verdict.warnings if found.verdict else ()),
            *assembly.core.conventions(*assembly.outputs),
        ],
        designs=designs,
        charts=charts,
        plain_report=plain_report,
        data=Markup(as_json(data)),
        script=Markup(code),
        script_hash=Markup(base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()),
    )


def _cost(assembly: Assembly) -> dict[str, Any] | None:
    try:
        price = cost(assembly)
    except TolwidgetsError:
        return None
    if not price.total:
        return None
    return {
        "total": price.total,
        "title": price.title,
        "basis": cost_basis(assembly, price),
        "currency": price.currency,
        "isIllustrative": price.illustrative,
    }


def _diagrams(assembly: Assembly) -> dict[int, Markup]:
    found = enumerate(loop_diagram(assembly, name) for name in assembly.outputs)
    return {place: Markup(loop_svg(diagram)) for place, diagram in found if diagram}


def as_json(data: object) -> str:
    """JSON that is safe inside a script element: with no "<" in it, no text can end the element."""
    text = json.dumps(_plain(data), separators=(",", ":"), allow_nan=False)
    return text.replace("<", r"\u003c")


def _plain(value: Any) -> Any:
    """JSON has no infinity and no NaN, so both become null."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value

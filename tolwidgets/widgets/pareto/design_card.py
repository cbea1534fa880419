"""One design beside today's: its verdict, its cost and its tolerances, and a button to take it."""

from collections.abc import Callable
from html import escape

import ipywidgets as W

from ...common.formatting import number
from ...errors import InputError
from ...methods.advice.verdict import Verdict
from ...methods.allocation.result import saving_text
from ...methods.allocation.rounding import tolerance_text
from ...methods.cost.cost import KIND_TITLES, Cost, search_cost
from ...model.assembly import Assembly
from ...model.display import dimension_grade, size_text
from ...reporting.decision import cost_basis
from ..base import controls, markup
from ..base.panel import Panel
from ..base.worker import Worker
from ..decision.answers import verdict_on
from ..decision.pieces import verdict_banner

Tile = tuple[str, str, str]
_MOST_ROWS = 200
# The style of whatever may no longer hold for the assembly.
PROVISIONAL = "tw-provisional"


class DesignCard(W.Box):
    def __init__(self, panel: Panel, use: Callable[[Assembly], None]) -> None:
        self._panel = panel
        self.design: Assembly | None = None
        self.worker = Worker(panel.wiring.message.error)
        self.verdict = controls.html()
        self._title = controls.html("", "tw-grow")
        self.use = controls.button("Use this design", tooltip="Make these the assembly's tolerances")
        self.tiles, self.table = controls.html("", "tw-design-tiles"), controls.html("", "tw-design-table")
        self._breakdown = controls.html()
        children = [
            controls.row(self._title, self.use),
            self.verdict,
            self.tiles,
            self.table,
            self._breakdown,
        ]
        super().__init__(children, _dom_classes=("tw-stack", "tw-card", "tw-design"))
        panel.wiring.on(self.use, lambda: use(self.design) if self.design else None)

    def withdraw(self) -> None:
        """The assembly has changed: the card keeps its place, but its design can no longer be used."""
        self.worker.cancel()
        self.design, self.use.disabled = None, True
        self.add_class(PROVISIONAL)

    def clear(self, why: str) -> None:
        self.withdraw()
        self.remove_class(PROVISIONAL)
        self._title.value, self.verdict.value = markup.subheading("No design yet"), ""
        self.tiles.value, self.table.value, self._breakdown.value = markup.note(why), "", ""

    def show(self, title: str, design: Assembly, *more: Tile) -> None:
        today, costs = self._panel.assembly, search_cost(design)
        self.worker.cancel()
        self.design, self.use.disabled = design, design == today
        self.remove_class(PROVISIONAL)
        self._title.value = markup.subheading(title + ", in use" * (design == today))
        self.table.value, self._breakdown.value = _tolerances(design, today, costs), _breakdown(costs)
        first = _cost_tile(costs, today)

        def work(report: Callable[..., None]) -> list[Verdict | str]:
            return [verdict_on(one, report) for one in (design, today)]

        def draw(found: list[Verdict | str]) -> None:
            self.verdict.value = verdict_banner(found[0])
            self.tiles.value = markup.tiles([first, *_check_tiles(*found), *more])

        self.tiles.value = markup.tiles([first, *more])
        self.verdict.value = verdict_banner(None) if design.core.limited else ""
        if design.core.limited:
            self.worker.start(work, draw, delay=0.05)


def _check_tiles(verdict: Verdict | str, today: Verdict | str) -> list[Tile]:
    if isinstance(verdict, str) or isinstance(today, str):
        return []
    return [
        (new.name, new.value_text, f"{new.method}\ntoday {old.value_text}\n{new.allowed_text}")
        for new, old in zip(verdict.checks, today.checks, strict=True)
    ]


def _cost_tile(costs: Cost, today: Assembly) -> Tile:
    money = costs.money
    try:
        before = search_cost(today).total
        detail = f"today {money(before)}" + saving_text(before, costs.total, "\nthis design costs {}")
    except InputError:
        detail = "today's is undefined"
    if not costs.illustrative and (basis := cost_basis(today, costs)).startswith("for some"):
        detail += f"\n{basis}"
    return "Relative cost" if costs.illustrative else "Cost", money(costs.total), detail


def zone_text(design: Assembly, name: str) -> str:
    """A size's ±, or a callout's whole zone."""
    part = design.dimensions[name]
    if not part.callout:
        return tolerance_text(design, name, 3)
    return size_text(part if part.callout.between else part.with_tolerance(float(f"{part.tolerance:.3g}")))


def _tolerances(design: Assembly, today: Assembly, costs: Cost) -> str:
    names = [
        name for name, part in design.dimensions.items() if part.role == "part" or costs.dimensions[name]
    ]
    grades = {
        name: dimension_grade(design.dimensions[name], design.core.units[name]) for name in names[:_MOST_ROWS]
    }
    has_grades = any(grades.values())
    header = ["Today", "This design", *["Grade"] * has_grades, "Cost"]
    lines = [f"<tr><th>Dimension</th>{''.join(f'<th>{title}</th>' for title in header)}</tr>"]
    for name, nearest in grades.items():
        before, after = (escape(zone_text(one, name)) for one in (today, design))
        change = design.dimensions[name].tolerance - today.dimensions[name].tolerance
        word, arrow = (
            ("the same", "=") if before == after else ("looser", "↑") if change > 0 else ("tighter", "↓")
        )
        cells = [before, f'<b>{after}</b> <span class="tw-change" title="{word}">{arrow}</span>']
        cells += [*[nearest or "–"] * has_grades, number(costs.dimensions[name], 3)]
        figures = "".join(f"<td>{cell}</td>" for cell in cells)
        lines.append(f"<tr><td>{markup.part_name(design, name)}</td>{figures}</tr>")
    more = markup.note(f"and {len(names) - _MOST_ROWS:,} more" * (len(names) > _MOST_ROWS))
    table = f'<table class="tw-table">{"".join(lines)}</table>'
    return f'<div tabindex="0" role="group" aria-label="Tolerances">{table}{more}</div>'


def _breakdown(costs: Cost) -> str:
    kinds = {kind: value for kind, value in costs.breakdown.items() if value}
    if len(kinds) < 2:
        return ""
    whole = sum(map(abs, kinds.values()))
    rows = [(KIND_TITLES[kind], value / whole, number(value, 3), None) for kind, value in kinds.items()]
    return markup.subheading("Where the cost goes") + markup.bars(rows)

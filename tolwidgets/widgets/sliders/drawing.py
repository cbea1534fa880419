"""The picture of the part and its loop diagram, which follows the sliders."""

import ipywidgets as W
import traitlets

from ...methods.stackup.loop_diagram import loop_diagram
from ...model.assembly import Assembly
from ...reporting.loop_svg import CAPTION, loop_svg
from ...reporting.picture import picture_html
from ..base import controls, markup, theme
from ..base.front_end import FrontEnd
from ..sketch.chain_view import ChainView


class LoopView(FrontEnd):
    """Pointing at an arrow, a slider or a share lights the other two. `value` is our own markup."""

    _esm = theme.script("base/front_end.js", "sliders/drawing.js")
    value = traitlets.Unicode().tag(sync=True)


class Drawing(W.Box):
    def __init__(self) -> None:
        self.picture, self.chains, self.loop = controls.html(), controls.stack(), LoopView()
        super().__init__(
            [self.picture, self.chains, self.loop],
            _dom_classes=("tw-stack", "tw-card", "tw-part-drawing"),
        )

    def follow(self, assembly: Assembly, output: str) -> None:
        diagram = loop_diagram(assembly, output)
        self.picture.value = picture_html(assembly)
        self.loop.value = loop_svg(diagram) + markup.note(CAPTION) if diagram else ""
        controls.show(self.loop, bool(diagram))
        has_chains = bool(assembly.chains) and not self.picture.value
        controls.show(self.chains, has_chains)
        controls.show(self, bool(diagram or self.picture.value or has_chains))

    def draw_chains(self, assembly: Assembly) -> None:
        """They stand in for a picture. Their samples would slow a drag, so they are drawn once it is over."""
        if assembly.chains and not self.picture.value:
            self.chains.children = self.chains.children or [ChainView()]
            self.chains.children[0].draw(assembly)

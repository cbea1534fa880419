"""The HTML templates of the two reports, and what both of them show."""

import datetime
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from .._version import __version__
from ..model.assembly import Assembly

_SHARED_STYLE = Path(__file__).parents[1] / "widgets" / "decision" / "shared.css"


def rendered(template: Path, assembly: Assembly, **values: Any) -> str:
    """Every value is escaped unless it is `Markup`, so users' text stays text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template.name).render(
        assembly=assembly,
        shared_style=Markup(_SHARED_STYLE.read_text(encoding="utf-8")),
        version=__version__,
        date=datetime.date.today().isoformat(),
        **values,
    )

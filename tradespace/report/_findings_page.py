"""The findings of any analysis as one HTML page that needs nothing but itself."""

import datetime
from pathlib import Path
from typing import Any

import jinja2

from tradespace._version import __version__
from tradespace.base._files import SIGNATURE, write_files
from tradespace.base._json import to_json
from tradespace.report._blocks import Block, Findings, Heading
from tradespace.report._html import PageHtml


class _WithHeadings(PageHtml):
    """The first heading is the title."""

    title = ""

    def block(self, block: Block) -> str:
        if not isinstance(block, Heading):
            return super().block(block)
        tag, self.title = "h2" if self.title else "h1", self.title or str(block.text)
        return f"<{tag}>{self._safe(block.text)}</{tag}>"


def write_findings_page(findings: Findings, path: Path) -> None:
    panels: list[dict[str, Any]] = []
    html = _WithHeadings(str, panels)
    body = html.whole(findings.blocks(), findings.warnings + findings.notes)
    for scale in (panel[axis] for panel in panels for axis in "xy"):
        scale["in_nines"] = False  # It brings its own ticks, which match its label.
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("page"))
    page = jinja2.Environment(loader=loader, autoescape=True).get_template("findings.html")
    text = page.render(
        signature=f"{SIGNATURE} {__version__}",
        title=html.title,
        body=body,
        date=datetime.date.today().isoformat(),
        version=__version__,
        # With no < left in it, nothing in the data can end the element that holds it.
        panels=to_json(panels, indent=None).replace("<", "\\u003c"),
    )
    write_files({path: text.encode()})

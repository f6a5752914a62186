"""Builds the manual as a site that needs no network: sphinx-build -W docs site

The pages stay plain Markdown. The navigation comes from the links in index.md, and equations
become SVG, which needs no script and no mathematical font on the reader's machine.
"""

import html
import re
from typing import Any, NoReturn

import ziamath
from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

from tradespace import __version__

project = html_title = "tradespace"
author = project_copyright = "the tradespace authors"
release = __version__

extensions = ["myst_parser"]
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
html_theme = "furo"
html_math_renderer = "svg"
html_copy_source = False
ziamath.config.svg2 = False  # Shared glyphs would repeat their ids within a page.
smartquotes = False  # It would turn --flags into dashes.


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Each page is listed under the first heading of index.md that links to it."""
    if page == "reference/index":
        source[0] += "\n```{toctree}\n:hidden:\n:glob:\n\n*\n```\n"
    if page != "index":
        return
    listed: set[str] = set()
    for section in source[0].split("\n## ")[1:]:
        linked = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        if pages := [each for each in linked if each not in listed]:
            options = [":hidden:", f":caption: {section.splitlines()[0]}"]
            source[0] += "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])
            listed.update(pages)


def write_equation(translator: Any, node: nodes.Element) -> NoReturn:
    drawing = ziamath.Latex(node.astext(), size=18, color="currentColor").svg()
    translator.body.append(
        f'<div role="math" aria-label="{html.escape(node.astext())}" '
        f'style="overflow-x: auto; margin: 1em 0; text-align: center">{drawing}</div>'
    )
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("svg", (write_equation, None), (write_equation, None))

"""Blocks as HTML. Every text is escaped here."""

from collections.abc import Callable, Iterable
from html import escape
from typing import TYPE_CHECKING

from objectives._messages import Message, Severity, Style, in_python
from tradespace.report._blocks import (
    Block,
    Drawing,
    Folded,
    Heading,
    Sentence,
    Table,
    Text,
    Verbatim,
    marked,
    spelled,
)
from tradespace.values._format import printable

if TYPE_CHECKING:
    from tradespace.report._chart_spec import Chart

_COLOURS = {"good": "#009E73", "doubtful": "#E69F00", "bad": "#C62828"}
_COLOURS |= {Severity.WARNING: "#E69F00", Severity.ACTION: "#0072B2"}


class Html:
    """It needs no script and no style sheet, except for the charts that `draw` writes."""

    def __init__(self, style: Style, draw: "Callable[[Chart], str] | None" = None) -> None:
        self._style, self._draw = style, draw

    def whole(self, blocks: Iterable[Block], messages: Iterable[Message]) -> str:
        """Warnings and actions stand under the title, where they cannot be missed."""
        title, *rest = blocks
        boxes, notes = "", ""
        for each in messages:
            safe = self._safe(marked(each))
            safe = safe[0].upper() + safe[1:]
            if each.severity in _COLOURS:
                boxes += _box(safe, each.severity)
            else:
                notes += f"<li>{safe}</li>"
        return self.block(title) + boxes + self.block(rest) + (notes and f"<ul>{notes}</ul>")

    def block(self, block: Block) -> str:
        match block:
            case Heading(text):
                return f"<p><strong>{self._safe(text)}</strong></p>"
            case Sentence(text, _, tone):
                safe = self._safe(text)
                return safe and (_box(safe, tone) if tone else f"<p>{safe}</p>")
            case Verbatim(text):
                return f"<pre>{self._safe(text)}</pre>"
            case Table():
                return self.block(Sentence(block.caption)) + self._table(block)
            case Drawing(chart):
                return self._draw(chart()) if self._draw else ""
            case Folded(summary, blocks):
                inner = self.block(list(blocks))
                opening = f"<summary>{self._safe(summary)}</summary>"
                return inner and f"<details>{opening}{inner}</details>"
        return "".join(map(self.block, block))

    def _table(self, table: Table) -> str:
        def cell(row: int, column: int, text: str) -> str:
            tag = "td" if (column if table.sideways else row) else "th"
            style = f"text-align:{'left' if column in table.left else 'right'};padding:0.15em 0.6em"
            return f'<{tag} style="{style}">{self._safe(text)}</{tag}>'

        rows = "".join(
            f"<tr>{''.join(cell(row, *each) for each in enumerate(texts))}</tr>"
            for row, texts in enumerate(table.rows)
        )
        return rows and f'<div style="overflow-x:auto"><table>{rows}</table></div>'

    def _safe(self, text: Text) -> str:
        """A notebook would read what stands between two dollar signs as mathematics."""
        return escape(printable(spelled(text, self._style))).replace("$", "<span>$</span>")


def for_notebook(blocks: Iterable[Block], messages: Iterable[Message] = ()) -> str:
    body = Html(in_python).whole(blocks, messages)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _box(html: str, tone: str) -> str:
    style = f"border-left:4px solid {_COLOURS[tone]};padding-left:0.8em;margin:0.6em 0"
    return f'<p style="{style}">{html}</p>'

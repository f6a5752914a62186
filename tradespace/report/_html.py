"""Blocks as HTML, for notebooks and the page. Every text is escaped here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from html import escape
from typing import Any

from objectives._messages import Message, Severity, in_python
from tradespace.report._blocks import (
    Block,
    Collapsible,
    Drawing,
    Heading,
    Sentence,
    Table,
    Text,
    Verbatim,
    marked,
    spelled,
)
from tradespace.values._format import printable

_COLOURS = {"good": "#009E73", "doubtful": "#E69F00", "bad": "#C62828"}
_COLOURS |= {Severity.WARNING: "#E69F00", Severity.ACTION: "#0072B2"}


class Html:
    """For a notebook: it needs no script and no style sheet, and so leaves charts out."""

    def whole(self, blocks: Iterable[Block], messages: Iterable[Message]) -> str:
        """Warnings and actions stand under the title, where they cannot be missed."""
        title, *rest = blocks
        boxes, notes = "", ""
        for each in messages:
            safe = self._safe(marked(self._worded(each)))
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
            case Drawing():
                return self._chart(block)
            case Collapsible(summary, blocks):
                inner = self.block(list(blocks))
                opening = f"<summary>{self._safe(summary)}</summary>"
                return inner and f"<details>{opening}{inner}</details>"
        return "".join(map(self.block, block))

    def _table(self, table: Table) -> str:
        def row(texts: Sequence[str], headings: int) -> str:
            tags = ("th" if at < headings else "td" for at in range(len(texts)))
            cells = (
                f"<{tag}{self._setting(at in table.left)}>{self._safe(text)}</{tag}>"
                for at, (tag, text) in enumerate(zip(tags, texts, strict=True))
            )
            return f"<tr>{''.join(cells)}</tr>"

        start = 0 if table.sideways else 1
        head = "".join(row(texts, len(texts)) for texts in table.rows[:start])
        body = "".join(row(texts, 1 - start) for texts in table.rows[start:])
        html = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return self._scrolling(html) if table.rows else ""

    def _setting(self, is_left: bool) -> str:
        return f' style="text-align:{"left" if is_left else "right"};padding:0.15em 0.6em"'

    def _scrolling(self, html: str) -> str:
        return f'<div style="overflow-x:auto">{html}</div>'

    def _chart(self, drawing: Drawing) -> str:
        return ""

    def _worded(self, message: Message) -> Message:
        return message

    def _safe(self, text: Text) -> str:
        """A notebook would read what stands between two dollar signs as mathematics."""
        return escape(printable(spelled(text, in_python))).replace("$", "<span>$</span>")


class PageHtml(Html):
    """For the page, which has a style sheet, and a script that draws the `panels`."""

    def __init__(self, sentence_of: Callable[[Message], str], panels: list[dict[str, Any]]) -> None:
        self._sentence_of, self._panels = sentence_of, panels

    def _setting(self, is_left: bool) -> str:
        return ' class="words"' if is_left else ""

    def _scrolling(self, html: str) -> str:
        return f'<div class="scroll" tabindex="0">{html}</div>'

    def _chart(self, drawing: Drawing) -> str:
        first = len(self._panels)
        self._panels += map(asdict, drawing.chart().panels)
        places = range(first, len(self._panels))
        charts = "".join(f'<div class="chart" data-panel="{at}"></div>' for at in places)
        return f'<div class="figures">{charts}</div>'

    def _worded(self, message: Message) -> Message:
        return replace(message, template="{text}", fields={"text": self._sentence_of(message)})

    def _safe(self, text: Text) -> str:
        return escape(printable(str(text)))


def for_notebook(blocks: Iterable[Block], messages: Iterable[Message] = ()) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{Html().whole(blocks, messages)}</div>'


def _box(html: str, tone: str) -> str:
    style = f"border-left:4px solid {_COLOURS[tone]};padding-left:0.8em;margin:0.6em 0"
    return f'<p style="{style}">{html}</p>'

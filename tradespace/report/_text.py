"""Blocks as plain text. Nothing is ever cut short to fit."""

import re
import shutil
import textwrap
from collections.abc import Collection, Sequence

from rich.cells import cell_len

from objectives._messages import Message, Severity, Style, Typed, assumption, in_terminal
from tradespace.report._blocks import (
    Block,
    Collapsible,
    Drawing,
    Findings,
    Heading,
    Sentence,
    Table,
    Verbatim,
    marked,
    spelled,
)
from tradespace.report._vocabulary import vocabulary
from tradespace.values._format import shown


def as_text(findings: Findings, style: Style = in_terminal) -> str:
    """Without the warnings, which go elsewhere."""
    notes: Block = [Sentence(marked(each)) for each in _in_brief(findings.notes)]
    return _block(Collapsible("", [*findings.blocks(), notes]), style)


def _in_brief(notes: Sequence[Message]) -> list[Message]:
    """Standing assumptions become one note, if there are several. It comes last."""
    briefs = vocabulary()["assumed"]
    # One that holds only in some cases says which, and so keeps its own line.
    standing = [
        each
        for each in notes
        if each.severity is Severity.ASSUMPTION
        and each.kind in briefs
        and not any(v for key, v in each.fields.items() if key.startswith(("before_", "after_")))
    ]
    if len(standing) < 2:
        return list(notes)
    listed = "; ".join(dict.fromkeys(briefs[each.kind] for each in standing))
    in_full = Typed("--json", ".to_json()")
    brief = assumption(
        "standing", "assumed: {listed} (in full in {where})", listed=listed, where=in_full
    )
    return [*(each for each in notes if each not in standing), brief]


def _block(block: Block, style: Style) -> str:
    match block:
        case Heading(text):
            return shown(spelled(text, style))
        case Sentence(text, indent):
            line = spelled(text, style)
            return line if indent is None else paragraph(line, " " * indent)
        case Verbatim(text):
            return text
        case Table(rows, left, caption, folds):
            lines = aligned(_with_headings_folded(rows) if folds and rows else rows, left)
            return "\n".join(filter(None, [spelled(caption, style), lines]))
        case Drawing():
            return ""
        case Collapsible(_, blocks):
            return "\n\n".join(filter(None, (_block(each, style) for each in blocks)))
    return "\n".join(filter(None, (_block(each, style) for each in block)))


def aligned(rows: Sequence[Sequence[str]], left: Collection[int] = (0,)) -> str:
    """Columns are set to the right, except those in `left`."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        cells = [text + gaps[at] if at in left else gaps[at] + text for at, text in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def _with_headings_folded(rows: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    headings = []
    for heading, *cells in zip(*rows, strict=True):
        lines, width = [""], max([7, *map(len, cells)])
        for word in re.split(r"(?<=[_ ])", heading):
            if lines[-1] and len((lines[-1] + word).strip()) > width:
                lines.append("")
            lines[-1] += word
        headings.append([line.strip() for line in lines])
    height = max(map(len, headings))
    padded = ([""] * (height - len(lines)) + lines for lines in headings)
    return [*zip(*padded, strict=True), *rows[1:]]


def paragraph(text: str, indent: str = "  ") -> str:
    width = min(100, max(40, shutil.get_terminal_size((100, 24)).columns))
    return textwrap.fill(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )

"""Tables and paragraphs as plain text. Nothing is ever cut short to fit."""

import re
import shutil
import textwrap
from collections.abc import Mapping, Sequence

from rich.cells import cell_len

from tradespace.values._format import shown


def aligned(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Columns are set to the right, except those in `left`."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        cells = [text + gaps[at] if at in left else gaps[at] + text for at, text in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def table(columns: Mapping[str, Sequence[str]], *, few: int = 5) -> str:
    """A few records stand side by side; more run down the page, under folded headings."""
    if len(next(iter(columns.values()))) <= few:
        return aligned([[shown(name), *cells] for name, cells in columns.items()])
    return listing(columns)


def listing(columns: Mapping[str, Sequence[str]], left: Sequence[int] = ()) -> str:
    headings = []
    for name, cells in columns.items():
        lines = [""]
        for word in re.split(r"(?<=[_ ])", shown(name)):
            if lines[-1] and len((lines[-1] + word).strip()) > max(7, *map(len, cells)):
                lines.append("")
            lines[-1] += word
        headings.append([line.strip() for line in lines])
    height = max(map(len, headings))
    whole = [
        [""] * (height - len(heading)) + heading + list(cells)
        for heading, cells in zip(headings, columns.values(), strict=True)
    ]
    return aligned(list(zip(*whole, strict=True)), left)


def paragraph(text: str, indent: str = "  ") -> str:
    width = min(100, max(40, shutil.get_terminal_size((100, 24)).columns))
    return textwrap.fill(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )

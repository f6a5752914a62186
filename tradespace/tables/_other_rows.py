"""Finds the rows of a table that hold no data: totals, repeated headers and footnotes."""

import math
import re
from collections.abc import Collection, Mapping

from tradespace.tables._cells import is_number, with_point
from tradespace.tables._mapping import folded
from tradespace.tables._sheets import Row
from tradespace.values._dates import readings
from tradespace.values._entries import Entry
from tradespace.values._units import parse_amount

_TOTAL = re.compile(
    r"((grand |sub-? ?)?totals?|sum|summe|gesamt|합계|총계|소계|계)( ?\(.*\))?(:? ?\d*)",
    re.IGNORECASE,
)
_HINT = re.compile("total|sum|gesamt|계")
_FOOTNOTE = re.compile(
    r"(\[\w{1,3}\]|[*†‡^]+ ?\w|(foot)?notes? ?\d*:|sources?:|legend:|key:).*",
    re.IGNORECASE | re.DOTALL,
)


def other_rows(
    headers: list[str],
    body: list[Row],
    needed: Collection[int],
    ignored: Mapping[int | None, Collection[str]],
) -> dict[int, str]:
    """What each such row is, by its line. `needed` has the places of the columns that are read.

    A row is also left out if it has a word that is `ignored` in that column; or under None, if
    that word is all that it has. With no `needed` columns, no row is taken for a total.
    """
    others, above = dict[int, str](), list[Row]()
    for row in body:
        line, cells = row
        if not (
            ignored or cells == headers or "" in cells or _HINT.search("\0".join(cells).lower())
        ):
            above.append(row)  # as most rows of a long table are
            continue
        first = next(filter(None, cells), "")
        is_alone = len(cells) > 1 and cells.count("") == len(cells) - 1
        if cells == headers and len(cells) > 1:
            others[line] = "the header again"
        elif is_alone and (_FOOTNOTE.fullmatch(first) or first.startswith("#")):
            others[line] = "a comment"
        elif above and needed and _is_total(row, above, needed, others):
            others[line] = "a total"
        elif any(
            folded(first * is_alone if at is None else cells[at]) in own
            for at, own in ignored.items()
        ):
            others[line] = "ignored"
        if others.get(line, "ignored") == "ignored":
            above.append(row)
    return others


def _is_total(row: Row, above: list[Row], needed: Collection[int], others: dict[int, str]) -> bool:
    """Called a total, with only numbers beside that, which add up or leave a needed cell empty."""
    label = next((cell for cell in row.cells if cell and not is_number(cell)), "")
    if not _TOTAL.fullmatch(label):
        return False
    rest = {at: cell for at, cell in enumerate(row.cells) if cell not in (label, "", "-")}
    if not all(is_number(cell.lstrip("$€£").rstrip("kMB")) for cell in rest.values()):
        return False
    # A year, or a spreadsheet's number for a day, makes it a row like those above.
    is_dated = any(readings(cell) and readings(above[-1].cells[at]) for at, cell in rest.items())
    empty = (at for at in needed if at not in rest and row.cells[at] != label)
    if not rest or (not is_dated and any(all(each.cells[at] for each in above) for at in empty)):
        return len(row.cells) > 1
    last_total = max((line for line, what in others.items() if what == "a total"), default=0)
    groups = above, [each for each in above if each.line > last_total]
    return any(
        total and math.isclose(sum(_number(each.cells[at]) for each in group), total, rel_tol=0.01)
        for at, total in ((at, _number(cell)) for at, cell in rest.items())
        for group in groups
        if len(group) > 1
    )


def _number(cell: str) -> float:
    amount = is_number(cell) and parse_amount(with_point(Entry(cell, ""), ".", ","))
    return float(amount.number) if amount else math.nan

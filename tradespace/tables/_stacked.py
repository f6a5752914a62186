"""Joins the rows of a header in which cells are merged, or a group stands over its columns.

A merged cell has its text in its first row and column, in a workbook as in CSV. So an empty cell
in the lower row takes the text above it, and a group reaches right over the empty cells beside it.
"""

from itertools import zip_longest

from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import NO_UNIT, is_number, is_unit
from tradespace.tables._headers import Names, split_header

MOST_HEADER_ROWS = 3


def stacked(
    upper: list[str], lower: list[str], names: Names, where: str, is_header: bool = False
) -> list[str]:
    """One header from two rows. Unless it `is_header` for sure, the upper row may be a title.

    >>> names = Names(["satellites", "ground_spares", "ground_lead_time"])
    >>> stacked(["Satellites", "Ground", ""], ["", "spares", "lead time (h)"], names, "")
    ['Satellites', 'Ground spares', 'Ground lead time (h)']
    """
    may_be_title = not is_header and sum(map(bool, upper)) == 1 and bool(upper[0])
    below = {names.meant(cell) for cell in lower if cell}
    headers, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or group
        own = names.meant(top) if top else None
        if not bottom:
            headers.append(top if own or not may_be_title else "")
            group = ""
            continue
        joined = _joined(group, bottom)
        together, alone = names.meant(joined), names.meant(bottom)
        if group and together and together not in below:
            if alone and may_be_title:
                raise StudyError(
                    f"{where}: {quote(bottom)} under {quote(group)} may be {alone} or {together}; "
                    "write the whole name, and leave an empty row under a title"
                )
            headers.append(joined)
        elif may_be_title:
            headers.append(bottom)
        elif alone:
            if own and own not in below and not set(_words(own)) & set(_words(alone)):
                headers.append(joined)  # It could be either, so it is reported as a near miss.
            else:
                headers.append(_with_group_unit(bottom, group, is_directly_under=bool(top)))
        else:
            # Under the name of an input, an unknown word is kept with it, to be reported.
            is_named = group and names.meant(group) not in below | {None}
            headers.append(joined if is_named else bottom)
    return headers


def may_head(header: list[str], row: list[str], names: Names) -> bool:
    """Whether the row under a header has no number, and no value in a column that is expected."""
    if any(is_number(cell) and not is_unit(cell) for cell in row):
        return False
    return all(
        not bottom or names.meant(bottom) or names.meant(_joined(top, bottom))
        for top, bottom in zip(header, row, strict=False)
        if names.meant(top)
    )


def _words(header: str) -> list[str]:
    return [word.removesuffix("s") for word in split_header(header)[0].split("_")]


def _joined(group: str, bottom: str) -> str:
    (name, unit), (own_name, own_unit) = split_header(group), split_header(bottom)
    if not own_name or bottom.lower() in NO_UNIT:
        return f"{group} ({own_unit})" if own_unit and own_unit != unit else group
    if name == own_name:
        return bottom if own_unit else group
    if is_unit(bottom):
        return group if unit == bottom else f"{group} ({bottom})"
    if not unit:
        return f"{group} {bottom}".strip()
    return f"{name} {bottom}" if own_unit else f"{name} {bottom} ({unit})"


def _with_group_unit(header: str, group: str, is_directly_under: bool) -> str:
    unit = split_header(group)[1]
    belongs = is_directly_under or set(_words(group)) & set(_words(header))
    takes_it = unit and is_unit(unit) and belongs and not split_header(header)[1]
    return f"{header} ({unit})" if takes_it else header

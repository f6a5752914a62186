"""Warnings about what a table holds and a reader does not use."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, Model
from objectives._messages import Message, warning
from objectives._quantity import Quantity
from objectives._spelling import likely_names
from tradespace.base._errors import quote
from tradespace.tables._cells import Disguised, is_number
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.values._angles import COORDINATES, sign_of

# Headers of numbers that a user would expect to scale or refine a row.
_MODIFIER = re.compile(
    r"(.*_)?(weight(ing)?|priority|factor|multiplier|scale|duty|pi|minutes?|seconds?|min|sec)s?(_.*)?"
)
_SWITCH = re.compile(r"active|enabled?|included?|excluded?|used?|skip|ignored?")
_YES_OR_NO = ("true", "false", "yes", "no")


def holds_values(column: Column) -> bool:
    """Whether it has numbers or switches, and so is more than a label."""
    texts = (str(cell.raw).lower() for cell in column.cells)
    return any(text in _YES_OR_NO or (not text[:1].isalpha() and is_number(text)) for text in texts)


def unused_columns(
    columns: Iterable[Column],
    file: str,
    used: Collection[str],
    inputs: Collection[str],
    companions: Collection[str] = (),
) -> Iterator[Message]:
    """A warning for each of these unused columns of a model's table that could matter.

    `used` are the table's own columns, and `inputs` the names that the study's models take.
    A column that resembles one of the `companions`, such as its error bar, needs no warning.
    """
    inputs = dict.fromkeys(name.rpartition(".")[2] for name in inputs)
    for column in columns:
        if not any(cell.raw for cell in column.cells):
            continue
        has_values = holds_values(column)
        if column.name in inputs and column.name not in used:
            advice = f"; {column.name} cannot differ by row, so set it in the study instead"
        elif likely_names(column.name, companions) and not _MODIFIER.fullmatch(column.name):
            continue
        elif has_values and (likely := likely_names(column.name, used)):
            advice = f"; if it is (part of) {likely[0]}, put it in one column of that name"
        elif has_values and (likely := likely_names(column.name, inputs)):
            advice = f"; if it is {' or '.join(likely)}, set that in the study instead"
        elif (has_values and _MODIFIER.fullmatch(column.name)) or _SWITCH.fullmatch(column.name):
            advice = ", so every row counts as it stands; remove the column"
        elif COORDINATES[0] in used and "name" not in column.name and _only_sides(column):
            advice = "; if it gives hemispheres, head it NS or EW"
        else:
            continue
        template = "{file}: the column {header} is not used{advice}"
        yield warning(
            "unused-column", template, file=file, header=quote(column.header), advice=advice
        )


def _only_sides(column: Column) -> bool:
    """Whether every cell names a hemisphere, and some would change a sign."""
    texts = {cell.raw for cell in column.cells if cell.raw}
    signs = [{sign_of(text, each) for each in COORDINATES} for text in texts]
    return {None} not in signs and any(-1 in each for each in signs)


def disguised_numbers(column: Column, quantity: Quantity | None) -> Iterator[Message]:
    """A warning if a workbook shows a number of this column as another amount than is read."""
    unit = split_header(column.header)[1] or (quantity.measure if quantity else "")
    for cell in column.cells:
        if isinstance(cell.raw, Disguised) and (unit or cell.raw.is_scaled):
            yield warning(
                "disguised-number",
                "{where}: is read as {read}, but its number format shows {shown}; give the cell a "
                "plain format",
                where=cell.where,
                read=f"{cell.raw} {unit}".strip(),
                shown=quote(cell.raw.shown),
            )
            return


def table_warnings(
    used: Collection[Column], unused: Iterable[Column], file: str, model: Model
) -> list[Message]:
    """The warnings about a table that a model is built from."""
    own = [column.name for column in used]
    inputs = [name for each in model.formulas for name in each.inputs if name not in own]
    warnings = list(unused_columns(unused, file, (), inputs, own))
    return warnings + [each for column in used for each in disguised_numbers(column, None)]


def warning_of(model: Model, outputs: Collection[str], warnings: Collection[Message]) -> Model:
    """The model, with these warnings on each formula that computes any of the outputs."""

    def warned(declared: Declaration) -> Declaration:
        def diagnose(**inputs: Any) -> Iterator[Diagnostic]:
            yield from declared.diagnose(**inputs) if declared.diagnose else ()
            yield from (Diagnostic(np.asarray(True), each) for each in warnings)

        if not warnings or declared.outputs.keys().isdisjoint(outputs):
            return declared
        if hook := declared.given_thresholds:  # it returns the declaration that is then used
            declared = replace(declared, given_thresholds=lambda given: warned(hook(given)))
        return replace(declared, diagnose=diagnose)

    return Model(model.summary, [warned(each) for each in model.formulas])

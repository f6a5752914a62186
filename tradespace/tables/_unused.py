"""Warnings about what a table holds and a reader does not use."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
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
from tradespace.tables._layout import Doubt
from tradespace.values._angles import COORDINATES, sign_of

# Headers of numbers that a user would expect to scale or refine a row.
_MODIFIER = re.compile(
    r"(.*_)?(weight(ing)?|priority|factor|multiplier|scale|duty|pi|minutes?|seconds?|min|sec|count|qty|quantity)s?(_.*)?"
)
_SWITCH = re.compile(r"active|enabled?|included?|excluded?|used?|skip|ignored?|status")
_YES_OR_NO = ("true", "false", "yes", "no")


def holds_values(column: Column) -> bool:
    """Whether it has numbers or switches, and so is more than a label."""
    texts = (str(cell.raw).lower() for cell in column.cells)
    return any(text in _YES_OR_NO or (not text[:1].isalpha() and is_number(text)) for text in texts)


def doubt_about(
    column: Column,
    used: Collection[str],
    inputs: Collection[str],
    companions: Collection[str] = (),
) -> Doubt | None:
    """Why an unused column of a model's table could matter, if it could.

    `used` are the table's own columns, and `inputs` the names that the study's models take.
    A column that resembles one of the `companions`, such as its error bar, does not matter.
    """
    inputs = dict.fromkeys(name.rpartition(".")[2] for name in inputs)
    has_values = holds_values(column)
    if column.name in inputs and column.name not in used:
        return Doubt(f"; {column.name} cannot differ by row, so set it in the study instead")
    if likely_names(column.name, companions) and not _MODIFIER.fullmatch(column.name):
        return None
    if has_values and (likely := likely_names(column.name, used)):
        return Doubt(f"; if it is (part of) {likely[0]}, put it in one column of that name")
    if has_values and (likely := likely_names(column.name, inputs)):
        return Doubt(f"; if it is {' or '.join(likely)}, set that in the study instead")
    if _SWITCH.fullmatch(column.name):
        return Doubt(
            ", so a row counts whatever it says there, unless its word is mapped as ignore"
        )
    if has_values and _MODIFIER.fullmatch(column.name):
        return Doubt(", so every row counts as it stands")
    if COORDINATES[0] in used and "name" not in column.name and _only_sides(column):
        return Doubt("; if it gives hemispheres, head it NS or EW")
    return None


def doubts_for(model: Model) -> Callable[[Column, Mapping[str, Column]], Doubt | None]:
    """The `doubt` of the layout of a table that this model is built from."""
    inputs = [name for each in model.formulas for name in each.inputs]
    return lambda column, used: doubt_about(column, (), [n for n in inputs if n not in used], used)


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

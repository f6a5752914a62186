"""Reads a table of vendors' quotes, and puts their prices in one unit of money."""

import io
import re
import warnings
from typing import NamedTuple

import numpy as np

from objectives._messages import Message
from objectives._quantity import FloatArray, Quantity, probability
from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import Disguised, Stored, with_point, without_marks
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.tables._layout import Layout
from tradespace.tables._read import is_workbook, read_table
from tradespace.tables._reading import Reading
from tradespace.tables._unused import disguised_numbers, doubt_about
from tradespace.values._entries import Entry, read_value
from tradespace.values._money import Currency, currency_of
from tradespace.values._units import plain

_LAYOUT = Layout(
    {
        "price": "unit_price | price_per_satellite price_each",
        "reliability": "satellite_reliability",
        "quantity": "qty | lot_size",
        "name": "vendor supplier",
        "currency": "",
    },
    needed=["price", "reliability"],
    labels=["name"],
    doubt=lambda column, _: doubt_about(
        column, ("price", "reliability", "quantity"), ["mission_life"]
    ),
)
_PRICE = Quantity("price of one satellite", above=0)
_RELIABILITY = probability("probability that one satellite outlives its mission")
_QUANTITY = Quantity("satellites in the lot", whole=True, at_least=1)
_AMOUNT = re.compile(r"([^\d.,+-]*)([\d.,+-](?:.*\d)?)(\D*)")
_SIGN = re.compile(r"(?<!\[)[$€£¥₩₹]")  # in a number format, [$ only opens a locale
_SCALES = {1: "", 10**3: "thousand", 10**6: "million", 10**9: "billion"}


class Quotes(NamedTuple):
    file: str
    names: list[str]
    price: FloatArray
    reliability: FloatArray
    quantity: FloatArray | None
    currency: Currency
    messages: list[Message]

    @property
    def unit(self) -> str:
        """As in "million USD", which a study reads and no shell expands."""
        return _spelled(self.currency)


def read_quotes(content: bytes, file: str) -> Quotes:
    """A CSV file or workbook. `file` is its name in messages."""
    with read_table(content, file, _LAYOUT) as table:
        reliability = _numbers(table, "reliability", _RELIABILITY, "0.8 or 80 %")
        quantity = _numbers(table, "quantity", _QUANTITY, "24") if "quantity" in table else None
        signs = _signs_in_formats(content, _sheet(table["price"])) if is_workbook(content) else {}
        price, currency = _prices(table, signs)
    labels = [cell.raw for cell in table["name"].cells] if "name" in table else [""] * len(price)
    names = [label or f"row {_line(row)}" for label, row in zip(labels, table.rows, strict=True)]
    unmarked = [cell for cell in table["price"].cells if not _shows_money(cell)]
    table.tell(disguised_numbers(table["price"]._replace(cells=unmarked), None))
    return Quotes(file, names, price, reliability, quantity, currency, table.messages())


def _numbers(table: Reading, name: str, quantity: Quantity, example: str) -> FloatArray:
    def number(cell: Entry) -> object:
        entry = table[name].value(cell, quantity)
        try:
            return read_value(entry, quantity).scalar
        except StudyError as error:
            if ";" in str(error).rpartition('"')[2]:  # it names a fix already
                raise
            raise StudyError(f"{error}; write it as in {example}") from None

    return np.array(table.each(number, table[name].cells if name in table else ()), dtype=float)


def _prices(table: Reading, signs: dict[tuple[str, float], str]) -> tuple[FloatArray, Currency]:
    """In the unit of the header, or else of the first row."""
    column, units = table["price"], table.used.get("currency")
    stated = split_header(column.header)[1]
    if (heading := currency_of(stated)) is None:
        raise StudyError(
            f"{_sheet(column)}: the unit in {quote(column.header)} is "
            'unknown; write it as in "price ($M)" or "price (kEUR)", or remove it'
        )

    def amount(at: int) -> tuple[float, Currency]:
        number, own = _amount(cell := column.cells[at], column)
        others = [_unit_in(units.cells[at])] if units else []
        if isinstance(cell.raw, Stored):
            others.append(_unit_in(Entry(signs.get((_line(column.rows[at]), number), ""), "")))
        return number, _agreed(cell, [own, *others, heading])

    read = {at: each for at, each in enumerate(table.each(amount, range(len(table)))) if each}
    amounts = [*read.values()]
    first = amounts[0][1] if amounts else heading
    for at, (_, each) in read.items():
        # With no code, "12" beside "11M" may be in millions or not.
        if each.code != first.code or (not each.code and (each.scale == 1) != (first.scale == 1)):
            problem = (
                f"{quote(column.cells[at].raw)} is in {_spelled(each) or 'no unit'}, but the first "
                f"price is in {_spelled(first) or 'no unit'}; give every price in one currency"
            )
            table.report(column.cells[at].error(problem), at)
    common = first._replace(scale=heading.scale if heading.scale > 1 else first.scale)
    return np.array([number * each.scale / common.scale for number, each in amounts]), common


def _amount(cell: Entry, column: Column) -> tuple[float, Currency]:
    if not cell.raw:
        raise cell.error("is empty; fill it in, or remove the row")
    text = cell.raw.shown if _shows_money(cell) else without_marks(cell.raw)
    match = _AMOUNT.fullmatch(plain(text))
    if match and (unit := currency_of(match[1] + match[3])):
        digits = Stored(match[2]) if isinstance(cell.raw, Stored) else match[2]
        digits = with_point(cell._replace(raw=digits), column.decimal_mark, column.thousands_mark)
        try:
            number = float(digits)
        except ValueError:
            number = 0
        if 1e-30 < number < 1e30:
            return number, unit
    raise cell.error(f"must be a price above 0, not {quote(cell.raw)}; write it as in 12 or $12M")


def _shows_money(cell: Entry) -> bool:
    """Whether a workbook's number format adds a currency or a scale, as 0.0" M" does."""
    label = cell.raw.shown.partition(" ")[2] if isinstance(cell.raw, Disguised) else ""
    return bool(label and currency_of(label))


def _unit_in(cell: Entry) -> Currency:
    if (unit := currency_of(cell.raw)) is None:
        raise cell.error(f"{quote(cell.raw)} is unknown; write it as in USD, $M or kEUR")
    return unit


def _agreed(cell: Entry, units: list[Currency]) -> Currency:
    """Of the units that are stated for one price, the first with a scale gives the scale."""
    code, *others = [*dict.fromkeys(each.code for each in units if each.code)] or [""]
    if others:
        raise cell.error(
            f"{quote(cell.raw)} is marked as both {code} and {others[0]}; give every price in one "
            "currency"
        )
    return Currency(code, next((each.scale for each in units if each.scale > 1), 1))


def _signs_in_formats(content: bytes, where: str) -> dict[tuple[str, float], str]:
    """The currency sign of each number, by row and value. The table reader leaves these out."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = workbook.worksheets
        sheet = next((each for each in sheets if where.endswith(f"#{each.title}")), sheets[0])
        sheet.reset_dimensions()
        return {
            (str(cell.row), cell.value): sign[0]
            for row in sheet.rows
            for cell in row
            if isinstance(cell.value, int | float) and (sign := _SIGN.search(cell.number_format))
        }


def _sheet(column: Column) -> str:
    return column.rows[0].rpartition(": ")[0]


def _line(row: str) -> str:
    return row.rpartition(" ")[2]


def _spelled(currency: Currency) -> str:
    return f"{_SCALES[currency.scale]} {currency.code}".strip()

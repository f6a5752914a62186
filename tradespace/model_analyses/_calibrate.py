"""The command `calibrate`, and its findings."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from objectives._messages import Typed, phrase
from tradespace.adapters._quotes import Quotes, read_quotes
from tradespace.base._text import read_bytes
from tradespace.model_analyses._calibration import Interval, fit_law, is_usable
from tradespace.report._blocks import Block, Drawing, Findings, Heading, Sentence, Table, Verbatim
from tradespace.report._chart_spec import INK, Chart, Panel, Scale, Series
from tradespace.search._options import Options
from tradespace.tables._mapping import TableFile, TableMapping
from tradespace.values._format import counted, labelled, shown

_MOST_NAMED = 12  # points in the figure


@click.argument("quotes")
def calibrate(quotes: str, mapping: TableMapping, options: Options) -> Findings:
    """QUOTES is a CSV file or workbook with the columns price (of one satellite) and reliability,
    and optionally name and quantity.

    \b
    Example:
      tradespace calibrate quotes.csv --figure quotes.png
    """
    return CalibrationFindings(read_quotes(TableFile.of(read_bytes(Path(quotes)), mapping), quotes))


class CalibrationFindings(Findings):
    def __init__(self, quotes: Quotes) -> None:
        self._quotes = quotes
        self._law, self.messages = fit_law(quotes)
        self.parameters = self._law.parameters()
        self._title = f"{shown(quotes.file)}: {counted(len(quotes.price), 'quote')}"

    def document(self) -> dict[str, Any]:
        """Money is in `currency`."""
        fitted = dict(self.parameters)
        fitted.setdefault("learning_slope", Interval())
        return {name: each._asdict() for name, each in fitted.items()} | {
            "currency": self._quotes.unit,
            "degrees_of_freedom": self._law.freedom,
            "quotes": self.residuals(),
            "inputs": self.inputs(),
            "sweep": sweep.text if (sweep := self._sweep()) else None,
            "notes": [*map(str, self.notes)],
            "warnings": [*map(str, self.warnings)],
        }

    def residuals(self) -> list[dict[str, Any]]:
        """A residual is the share by which a quote is above its fitted price."""
        quotes, fitted = self._quotes, self._law.fitted.tolist()
        return [
            {
                "name": quotes.names[at],
                "reliability": float(quotes.reliability[at]),
                "quantity": None if quotes.quantity is None else int(quotes.quantity[at]),
                "price": price,
                "fitted": fitted[at],
                "residual": price / fitted[at] - 1,
            }
            for at, price in enumerate(quotes.price.tolist())
        ]

    def inputs(self) -> dict[str, float | str]:
        """For a study. There are none unless the law is determined."""
        values = {name: each.estimate for name, each in self.parameters.items()}
        if not all(map(is_usable, values.values())):
            return {}
        inputs: dict[str, float | str] = {name: _rounded(each) for name, each in values.items()}
        inputs["unit_cost"] = self._money(values["unit_cost"])
        return inputs | ({"learning_curve": "wright"} if self._law.learns else {})

    def blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield self._estimates()
        yield self._residuals()
        yield self._to_paste()
        if sweep := self._sweep():
            text = (
                "Then see whether the winner changes over the interval of cost_exponent, with the "
                "price held at the quotes' mean reliability:"
            )
            yield [Sentence(text, 0), Sentence(phrase("{sweep}", sweep=sweep), None)]
        yield Drawing(self._chart)

    def _money(self, amount: float) -> float | str:
        """With any currency, so that a study converts its scale and refuses another one."""
        if not self._quotes.currency.code:
            return _rounded(amount)
        return f"{np.format_float_positional(_rounded(amount), trim='-')} {self._quotes.unit}"

    def _estimates(self) -> Block:
        rows = [["parameter", "estimate", "90 % interval"]]
        for name, (estimate, low, high) in self.parameters.items():
            label = labelled(name, self._quotes.unit if name == "unit_cost" else "")
            ends = "not determined" if math.isnan(low) else f"{shown(low, 4)} to {shown(high, 4)}"
            rows.append([label, shown(estimate, 4), ends])
        return Table(rows, (0, 2))

    def _residuals(self) -> Block:
        given = ["name", "reliability", *([] if self._quotes.quantity is None else ["quantity"])]
        rows = [[*given, labelled("price", self._quotes.unit), "fitted", "residual"]]
        for each in self.residuals():
            figures = [shown(each["fitted"], 4), f"{100 * each['residual']:+z.1f} %"]
            rows.append([*(shown(each[key]) for key in (*given, "price")), *figures])
        return Table(rows)

    def _to_paste(self) -> Block:
        if not (inputs := self.inputs()):
            return []
        code, learning = self._quotes.currency.code, "" if self._law.learns else "learning_slope, "
        money = f"a currency in {code}" if code else "its prices in the quotes' unit"
        text = (
            f"To paste under [parameters], in a study with {money} and no {learning}"
            "reference_reliability or reliability_step:"
        )
        lines = (f"{name} = {_literal(value)}" for name, value in inputs.items())
        return [Sentence(text, 0), Verbatim("\n".join(lines))]

    def _sweep(self) -> Typed | None:
        """It turns the law about the quotes' centre. About 0.5, the prices would leave theirs."""
        _, low, high = (_rounded(end, 4) for end in self.parameters["cost_exponent"])
        if not (self.inputs() and is_usable(low) and is_usable(high) and low < high):
            return None
        centre = _rounded(self._law.centre)
        price, span = self._money(self._law.price(centre).estimate), f"{low!r}..{high!r}"
        return Typed(
            f"tradespace sweep STUDY --over cost_exponent={span} "
            f'--set reference_reliability={centre} --set "unit_cost={price}"',
            f'tradespace.load(STUDY, set={{"reference_reliability": {centre}, '
            f'"unit_cost": {_literal(price)}}}).sweep({{"cost_exponent": "{span}"}})',
        )

    def _chart(self) -> Chart:
        quotes, law = self._quotes, self._law
        shares = quotes.price / law.fitted
        lot = 1 if quotes.quantity is None else round(float(np.median(quotes.quantity)))
        # One curve can stand for every lot only if the quotes are moved along the learning curve.
        prices = shares * [law.price(each, lot).estimate for each in quotes.reliability]
        x = quotes.reliability.tolist()
        span = np.linspace(min(x), max(x), 50).tolist()
        middle, low, high = map(list, zip(*(law.price(each, lot) for each in span), strict=True))
        series = [Series("band", "90 % band", span, low, top=high)] if law.freedom else []
        series = [*series, Series("line", "fitted law", span, middle)] if law.has_exponent else []
        series.append(Series("points", "quotes", x, prices.tolist(), INK))
        residuals = (100 * (shares - 1)).round(9).tolist()
        margin = 0.15 * (max(x) - min(x))  # room for the names
        points = [Series("rule", "", [min(x) - margin, max(x) + margin], [0, 0])]
        points.append(Series("points", "", x, residuals, INK))
        if len(x) <= _MOST_NAMED:
            points += (
                Series("points", "", [], [], text=_short(name), anchor=(at, residual))
                for name, at, residual in zip(quotes.names, x, residuals, strict=True)
            )
        title = f"Prices, scaled to a lot of {lot:,}" if law.learns else "Prices"
        across, up = Scale("reliability"), Scale(labelled("price of one satellite", quotes.unit))
        return Chart(
            self._title,
            [
                Panel(title, across, up, series),
                Panel("Residuals", across, Scale("quote above the law (%)"), points),
            ],
        )


def _rounded(value: float, digits: int = 7) -> float:
    return float(f"{value:.{digits}g}")


def _literal(value: float | str) -> str:
    return f'"{value}"' if isinstance(value, str) else repr(value)


def _short(name: str) -> str:
    """A figure would read what stands between dollar signs as mathematics."""
    return shown(name if len(name) <= 20 else name[:17] + "...").replace("$", r"\$")

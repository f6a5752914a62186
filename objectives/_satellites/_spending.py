"""Spending by year and by element. A model gives its cost drivers over time, as flows."""

import datetime
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Added, Diagnostic, ParameterGroup
from objectives._details import CONSTANT, PRESENT, THEN_YEAR, Spending
from objectives._messages import assumption, warning
from objectives._quantity import DATE_EPOCH, FloatArray, InputError, Quantity, date_at, money
from objectives._satellites._cost_elements import ELEMENTS, CostDrivers
from objectives._satellites._costs import Prices, added

NEW_YEAR = "01-01"
_FIRST_YEAR, _LAST_YEAR, _MOST_YEARS = 1900, 2199, 1000
_DAYS_OF_EVERY_YEAR = tuple(
    f"{datetime.date(2001, 1, 1) + datetime.timedelta(day):%m-%d}" for day in range(DAYS_A_YEAR)
)

TotalSpend = Annotated[FloatArray, money("all spending in constant money, undiscounted"), Added(3)]
ThenYearSpend = Annotated[FloatArray, money("all spending in then-year money"), Added(3)]
PEAK = money("most spent in any year, in then-year money")


class Spend(NamedTuple):
    total_spend: TotalSpend
    then_year_spend: ThenYearSpend
    peak_annual_spend: Annotated[FloatArray, PEAK, Added(3)]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calendar(ParameterGroup):
    """How spending is divided into years, and what it comes to in each year's own money."""

    fiscal_year_start: Annotated[
        Any,
        Quantity(
            "first day of a year of spending, which is named for its end; else 01-01",
            choices=_DAYS_OF_EVERY_YEAR,
            choices_in_words='a month and a day, as "10-01"',
        ),
        Added(3, default_from_format_2=NEW_YEAR),
    ] = None
    inflation: Annotated[
        Any,
        Quantity(
            "yearly rise of prices: 0.03 is 3 %",
            at_least=-0.5,
            at_most=1,
            per_year=True,
            probability=True,
        ),
        Added(3),
    ] = 0
    price_year: Annotated[
        Any,
        Quantity(
            "year whose money the prices are in; else the year of day 0",
            whole=True,
            at_least=_FIRST_YEAR,
            at_most=_LAST_YEAR,
        ),
        Added(3),
    ] = None


class Flow(NamedTuple):
    """Amounts that are needed evenly from each start to its end. A driver is by time and design."""

    starts: FloatArray
    ends: FloatArray
    drivers: CostDrivers


def on_days(days: Any, drivers: CostDrivers) -> Flow:
    """Each driver has a value, or a row of designs, for each day."""
    days = np.atleast_1d(np.asarray(days, dtype=np.float64))
    rows = (None if each is None else np.asarray(each, dtype=np.float64) for each in drivers)
    columns = (each if each is None or each.ndim == 2 else each.reshape(-1, 1) for each in rows)
    return Flow(days, days, CostDrivers(*columns))


class Priced(NamedTuple):
    """Flows with prices of their own, on the study's terms of payment."""

    flows: Sequence[Flow]
    prices: Prices
    reliability: Any


class Years(NamedTuple):
    names: list[int]
    edges: FloatArray  # the first day of each, and of the year after the last
    label: str
    price_year: int
    growth: FloatArray  # then-year money divided by constant money

    def of(self, days: Any) -> Any:
        """The place of each day's year."""
        return np.searchsorted(self.edges, days, side="right") - 1


def years_of(prices: Prices, calendar: Calendar, service_life: float, last: float = 0) -> Years:
    """Every year in which one design may pay. `last` is the day of its last dated payment."""
    as_of, start = prices.as_of, calendar.fiscal_year_start and str(calendar.fiscal_year_start)
    others: Any = [] if prices.other_costs is None else prices.other_days
    last = max(math.nextafter(service_life, 0), last, *others)
    if last > _MOST_YEARS * DAYS_A_YEAR:  # No budget is this long, so the rest count as one year.
        last = _MOST_YEARS * DAYS_A_YEAR
    if as_of is None:
        for name, default in (("fiscal_year_start", (None, NEW_YEAR)), ("price_year", (None,))):
            if getattr(calendar, name) not in default:
                raise InputError("as_of", f'is needed with {name}; give day 0, as "2026-01-01"')
    elif not _FIRST_YEAR <= date_at(as_of).year <= _LAST_YEAR:
        raise InputError("as_of", f"must lie in the years {_FIRST_YEAR} to {_LAST_YEAR}")
    if as_of is None or start is None:
        early = 0 if as_of is not None else max(prices.payment_period, prices.development_period)
        elapsed = np.arange(-math.ceil(early / DAYS_A_YEAR), int(last // DAYS_A_YEAR) + 1)
        edges = DAYS_A_YEAR * np.append(elapsed, elapsed[-1] + 1.0)
        names, label = (elapsed + 1).tolist(), "year"
        first = 1 if as_of is None else date_at(as_of).year
    else:
        day_zero, (month, day) = math.floor(as_of), map(int, start.split("-"))
        first, final = (_year_of(day_zero + each, month, day) for each in (0, last))
        opening = range(first - (start != NEW_YEAR), final - (start != NEW_YEAR) + 2)
        days = [(datetime.date(year, month, day) - DATE_EPOCH).days for year in opening]
        edges, names = np.subtract(days, day_zero, dtype=np.float64), [*range(first, final + 1)]
        elapsed = np.arange(len(names))
        label = "calendar year" if start == NEW_YEAR else "fiscal year"
    price_year = int(calendar.price_year or first)
    growth = (1.0 + calendar.inflation) ** (first + elapsed - price_year)
    return Years(names, edges, label, price_year, growth)


def _year_of(date: float, month: int, day: int) -> int:
    """A fiscal year is named for the calendar year in which it ends."""
    own = date_at(date)
    return own.year + ((month, day) != (1, 1) and (own.month, own.day) >= (month, day))


def standing_flows(prices: Prices, service_life: float) -> list[Flow]:
    """What every programme pays, whatever it launches."""
    operations = CostDrivers(service_years=np.array([[service_life / DAYS_A_YEAR]]))
    flows = [
        on_days(0, CostDrivers(programmes=1)),
        Flow(np.zeros(1), np.array([float(service_life)]), operations),
    ]
    if prices.other_costs is not None:
        flows.append(on_days(prices.other_days, CostDrivers(other_amounts=prices.other_amounts)))
    return flows


def by_year(flows: Sequence[Flow], prices: Prices, years: Years) -> tuple[CostDrivers, CostDrivers]:
    """The drivers that are paid for in each year, by design: undiscounted, and discounted."""
    until, paid = np.append(years.edges[1:-1], np.inf)[:, None], dict[str, Any]()
    for starts, ends, drivers in flows:
        parts: dict[float, FloatArray] = {}  # by period
        for name, amounts in drivers._asdict().items():
            if amounts is None:
                continue
            if (period := float(prices.period_of(name))) not in parts:
                middles = (starts + ends) / 2
                span = (middles - period, middles, prices.shares) if period else (starts, ends, [1])
                parts[period] = np.diff(prices.paid_by(until, *span), axis=1, prepend=0)
            paid[name] = paid.get(name, 0) + parts[period] @ amounts
    constant, present = ({name: both[at] for name, both in paid.items()} for at in (0, 1))
    return CostDrivers(**constant), CostDrivers(**present)


def _parts_by_year(priced: Sequence[Priced], years: Years) -> list[dict[str, Any]]:
    """The cost of each element, by year and design: undiscounted, and discounted."""
    each = (
        [prices.parts(drivers, reliability) for drivers in by_year(flows, prices, years)]
        for flows, prices, reliability in priced
    )
    return [functools.reduce(added, parts) for parts in zip(*each, strict=True)]


def spend(
    flows: Sequence[Flow],
    prices: Prices,
    years: Years,
    reliability: Any,
    also: Sequence[Priced] = (),
) -> Spend:
    """Each is by design."""
    constant: Any = sum(
        _parts_by_year([Priced(flows, prices, reliability), *also], years)[0].values()
    )
    then_year = constant * years.growth[:, None]
    return Spend(constant.sum(axis=0), then_year.sum(axis=0), then_year.max(axis=0))


def spending_detail(
    flows: Sequence[Flow],
    prices: Prices,
    years: Years,
    reliability: Any,
    *,
    also: Sequence[Priced] = (),
    parts: Mapping[str, Any] | None = None,
    interval: tuple[FloatArray, FloatArray] | None = None,
    caption: str = "",
) -> Spending:
    """Of one design. `parts` has the exact present costs, if the flows are a sum over steps."""
    constant, present = (
        {part: np.ravel(each + np.zeros((len(years.names), 1))) for part, each in own.items()}
        for own in _parts_by_year([Priced(flows, prices, reliability), *also], years)
    )
    for part, exact in (parts or {}).items():
        present[part] *= exact / (present[part].sum() or 1)
    named = {e.name: (constant[e.part], present[e.part]) for e in ELEMENTS if e.name != "other"}
    named |= _other_costs(prices, years, taken={*named, "total", "low", "high"})
    named = {name: each for name, each in named.items() if each[0].any()}
    amounts = {
        CONSTANT: {name: each[0] for name, each in named.items()},
        THEN_YEAR: {name: each[0] * years.growth for name, each in named.items()},
        PRESENT: {name: each[1] for name, each in named.items()},
    }
    caption = " ".join(filter(None, [caption, *_explanation(prices, years)]))
    return Spending(
        "Spending by year", years.names, years.label, amounts, interval=interval, caption=caption
    )


def _other_costs(prices: Prices, years: Years, taken: set[str]) -> dict[str, Any]:
    """Under their own names."""
    if prices.other_costs is None:
        return {}
    labels = getattr(prices.other_costs, "labels", ()) or [""] * len(prices.other_costs)
    labels = [f"other: {each}" if each in taken else each or "other" for each in labels]
    names = list(dict.fromkeys(labels))
    amounts = prices.other_amounts[:, None] * np.equal.outer(labels, names)
    flow = on_days(prices.other_days, CostDrivers(other_amounts=amounts))
    constant, present = (each.other_amounts.T for each in by_year([flow], prices, years))
    return dict(zip(names, zip(constant, present, strict=True), strict=True))


def _explanation(prices: Prices, years: Years) -> Iterator[str]:
    if years.label == "year":
        yield "A year is 365 days, and year 1 begins on day 0."
    elif years.label == "fiscal year":
        begins = date_at(math.floor(prices.as_of) + years.edges[0])
        yield f"The fiscal year {years.names[0]} begins on {begins}."
    if prices.as_of is not None and prices.payment_period > 0:
        yield "What would be paid before day 0 is paid on that day."
    if (years.growth != 1).any():
        whose = f"year {years.price_year}" if prices.as_of is None else years.price_year
        yield f"Constant money is that of {whose}, and then-year money includes inflation."
    percent = 100 * float(prices.discount_rate)
    worth = f"discounted to day 0 at {percent:g} % a year" if percent else "not discounted"
    yield f"Present money is {worth}, and adds up to the lifecycle cost."


def money_diagnostics(prices: Prices, calendar: Calendar) -> Iterator[Diagnostic]:
    """Which money each total is in, wherever they differ; and terms that do less than it seems."""
    message = assumption(
        "kinds-of-money",
        "{@lifecycle_cost} is the present value on day 0. The model's {@total_spend} is "
        "undiscounted, in the constant money of the prices. Its {@then_year_spend} and "
        "{@peak_annual_spend} include any inflation",
    )
    yield Diagnostic(np.ravel((prices.discount_rate > 0) | (calendar.inflation != 0)), message)
    message = warning(
        "development-on-day-zero",
        "{@development_period} has no effect with {@as_of}, as nothing is paid before that day; "
        "to spread development over later years, list its payments under other_costs",
    )
    yield Diagnostic(
        np.ravel((prices.development_period > 0) & (prices.as_of is not None)), message
    )
    if prices.payment_shares is not None:
        message = warning("shares-without-period", "{@payment_shares} needs a payment_period")
        yield Diagnostic(np.ravel(prices.payment_period + prices.development_period == 0), message)

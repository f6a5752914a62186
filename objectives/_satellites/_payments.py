"""When an amount is paid, and what it is then worth on day 0. Times are days from day 0."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Added, ParameterGroup
from objectives._quantity import DATE, FloatArray, InputError, Quantity, probability

_LONGEST = 100 * DAYS_A_YEAR
_SUM_OF_SHARES = 1e-3  # within this of 1, so that thirds can be typed

_DiscountRate = Annotated[
    Any,
    Quantity(
        "yearly discount: 0.05 is 5 %", at_least=0, at_most=1, per_year=True, probability=True
    ),
]
_PaymentShares = Annotated[
    FloatArray,
    Quantity(
        "unequal shares for equal parts of a period of payment, as [0.2, 0.5, 0.3]",
        columns=(("share", probability("share of the price")),),
        keyed=False,
    ),
    Added(3),
]


def _period(meaning: str) -> Quantity:
    return Quantity(meaning, unit="days", at_least=0, at_most=_LONGEST)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Payments(ParameterGroup):
    """The terms of payment. The methods broadcast."""

    discount_rate: _DiscountRate = 0
    payment_period: Annotated[
        Any, _period("a satellite and its launch are paid over this time before"), Added(3)
    ] = 0
    payment_shares: _PaymentShares | None = None
    development_period: Annotated[
        Any, _period("development_cost is paid over this time before day 0"), Added(3)
    ] = 0
    as_of: Annotated[
        Any, Quantity("date of day 0, before which nothing is paid", measure=DATE), Added(3)
    ] = None

    def period_of(self, driver: str) -> Any:
        """The time over which a field of `CostDrivers` is paid, before it is needed."""
        if driver in ("satellites_built", "launches", "satellites_launched"):
            return self.payment_period
        return self.development_period if driver == "programmes" else 0

    @property
    def shares(self) -> FloatArray:
        shares = np.ones(1) if self.payment_shares is None else np.ravel(self.payment_shares)
        if abs(shares.sum() - 1) > _SUM_OF_SHARES * 1.001:
            raise InputError("payment_shares", f"add up to {shares.sum():g}; make them add up to 1")
        return shares / shares.sum()

    def discount_per_day(self) -> Any:
        """The continuous rate d for which (1 + r)^(-t/365) = exp(-d t)."""
        return np.log1p(self.discount_rate) / DAYS_A_YEAR

    def discounted_years(self, days: Any) -> FloatArray:
        """(1 - exp(-d T)) / (365 d): the present value of 1 a year, paid evenly for T days."""
        decay = self.discount_per_day() * days
        share = np.where(decay > 0, -np.expm1(-decay) / np.where(decay > 0, decay, 1), 1)
        return np.asarray(share * days / DAYS_A_YEAR)

    def discount(self, day: Any, period: Any = 0) -> Any:
        """The present value of 1 that is needed on this day, and paid over the period before it.

        >>> round(float(Payments(discount_rate=0.1).discount(365, 365)), 4)
        0.9538
        """
        if not np.any(period) and self.payment_shares is None:
            return np.exp(-self.discount_per_day() * day)
        return self.paid_by(np.inf, day - period, day, self.shares)[1]

    def paid_by(self, until: Any, start: Any, end: Any, shares: FloatArray) -> tuple[Any, Any]:
        """Of 1 that is paid from `start` to `end`, the part before `until`, and its present value.

        Each of the `shares` is paid evenly over an equal part of that time.
        """
        earliest, length = -np.inf if self.as_of is None else 0, (end - start) / len(shares)
        divisor, constant, present = np.where(length > 0, length, 1), 0.0, 0.0
        for part, share in enumerate(shares):
            opens = start + part * length
            first = np.maximum(opens, earliest)
            # A part of no length, or what would fall before the earliest day, is paid at once.
            at_once = np.where(length > 0, np.minimum((first - opens) / divisor, 1), 1)
            at_once = at_once * (until > first)
            days = np.maximum(np.minimum(until, opens + length) - first, 0)
            worth = at_once + self.discounted_years(days) * DAYS_A_YEAR / divisor
            constant = constant + share * (at_once + days / divisor)
            present = present + share * worth * np.exp(-self.discount_per_day() * first)
        return constant, present

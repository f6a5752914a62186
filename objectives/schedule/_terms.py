"""What the search knows of money: the price of any launch, and the limits on each year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.schedule._programme import Launch, Load

_ROUNDING = 1e-9  # of a limit


class Overrun(NamedTuple):
    """The first and the last year that are over their limits."""

    first: int
    last: int
    excess: FloatArray  # by year


@dataclass(frozen=True, eq=False)
class Quota:
    """A limit on the money that is spent, or on the satellites that are built, in each year.

    If a year is over its limit, some launch of that year must be in an earlier one, and so must the
    first. With `carries_over`, the latest schedule has spent least by any day, so nothing moves.
    """

    name: str  # of the input
    years: Sequence[int]
    limits: FloatArray
    standing: FloatArray  # what each year uses whatever is launched
    shares: (
        FloatArray  # by the day of a launch and the year: what counts of each unit of its amount
    )
    carries_over: bool = False
    is_exact: bool = True  # whether the argument above holds

    def used(self, days: IntArray, amounts: FloatArray) -> FloatArray:
        return self.standing + amounts @ self.shares[days]

    def overrun(self, used: FloatArray) -> Overrun | None:
        excess = used - self.limits * (1 + _ROUNDING)
        excess = excess.cumsum() if self.carries_over else excess
        years = np.flatnonzero(excess > 0)
        return Overrun(int(years[0]), int(years[-1]), excess) if years.size else None

    def move(self, days: IntArray, amounts: FloatArray, overrun: Overrun) -> tuple[int, int] | None:
        """The first launch that the last such year pays for, and its last day that fits."""
        year, excess = overrun.last, overrun.excess[overrun.last]
        paid = amounts * self.shares[days, year]
        for at in np.flatnonzero(paid > 0)[: 0 if self.carries_over else 1]:
            earlier = amounts[at] * self.shares[: days[at], year]
            for day in np.flatnonzero(earlier <= max(paid[at] - excess, 0))[-1:]:
                return int(at), int(day)
        return None

    def flat_limit(self, used: FloatArray) -> float:
        """The least limit, the same for all years, that allows this use."""
        if self.carries_over:
            used = used.cumsum() / np.arange(1, len(used) + 1)
        return float(used.max())


class Terms(NamedTuple):
    discount: FloatArray  # the present value of 1 that is needed on each day
    # By launcher and kind, in constant money:
    per_launch: FloatArray
    per_satellite: FloatArray
    first_unit: FloatArray
    units: FloatArray | None  # by kind, the price of the first n over that of one; None if it is n
    standing: float  # the present cost that no plan changes
    is_built: FloatArray  # by kind: 0 for satellites in storage, and otherwise 1
    budget: Quota | None = None
    production: Quota | None = None


class Bill(NamedTuple):
    """For the unpaid launches of the manifest, and then for the added ones."""

    days: IntArray
    loads: IntArray
    amounts: FloatArray


class Pricing:
    """Prices a sequence of these loads, together with the manifest's `unpaid` launches."""

    def __init__(self, terms: Terms, loads: Sequence[Load], unpaid: Sequence[Launch]) -> None:
        self.terms, self.fixed = terms, len(unpaid)
        self._days = np.array([each.day for each in unpaid], dtype=np.int64)
        self._loads = len(loads) + np.arange(len(unpaid))
        loads = [*loads, *(each.load for each in unpaid)]
        self._aboard = np.zeros((len(loads), len(terms.is_built)), dtype=np.int64)
        for aboard, load in zip(self._aboard, loads, strict=True):
            for _, kind, size in load.payloads:
                aboard[kind] += size
        launchers = [each.launcher for each in loads]
        self._launch = terms.per_launch[launchers, [each.payloads[0].kind for each in loads]]
        self._launch += (terms.per_satellite[launchers] * self._aboard).sum(axis=1)
        self._first_unit = terms.first_unit[launchers]
        self._without_learning = self._launch + (self._first_unit * self._aboard).sum(axis=1)
        self._built = self._aboard @ terms.is_built

    @property
    def learns_from_manifest(self) -> bool:
        return self.terms.units is not None and self.fixed > 0

    @property
    def units_in_manifest(self) -> IntArray:
        return np.asarray(self._aboard[self._loads].sum(axis=0))

    def bill(self, days: IntArray, loads: IntArray) -> Bill:
        if self.fixed:
            days, loads = np.concatenate([self._days, days]), np.concatenate([self._loads, loads])
        if (units := self.terms.units) is None:
            return Bill(days, loads, self._without_learning[loads])
        order, kinds = days.argsort(kind="stable"), np.arange(len(units))
        aboard = self._aboard[loads[order]]
        built = aboard.cumsum(axis=0)
        learnt = units[kinds, built] - units[kinds, built - aboard]
        amounts = self._launch[loads]
        amounts[order] += (self._first_unit[loads[order]] * learnt).sum(axis=1)
        return Bill(days, loads, amounts)

    def quotas(self, bill: Bill) -> Iterator[tuple[Quota, FloatArray]]:
        """Each limit, with what each launch of the bill takes of it."""
        if budget := self.terms.budget:
            yield budget, bill.amounts
        if production := self.terms.production:
            yield production, self._built[bill.loads]

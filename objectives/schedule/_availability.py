"""The availability of a given schedule.

With N(t) satellites up on day t, A(t) = E[q(N(t))], where q is 1 from the required count up, or
else the `performance` table. A satellite of age a on day 0 is up with the probability

    p(t) = u · (S(a + t) / S(a))^h,    u = 1 / (1 + λs/μs + λl/μl),

from its entry into service until its retirement. The factor h on future hazard is 1 unless a
spread is asked for. A(t) is computed for each sample of h and of the lifetime's parameters, and
then averaged, because all satellites share one sample.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from objectives._quantity import FloatArray, IntArray
from objectives.schedule._arrays import Arrays, within_limits
from objectives.schedule._counts import distribution, expected_counts
from objectives.schedule._latest import Requirement, availability_on, given_to_planes
from objectives.schedule._programme import TOLERANCE, Launch, Programme

_DECIMALS = 13  # Any further ones are rounding error.
# The nodes, and the tolerance. The samples of a fit take long, and have a far larger error.
_EXACT, _SAMPLED = (9, 1e-9), (5, 1e-4)


class Summary(NamedTuple):
    least: float
    mean: float
    final: float
    days_short: int
    # The first day that is short and the day after the last; infinite if there is none.
    gap_opens: float
    gap_closes: float


class Forecast:
    """The satellites in orbit, the booked launches, the manifest, and these added launches."""

    def __init__(self, programme: Programme, added: Sequence[Launch]) -> None:
        self.programme, self._arrays = programme, Arrays(programme)
        self._target = programme.required_availability - TOLERANCE
        self._cohorts = self._arrays.cohorts(programme.cohorts(added), programme.known_on)

    @functools.cached_property
    def _needs(self) -> Requirement:
        return self._arrays.requirement()

    def availability(self, days: Sequence[int] | IntArray) -> FloatArray:
        """A(t), on days from the start of the requirement to its end."""
        fleet, needs = self._arrays.fleet, self._needs
        with within_limits():
            values = availability_on(fleet, needs, self._cohorts, np.asarray(days, dtype=np.int64))
        return np.asarray(values.round(_DECIMALS).clip(0, 1))

    def working(self, days: IntArray) -> Iterator[FloatArray]:
        """For each day, the distribution of the satellites in service, brief outages aside."""
        fleet = self._arrays.pooled_fleet._replace(share_up=1.0)
        for day in days.tolist():
            yield distribution(fleet, self._cohorts, day, 0, int(self.given(day).sum()))

    def expected_working(self, day: int) -> FloatArray:
        """The mean number in service in each plane."""
        return np.asarray(expected_counts(self._arrays.fleet, self._cohorts, day))

    def given(self, day: int) -> IntArray:
        """The number in service in each plane if nothing fails."""
        return np.asarray(given_to_planes(self.programme.planes, self._cohorts, day))

    def intervals(self, start: int, *, smooth: bool = False) -> list[tuple[int, int]]:
        """The first and last day of each interval from `start` in which nothing enters service.

        The requirement is constant in each. If `smooth`, nothing retires within one either.
        """
        end = self.programme.end
        events = [
            *self._cohorts["enters"].tolist(),
            *(each.start for each in self.programme.phases),
        ]
        events += self._cohorts["leaves"].tolist() if smooth else []
        edges = [start, *sorted({int(day) for day in events if start < day <= end}), end + 1]
        return [(first, after - 1) for first, after in itertools.pairwise(edges)]

    def daily(self) -> FloatArray:
        """A(t) on every day that is checked.

        A(t) is smooth and falls between events, so a long interval is interpolated between exact
        values at Chebyshev nodes, and halved until the last two coefficients are small. The
        ends of each interval are nodes, so the least and the final value are not interpolated.
        """
        start, end = self.programme.start, self.programme.end
        if not self.programme.is_monotone:
            return self.availability(np.arange(start, end + 1))
        values = np.empty(end + 1)
        count, tolerance = _SAMPLED if any(e.is_sampled for e in self.programme.laws) else _EXACT
        waiting = self.intervals(start, smooth=True)
        while waiting:
            nodes = [first + _nodes(last - first + 1, count) for first, last in waiting]
            days = np.concatenate(nodes)
            values[days] = self.availability(days)
            rough = []
            for (first, last), own in zip(waiting, nodes, strict=True):
                if len(own) > last - first:
                    continue
                basis, inverse = _interpolation(last - first + 1, count)
                exact = values[own]
                coefficients = inverse @ exact
                # The day on which the requirement is first missed must be exact too.
                is_crossed = exact[-1] < self._target <= exact[0]
                if is_crossed or np.abs(coefficients[-2:]).max() > tolerance:
                    middle = (first + last) // 2
                    rough += [(first, middle), (middle + 1, last)]
                else:
                    values[first : last + 1] = (basis @ coefficients).clip(exact[-1], exact[0])
            waiting = rough
        return values[start:]

    def summary(self) -> Summary:
        values, programme = self.daily(), self.programme
        short = np.flatnonzero(values < self._target)
        gap = (
            (short[[0, -1]] + [programme.start, programme.start + 1]).tolist() if short.size else []
        )
        opens, closes = gap or (np.inf, np.inf)
        figures = float(values.min()), float(values.mean()), float(values[-1])
        return Summary(*figures, short.size, opens, closes if closes <= programme.end else np.inf)


@functools.lru_cache(maxsize=1024)
def _nodes(length: int, count: int) -> IntArray:
    """The days of an interval on which A(t) is computed."""
    if length < 2 * count:
        return np.arange(length)
    chebyshev = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    # Adding the index keeps the rounded nodes apart.
    return np.rint(chebyshev * (length - count)).astype(np.int64) + np.arange(count)


@functools.lru_cache(maxsize=512)
def _interpolation(length: int, count: int) -> tuple[FloatArray, FloatArray]:
    """The Chebyshev polynomials on each day, and the matrix from nodes to coefficients."""
    basis: Any = chebvander(np.linspace(-1, 1, length), count - 1)
    return basis, np.linalg.inv(basis[_nodes(length, count)])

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

from objectives._quantity import FloatArray, InputError, IntArray
from objectives.schedule._counts import Binomials, distribution, expectation, step_function
from objectives.schedule._programme import Launch, Phase, Programme

_MOST_SHARED_LAUNCHERS = 8
_CELLS_AT_ONCE = 1 << 18
_DAYS_AT_ONCE = 48  # Few enough that most cohorts are in service on all of them or on none.
_NEGLIGIBLE = 1e-20
_DECIMALS = 13  # Any further ones are rounding error.
_NODES, _FEWEST_INTERPOLATED, _INTERPOLATION_ERROR = 13, 30, 1e-9


class Summary(NamedTuple):
    least: float
    mean: float
    final: float


class Forecast:
    """The satellites in orbit, the booked launches, and these new launches."""

    def __init__(self, programme: Programme, launches: Sequence[Launch]) -> None:
        self.programme = programme
        columns = np.array(programme.cohorts(launches), dtype=np.float64).reshape(-1, 7).T
        self._launched, self._enters, self._leaves = columns[[0, 4, 5]]
        self._count, self._law, self._plane, self._launcher = columns[[1, 2, 3, 6]].astype(np.int64)

    def availability(self, days: Sequence[int] | IntArray) -> FloatArray:
        """A(t) on rising days, none of them before the requirement begins."""
        programme, days = self.programme, np.asarray(days)
        later = [phase.start for phase in programme.phases[1:]]
        parts = [
            self._meeting(chunk, programme.phase_on(chunk[0])).reshape(len(chunk), -1)
            for in_phase in (np.split(days, np.searchsorted(days, later)) if later else [days])
            for chunk in self._chunks(in_phase)
        ]
        return (np.concatenate(parts) @ programme.weights).round(_DECIMALS).clip(0, 1)

    def working(self, days: IntArray) -> Iterator[FloatArray]:
        """For each day, the distribution of the satellites in service, brief outages aside."""
        weights = self.programme.weights
        for chunk in self._chunks(days):
            by_sample = distribution(self._groups(chunk, share_up=1)[1])
            yield from weights @ by_sample.reshape(len(chunk), len(weights), -1)

    def expected_working(self, day: int) -> FloatArray:
        """The mean number in service in each plane."""
        rows, groups = self._groups(np.array([day]), share_up=1)
        arrives = np.where(groups.launcher < 0, 1, 1 - groups.launch_failure)
        means = groups.size * arrives * (groups.up @ self.programme.weights)
        return np.bincount(self._plane[rows], means, self.programme.planes).astype(np.float64)

    def weakest_plane(self, day: int) -> int:
        """The plane that is least likely to meet its requirement; of equals, the emptiest."""
        programme = self.programme
        if programme.planes == 1:
            return 0
        rows, groups = self._groups(np.array([day]), programme.share_up)
        steps = ((programme.phase_on(day).per_plane, 1.0),)
        met = [expectation(each, steps) @ programme.weights for each in self._planes(rows, groups)]
        return int(np.lexsort((self.expected_working(day).round(9), np.round(met, 11)))[0])

    def intervals(self, start: int, *, smooth: bool = False) -> list[tuple[int, int]]:
        """The first and last day of each interval from `start` in which nothing enters service.

        The requirement is constant in each. If `smooth`, nothing retires within one either.
        """
        end = self.programme.end
        events = [*self._enters.tolist(), *(phase.start for phase in self.programme.phases)]
        events += self._leaves.tolist() if smooth else []
        edges = [start, *sorted({int(day) for day in events if start < day <= end}), end + 1]
        return [(first, after - 1) for first, after in itertools.pairwise(edges)]

    def daily(self) -> FloatArray:
        """A(t) on every day that is checked.

        A(t) is smooth and falls between events, so a long interval is interpolated between exact
        values at Chebyshev nodes, and halved until the last two coefficients are below 1e-9. The
        ends of each interval are nodes, so the least and the final value are not interpolated.
        """
        start, end = self.programme.start, self.programme.end
        if not self.programme.is_monotone:
            return self.availability(np.arange(start, end + 1))
        values = np.empty(end + 1)
        waiting = self.intervals(start, smooth=True)
        while waiting:
            nodes = [first + _nodes(last - first + 1) for first, last in waiting]
            days = np.concatenate(nodes)
            values[days] = self.availability(days)
            rough = []
            for (first, last), own in zip(waiting, nodes, strict=True):
                if len(own) > last - first:
                    continue
                basis, inverse = _interpolation(last - first + 1)
                exact = values[own]
                coefficients = inverse @ exact
                if np.abs(coefficients[-2:]).max() > _INTERPOLATION_ERROR:
                    middle = (first + last) // 2
                    rough += [(first, middle), (middle + 1, last)]
                else:
                    values[first : last + 1] = (basis @ coefficients).clip(exact[-1], exact[0])
            waiting = rough
        return values[start:]

    def summary(self) -> Summary:
        values = self.daily()
        return Summary(float(values.min()), float(values.mean()), float(values[-1]))

    def _chunks(self, days: IntArray) -> Iterator[IntArray]:
        cells = max(1, len(self._count)) * len(self.programme.weights)
        size = min(_DAYS_AT_ONCE, max(1, _CELLS_AT_ONCE // cells))
        return (days[at : at + size] for at in range(0, len(days), size))

    def _groups(self, days: IntArray, share_up: float) -> tuple[IntArray, Binomials]:
        """The cohorts that serve on any of these days, and their places among all."""
        programme = self.programme
        serving = (self._enters[:, None] <= days) & (days < self._leaves[:, None])
        rows = np.flatnonzero(serving.any(axis=1))
        up: FloatArray = np.empty((len(rows), len(days), len(programme.weights)))
        for place, law in enumerate(programme.laws):
            own = self._law[rows] == place
            up[own] = law.survival(self._launched[rows[own]], days)
        up *= (share_up * serving[rows])[..., None]
        up = up.reshape(len(rows), len(days) * len(programme.weights))
        alive = up.max(axis=1) > _NEGLIGIBLE
        rows = rows[alive]
        failure = programme.rules.failure
        return rows, Binomials(self._count[rows], up[alive], self._launcher[rows], failure)

    def _meeting(self, days: IntArray, phase: Phase) -> FloatArray:
        """The probability that the requirement is met, by point."""
        rows, groups = self._groups(days, self.programme.share_up)
        if not phase.per_plane:
            return expectation(groups, phase.fleet_wide)
        return sum(
            (
                probability * _every_plane(list(self._planes(rows, outcome)), phase)
                for probability, outcome in self._outcomes(rows, groups)
            ),
            np.zeros(()),
        )

    def _planes(self, rows: IntArray, groups: Binomials) -> Iterator[Binomials]:
        for plane in range(self.programme.planes):
            own = self._plane[rows] == plane
            yield Binomials(
                groups.size[own], groups.up[own], groups.launcher[own], groups.launch_failure
            )

    def _outcomes(self, rows: IntArray, groups: Binomials) -> Iterator[tuple[float, Binomials]]:
        """Planes are independent once it is known which launches to several planes succeed."""
        failure = groups.launch_failure
        visits = set(zip(groups.launcher.tolist(), self._plane[rows].tolist(), strict=True))
        launchers = [launcher for launcher, _ in visits if launcher >= 0 and failure]
        shared = sorted({each for each in launchers if launchers.count(each) > 1})
        if len(shared) > _MOST_SHARED_LAUNCHERS:
            raise InputError(
                "records",
                f"{len(shared)} booked launches each go to several planes, which is over the limit "
                f"of {_MOST_SHARED_LAUNCHERS}; book fewer, or set launch_failure = 0",
            )
        settled = np.where(np.isin(groups.launcher, shared), -1, groups.launcher)
        for losses in range(len(shared) + 1):
            for lost in itertools.combinations(shared, losses):
                up = groups.up * ~np.isin(groups.launcher, lost)[:, None]
                probability = failure**losses * (1 - failure) ** (len(shared) - losses)
                yield probability, groups._replace(up=up, launcher=settled)


def _every_plane(planes: list[Binomials], phase: Phase) -> FloatArray:
    """P(each of these independent planes has enough up, and so has the fleet)."""
    if phase.fleet_wide[0][0] <= phase.per_plane * len(planes):
        return np.prod([expectation(each, ((phase.per_plane, 1.0),)) for each in planes], axis=0)
    length = 1 + sum(each.length for each in planes)
    product = np.ones((), dtype=np.complex128)
    for each in planes:
        enough = distribution(each)
        enough[:, : phase.per_plane] = 0
        product = product * np.fft.rfft(enough, length)
    return np.fft.irfft(product, length) @ step_function(phase.fleet_wide, length)


@functools.lru_cache(maxsize=1024)
def _nodes(length: int) -> IntArray:
    """The days of an interval on which A(t) is computed."""
    if length < _FEWEST_INTERPOLATED:
        return np.arange(length)
    chebyshev = (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
    # Adding the index keeps the rounded nodes apart.
    return np.rint(chebyshev * (length - _NODES)).astype(np.int64) + np.arange(_NODES)


@functools.lru_cache(maxsize=128)
def _interpolation(length: int) -> tuple[FloatArray, FloatArray]:
    """The Chebyshev polynomials on each day, and the matrix from nodes to coefficients."""
    basis: Any = chebvander(np.linspace(-1, 1, length), _NODES - 1)
    return basis, np.linalg.inv(basis[_nodes(length)])

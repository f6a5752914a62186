"""Measures of a chain whose rates change with time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.markov import _radau
from objectives.markov._chain import NUMBERS_AT_ONCE, Chain, Unsolved, portions, totals
from objectives.markov._radau import RatesAt

_MOST_DENSE_STATES = 50
_FIRST_FLOOR, _LAST_FLOOR = 1e-15, 1e-280
_FLOOR_SHARE = 1e-9  # of the smallest figure, that the floor on errors may be
_MOST_DRIFT = 1e-7  # of the total probability from 1


class Course(NamedTuple):
    """The chances of being up and down at the horizon, and the times spent so until then."""

    up: FloatArray
    down: FloatArray
    time_up: FloatArray
    time_down: FloatArray


def follow(chain: Chain, rates_at: RatesAt, stops: FloatArray) -> Course:
    """For a small chain. A design's `stops` are the times when a rate jumps, then its horizon."""

    def solve(designs: IntArray, floors: FloatArray) -> FloatArray:
        values = _radau.integrate(chain, rates_at, designs, stops[designs], floors)
        return np.column_stack([_sums(chain, values[:, :-2]), values[:, -2:]])

    return Course(*_to_full_digits(solve, (len(stops), 4), 4 * (_radau.STAGES * chain.size) ** 2))


def up_and_down(
    chain: Chain, rates_at: RatesAt, stops: FloatArray, *, stop_when_down: bool
) -> FloatArray:
    """The first two figures of a `Course`, for a chain of any size."""
    used = (chain.sources != chain.targets) & ~(stop_when_down & chain.down[chain.sources])
    moving = chain.keeping(used)
    part, kept = moving.within(moving.reachable())
    columns = np.flatnonzero(used)[kept]

    def its_rates(designs: IntArray, times: FloatArray) -> FloatArray:
        return rates_at(designs, times)[..., columns]

    if part.size <= _MOST_DENSE_STATES:
        return np.array(follow(part, its_rates, stops)[:2])

    def solve(designs: IntArray, floors: FloatArray) -> FloatArray:
        from objectives.markov._ode import integrate

        def at(time: float) -> FloatArray:
            return its_rates(designs, np.array([[time]]))[0, 0]

        return _sums(part, integrate(part, at, stops[designs[0]], floors[0])[None])

    return _to_full_digits(solve, (len(stops), 2), NUMBERS_AT_ONCE)


def _to_full_digits(
    solve: Callable[[IntArray, FloatArray], FloatArray], shape: tuple[int, int], numbers_each: int
) -> FloatArray:
    """How small an error matters depends on the answer, so a very small answer is found again."""
    found, floors, designs = np.empty(shape), np.full(shape[0], _FIRST_FLOOR), np.arange(shape[0])
    while designs.size:
        for some in portions(len(designs), numbers_each):
            found[designs[some]] = solve(designs[some], floors[designs[some]])
        smallest = np.abs(found[designs, :2]).min(axis=1)
        wanted = np.maximum(_FLOOR_SHARE * smallest, _LAST_FLOOR)
        again = (smallest > 0) & (wanted < floors[designs])
        floors[designs] = wanted / 100
        designs = designs[again]
    return np.maximum(found, 0).T


def _sums(chain: Chain, chances: FloatArray) -> FloatArray:
    total = chances.sum(axis=1, keepdims=True)
    if not (np.abs(total - 1) <= _MOST_DRIFT).all():
        raise Unsolved("its fastest rates are too fast for the horizon, with rates that vary")
    sums = totals(chain.down.astype(np.int64), chances, 2)
    return sums / sums.sum(axis=1, keepdims=True)

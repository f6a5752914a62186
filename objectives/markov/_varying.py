"""Measures of a chain whose rates change with time."""

from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.markov import _radau
from objectives.markov._chain import Chain, Unsolved, portions
from objectives.markov._radau import RatesAt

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
    """`stops` has a row for each design: the times at which a rate jumps, then the horizon."""
    found = np.empty((len(stops), 4))
    floors = np.full(len(stops), _FIRST_FLOOR)
    designs = np.arange(len(stops))
    # How small an error matters depends on the answer, so a very small answer is found again.
    while designs.size:
        for some in portions(len(designs), 4 * (_radau.STAGES * chain.size) ** 2):
            part = designs[some]
            found[part] = _solved(chain, rates_at, part, stops[part], floors[part])
        smallest = np.abs(found[designs, :2]).min(axis=1)
        wanted = np.maximum(_FLOOR_SHARE * smallest, _LAST_FLOOR)
        again = (smallest > 0) & (wanted < floors[designs])
        floors[designs] = wanted / 100
        designs = designs[again]
    found = np.maximum(found, 0)
    found[:, :2] /= found[:, :2].sum(axis=1, keepdims=True)
    return Course(*found.T)


def _solved(
    chain: Chain, rates_at: RatesAt, designs: IntArray, stops: FloatArray, floors: FloatArray
) -> FloatArray:
    values = _radau.integrate(chain, rates_at, designs, stops, floors)
    chances = values[:, :-2]
    if not (np.abs(chances.sum(axis=1) - 1) <= _MOST_DRIFT).all():
        raise Unsolved("its fastest rates are too fast for the horizon, with rates that vary")
    up, down = chances[:, ~chain.down].sum(axis=1), chances[:, chain.down].sum(axis=1)
    return np.column_stack([up, down, values[:, -2:]])

"""The kernel's random numbers, and the times that it draws from them.

A random number is the SplitMix64 hash of (seed, run, purpose, place, index), and does not depend
on the order of the draws. The third campaign of run 7 therefore gets the same number in every
design: these are common random numbers.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import register_jitable

from objectives._compiled import inlined
from objectives._quantity import FloatArray
from objectives.simulation._lives import (
    HAZARD,
    LEAST_LOG_HAZARD,
    LOG_HAZARD_STEP,
    OUTLIVES,
    POWER,
    SCALE,
    SHARE,
    TABLE,
)
from objectives.simulation._scenario import KernelFleet

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def apart(function: Callable[..., Any]) -> Any:
    """Like `inlined`, for a long helper that has several callers, and so is compiled only once."""
    return register_jitable(error_model="numpy", _nrt=False)(function)


@inlined
def branch(key: np.uint64, index: int) -> np.uint64:
    bits = key + _GOLDEN * np.uint64(index + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: np.uint64, index: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(branch(key, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def wait(key: np.uint64, index: int, mean: float, stages: int) -> float:
    """An Erlang time; with no stages, a fixed one."""
    if stages == 0:
        return mean
    total = 0.0
    for stage in range(stages):
        total -= math.log(uniform(key, index * stages + stage))
    return mean * total / stages


@inlined
def slip(key: np.uint64, index: int, f: KernelFleet) -> float:
    """A lognormal time, by the Box-Muller transform."""
    if not f.slip_sigma:
        return f.slip_median
    radius = math.sqrt(-2 * math.log(uniform(key, 2 * index)))
    normal = radius * math.cos(2 * math.pi * uniform(key, 2 * index + 1))
    return f.slip_median * math.exp(f.slip_sigma * normal)


@inlined
def lifetime(key: np.uint64, index: int, lives: FloatArray, fleet: KernelFleet) -> float:
    """Draw from `lives_of` by inversion: the life is the age at which H reaches -ln U."""
    kind, life = 0, fleet.end_of_life
    if len(lives) > 1:
        pick = uniform(key, 3 * index + 1)
        while kind < len(lives) - 1 and pick > lives[kind, SHARE]:
            kind += 1
    draw = uniform(key, 3 * index)
    if draw > lives[kind, OUTLIVES]:  # Most satellites outlive the horizon and need no logarithm.
        life = min(life, _age_at(lives, kind, -math.log(draw)))
    if fleet.wear_out_scale < math.inf:
        worn = (-math.log(uniform(key, 3 * index + 2))) ** fleet.wear_out_power
        life = min(life, fleet.wear_out_scale * worn)
    return life


@inlined
def _age_at(lives: FloatArray, kind: int, hazard: float) -> float:
    power = lives[kind, POWER]
    if power:
        scaled = hazard / lives[kind, HAZARD]
        return lives[kind, SCALE] * (scaled if power == 1 else scaled**power)
    place = TABLE + (math.log(hazard) - LEAST_LOG_HAZARD) / lives[kind, LOG_HAZARD_STEP]
    below, above = lives[kind, int(place)], lives[kind, int(place) + 1]
    return math.exp(below + (place - int(place)) * (above - below))


@inlined
def weibull_end(age: float, shape: float, scale: float, more: float) -> float:
    """The age at which (t / scale)^shape has risen by `more` from this age."""
    so_far = (age / scale) ** shape if age else 0.0
    return scale * (so_far + more) ** (1 / shape) if so_far < math.inf else age


@inlined
def inverted(hazards: FloatArray, place: float, more: float) -> float:
    """Where a table, read between its rows, has risen by `more` from this place; else infinity."""
    row, target = int(place), more
    if place:
        target += hazards[row] + (place - row) * (hazards[row + 1] - hazards[row])
    elif more <= hazards[0]:  # dead on arrival
        return 0.0
    if target > hazards[-1]:
        return math.inf
    row = first_reaching(hazards, row + 1, target)
    rise = hazards[row] - hazards[row - 1]
    return row - (hazards[row] - target) / rise if rise > 0 else place


@inlined
def first_reaching(rising: FloatArray, low: int, value: float) -> int:
    """The first place from `low` that holds at least this value; else the last."""
    high = len(rising) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if rising[middle] >= value else (middle + 1, high)
    return low

"""Random times that depend on what they are for, not on the order in which they are asked for.

A number is SplitMix64's hash of (seed, run, purpose, place, index). So the third campaign of run 7
is as slow, and its fifth satellite as short-lived, in every design: common random numbers.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import register_jitable

from objectives._quantity import FloatArray

FIRST_LIFE, DEPLOYMENT, LIFE, CAMPAIGN, LAUNCH, BUILD, AGEING = range(7)
PURPOSES = 7

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def inner(function: Callable[..., Any]) -> Any:
    """For what only compiled code calls. It allocates nothing, so it needs no reference counts."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)


@inner
def branch(key: np.uint64, index: int) -> np.uint64:
    bits = key + _GOLDEN * np.uint64(index + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inner
def uniform(key: np.uint64, index: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(branch(key, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@inner
def wait(key: np.uint64, index: int, mean: float, stages: int) -> float:
    """An Erlang time; with no stages, a fixed one."""
    if stages == 0:
        return mean
    total = 0.0
    for stage in range(stages):
        total -= math.log(uniform(key, index * stages + stage))
    return mean * total / stages


@inner
def lifetime(key: np.uint64, index: int, lives: FloatArray, fleet: Any) -> float:
    """A row of `lives` is (shares so far, t, H, 1 / shape, chance to outlive the horizon)."""
    kind, life = 0, fleet.end_of_life
    if len(lives) > 1:
        pick = uniform(key, 3 * index + 1)
        while kind < len(lives) - 1 and pick > lives[kind, 0]:
            kind += 1
    luck = uniform(key, 3 * index)
    if luck > lives[kind, 4]:  # most satellites outlast the horizon, and need no logarithm
        age = -math.log(luck) / lives[kind, 2]
        life = min(life, lives[kind, 1] * (age if lives[kind, 3] == 1 else age ** lives[kind, 3]))
    if fleet.wear_out_scale < math.inf:
        worn = (-math.log(uniform(key, 3 * index + 2))) ** fleet.wear_out_power
        life = min(life, fleet.wear_out_scale * worn)
    return life

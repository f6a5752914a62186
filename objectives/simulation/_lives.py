"""The arrays from which the kernel draws a satellite's life.

A parameter is one number, or has a value for each run or for each sample of a fitted law. With
`by_run`, a life is drawn in a way that suits a value for each run, even if it has only one. A run
then does not depend on which others are played beside it.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.life._law import LOG_AGES
from objectives.life._laws import Weibull
from objectives.life._life import ON_ARRIVAL, Component, Life

# The columns of `lives_of`. A Weibull law is inverted exactly. Any other has a POWER of 0, and from
# TABLE on the logarithm of the age at which ln H reaches each step of a grid.
SHARE, SCALE, HAZARD, POWER, OUTLIVES, LOG_HAZARD_STEP, TABLE = range(7)
LEAST_LOG_HAZARD, _LOG_HAZARDS = -37.0, 41.0  # They cover ln(-ln U) for every random number U.
_STEPS, _STEPS_FOR_EACH_RUN = 8200, 410

# The columns of `Laws.rows`. A law with a SHAPE of 0 is read from that row of `Laws.hazards`.
LAW_SHAPE, LAW_SCALE, LAW_HAZARD, LAW_WEAR_OUT_SHAPE, LAW_WEAR_OUT_SCALE, LAW_TABLE = range(6)
BY_SAMPLE, BY_RUN = 1, 2
_MOST_AGES, _SAMPLED_AGES = 1 << 15, 512


class Laws(NamedTuple):
    """The lives of a fleet that already flies, whose satellites may have any age."""

    rows: FloatArray
    first: IntArray  # by life, its first row
    varies: IntArray  # by life, whether it has a row BY_SAMPLE or BY_RUN; else 0
    factors: FloatArray  # by life and sample, on all hazard after day 0
    ends_of_life: FloatArray  # by run and life
    hazards: FloatArray  # a row has H at the ages `step` · column^`power`
    step: float
    power: float


def _size(*values: Any) -> int:
    return max(map(np.size, values), default=1)


def _parameters(components: Sequence[Component]) -> list[Any]:
    return [value for share, law, hazard in components for value in (share, hazard, *law.values)]


@np.errstate(all="ignore")
def lives_of(components: tuple[Component, ...], horizon: float, by_run: bool) -> FloatArray:
    """Of a new satellite, by run and component. SHARE is cumulative, and OUTLIVES is survival to
    the horizon."""
    runs = _size(*_parameters(components))
    steps = _STEPS_FOR_EACH_RUN if by_run else _STEPS
    has_table = not all(isinstance(each.law, Weibull) for each in components)
    lives, shares = np.zeros((runs, len(components), TABLE + steps * has_table)), 0.0
    for row, (share, law, hazard) in zip(lives.transpose(1, 2, 0), components, strict=True):
        shares = shares + share
        row[SHARE], row[HAZARD], row[LOG_HAZARD_STEP] = shares, hazard, _LOG_HAZARDS / steps
        row[OUTLIVES] = np.exp(-hazard * np.clip(law.cumulative_hazard(horizon), 1e-300, 1e300))
        if isinstance(law, Weibull):
            row[SCALE], row[POWER] = law.scale, 1 / law.shape
        else:
            grid = LEAST_LOG_HAZARD + _LOG_HAZARDS / steps * np.arange(steps)[:, None]
            row[TABLE:] = np.clip(np.log(law.age_at(np.exp(grid) / hazard)), *LOG_AGES)
    return lives


def laws_of(
    lives: Sequence[Life], fitted: Sequence[bool], samples: int, oldest: float, by_run: bool
) -> Laws:
    """A life with arrays for parameters has them by sample if it is `fitted`, and else by run."""
    sizes = [
        _size(*_parameters(each.components), *(each.wear_out.values if each.wear_out else ()))
        for each in lives
    ]
    are_many = [by_run or size > 1 for size in sizes]
    exact = [is_many and _is_weibull(each) for each, is_many in zip(lives, are_many, strict=True)]
    if are_many != exact:
        # A table for each sample must be short, so it is fine only where early losses need it.
        step, power, columns = oldest / (_SAMPLED_AGES - 2) ** 2, 2.0, _SAMPLED_AGES
    else:  # A power of two puts every whole day on the grid, for lives of up to 89 years.
        step, power = 2.0 ** math.ceil(math.log2(oldest / _MOST_AGES)), 1.0
        columns = int(oldest / step) + 2
    ages = np.maximum(step * np.arange(columns) ** power, ON_ARRIVAL)
    rows, tables = np.zeros((sum(sizes), LAW_TABLE + 1)), [np.zeros((0, columns))]
    first = np.cumsum([0, *sizes])
    for life, is_exact, start, size in zip(lives, exact, first, sizes, strict=False):
        own = rows[start : start + size].T
        if is_exact:
            ((_, law, own[LAW_HAZARD]),) = life.components
            own[LAW_SHAPE], own[LAW_SCALE] = law.values
            if life.wear_out:
                own[LAW_WEAR_OUT_SHAPE], own[LAW_WEAR_OUT_SCALE] = life.wear_out.values
        else:
            own[LAW_TABLE] = sum(map(len, tables)) + np.arange(size)
            tables.append(np.clip(life.hazard(ages).T, 0, 1e300))
    varies = [
        (BY_SAMPLE if is_fitted else BY_RUN) * (size > 1)
        for is_fitted, size in zip(fitted, sizes, strict=True)
    ]
    factors = [np.broadcast_to(each.hazard_factors, samples) for each in lives]
    ends = np.broadcast_arrays(*(np.ravel(each.end_of_life) for each in lives), np.zeros(1))
    return Laws(
        rows,
        first.astype(np.int64),
        np.array(varies, dtype=np.int64),
        np.array(factors, dtype=np.float64).reshape(len(lives), samples),
        np.ascontiguousarray(np.transpose(ends), dtype=np.float64),
        np.ascontiguousarray(np.concatenate(tables)),
        step,
        power,
    )


def _is_weibull(life: Life) -> bool:
    laws = [each.law for each in life.components]
    return len(laws) == 1 and all(isinstance(e, Weibull) for e in (*laws, life.wear_out) if e)

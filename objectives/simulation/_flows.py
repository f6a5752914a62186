"""The mean cost drivers in each step of time, from what the kernel adds up."""

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._spending import Flow

# Spares that are TAKEN leave the stock. TAKEN_BY_DAY is the sum of the days on which they do.
COLUMNS = UNITS, LAUNCHES, LAUNCHED, TAKEN, TAKEN_BY_DAY = range(5)
BATCHES = 10  # of runs, whose spread gives the confidence interval of a year's spending


def flow_of(means: FloatArray, edges: FloatArray, stock: int) -> Flow:
    """`means` is by batch, step and column. Each batch takes the place of a design."""
    by_step = means.transpose(2, 1, 0)
    starts, ends = edges[:-1, None], edges[1:, None]
    at_the_end = stock - by_step[TAKEN].cumsum(axis=0)
    spare_days = at_the_end * (ends - starts) + by_step[TAKEN_BY_DAY] - by_step[TAKEN] * starts
    drivers = CostDrivers(
        satellites_built=by_step[UNITS],
        launches=by_step[LAUNCHES],
        satellites_launched=by_step[LAUNCHED],
        spare_years=np.maximum(spare_days, 0) / DAYS_A_YEAR,
    )
    return Flow(edges[:-1], edges[1:], drivers)

"""The cost drivers in each step of time, from what the kernel adds up."""

from typing import NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._spending import Flow

# Spares that are TAKEN leave the stock. TAKEN_BY_DAY is the sum of the days on which they do.
COLUMNS = UNITS, LAUNCHES, LAUNCHED, TAKEN, TAKEN_BY_DAY = range(5)
BATCHES = 10  # of runs, whose spread gives the confidence interval of a year's spending
SERVICE = MISSED, SHORT, WORST = range(3)  # days missed, days short of satellites, the worst state


class Tallies(NamedTuple):
    """What the kernel adds up over time: for all runs by even steps, or for each run by period."""

    flows: FloatArray  # by batch of runs, step or period, and `COLUMNS`
    changes: FloatArray  # by step, those in the probability of a shortfall and in its square
    ends: FloatArray  # of the periods, the last being infinite; empty for even steps
    service: FloatArray  # by run, period and `SERVICE`

    @staticmethod
    def by_step(batches: int, steps: int) -> "Tallies":
        flows, changes = np.zeros((batches, steps, len(COLUMNS))), np.zeros((steps + 1, 2))
        return Tallies(flows, changes, np.zeros(0), np.zeros((0, 0, len(SERVICE))))

    @staticmethod
    def by_period(runs: int, edges: FloatArray) -> "Tallies":
        ends = np.append(edges[1:-1], np.inf)
        flows, service = (np.zeros((runs, len(ends), len(each))) for each in (COLUMNS, SERVICE))
        return Tallies(flows, np.zeros((0, 2)), ends, service)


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

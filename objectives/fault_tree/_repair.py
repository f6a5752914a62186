"""The chance that a repaired part is down at a time, and the chance that it is up."""

import numpy as np

from objectives._quantity import FloatArray
from objectives.fault_tree._events import from_hazard
from objectives.fault_tree._values import Chances


def repaired(
    on_demand: FloatArray, rate: FloatArray, repair: FloatArray, time: FloatArray
) -> Chances:
    """Down at the start with the chance `on_demand`, then failing and mended at constant rates."""
    total = rate + repair
    settled, unsettled = from_hazard(total * time)
    total = np.where(total == 0, 1, total)
    return (
        rate / total * settled + on_demand * unsettled,
        repair / total * settled + (1 - on_demand) * unsettled,
    )


def _since_test(period: FloatArray, first: FloatArray, time: FloatArray) -> Chances:
    """Whole periods between the first test and the last before `time`, and the time since that."""
    periods = np.maximum(np.ceil((time - first) / period - 1e-12) - 1, 0)
    return periods, np.maximum(time - first - periods * period, 0)


def inspected(rate: FloatArray, period: FloatArray, first: FloatArray, time: FloatArray) -> Chances:
    """Failures lie hidden until a test mends them. A test due at `time` is not yet made."""
    since = _since_test(period, first, time)[1]
    return from_hazard(rate * np.where(time <= first, time, since))


def inspected_then_repaired(
    rate: FloatArray, repair: FloatArray, period: FloatArray, first: FloatArray, time: FloatArray
) -> Chances:
    """As `inspected`, but what a test finds is mended at the rate `repair`."""

    def stretch(length: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Chances: of failing if up at its start, of not, and of ending up if down at its start."""
        gap = np.abs(rate - repair) * length
        shrink = np.where(gap == 0, 1, -np.expm1(-gap) / np.where(gap == 0, 1, gap))
        mended = repair * length * np.exp(-np.minimum(rate, repair) * length) * shrink
        return *from_hazard(rate * length), mended

    periods, since = _since_test(period, first, time)
    # From test to test it is a two-state chain, which leaves `memory` of its start after each.
    fails, _, mended = stretch(period)
    turnover = fails + mended
    forgotten, memory = np.where(
        turnover < 0.5,
        from_hazard(-periods * np.log1p(-np.minimum(turnover, 0.5))),
        (1 - (1 - turnover) ** periods, (1 - turnover) ** periods),
    )
    turnover = np.where(turnover == 0, 1, turnover)
    down, up = from_hazard(rate * np.minimum(first, time))
    down = down * memory + fails / turnover * forgotten
    up = up * memory + mended / turnover * forgotten
    fails, lasts, mended = stretch(since)
    return up * fails + down * (1 - mended), up * lasts + down * mended

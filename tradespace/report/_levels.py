"""The price of performance: the cheapest design of a front at each round level."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tradespace.report._answers import Answers
from tradespace.report._blocks import Table
from tradespace.report._labels import Labels
from tradespace.search._records import Case
from tradespace.study._goal import Objective
from tradespace.study._problem import Design, Problem
from tradespace.values._format import significant
from tradespace.values._rounding import compare

_MOST_NINES, _FEWEST_LEVELS, _MOST_LEVELS = 5, 3, 7


class Level(NamedTuple):
    value: float
    design: Design


def price_and_measure(problem: Problem, labels: Labels) -> tuple[Objective, Objective]:
    """What is paid, which is money if any objective is, and what it buys."""
    price, measure, *_ = sorted(
        problem.goal.objectives, key=lambda each: each.maximize or not labels.is_money(each.name)
    )
    return price, measure


def levels_of(problem: Problem, labels: Labels, front: Sequence[Design]) -> list[Level]:
    """From the loosest level that the study's requirements allow to the strictest that is met."""
    price, measure = price_and_measure(problem, labels)
    operator, sign = (">=", 1) if measure.maximize else ("<=", -1)
    values = [each[measure.name] for each in front if math.isfinite(each[measure.name])]
    # Under a cap on the price, the cheapest design need not be on the front.
    if len(set(values)) < 2 or price.cap is not None:
        return []
    worst, best = sorted((min(values), max(values)), key=lambda value: sign * value)
    if measure.cap is not None:
        best = sign * min(sign * best, sign * measure.cap)
    required = [sign * limit for limit in labels.thresholds(measure.name, front[0])]
    loosest = max((limit for limit in required if limit <= sign * worst), default=-math.inf)
    levels: list[float] = []
    caps = [] if measure.cap is None else [float(f"{measure.cap:.14g}")]
    for at, scale in enumerate(_scales(labels, measure, worst, best)):
        met = [
            v
            for v in {*scale, *caps}
            if compare(best, operator, v) and compare(sign * v, ">=", loosest)
        ]
        met.sort(key=lambda level: sign * level)
        levels = met[max(sum(compare(worst, operator, v) for v in met) - 1, 0) :]
        is_in_nines = at == 0 and _has_nines(labels, measure)  # The nines are the first scale.
        fewest, most = (2, len(levels)) if is_in_nines else (_FEWEST_LEVELS, _MOST_LEVELS)
        if fewest <= len(levels) <= most:
            break
    cheapest = sorted(front, key=lambda design: float(price.key(design)))
    found = [
        Level(level, next(d for d in cheapest if compare(d[measure.name], operator, level)))
        for level in levels
    ]
    if _has_nines(labels, measure):  # each of which a reader may look for
        return found
    # Each design keeps the strictest level that it meets.
    return list({id(each.design): each for each in found}.values())


def _has_nines(labels: Labels, measure: Objective) -> bool:
    return measure.maximize and labels.is_probability(measure.name)


def _scales(labels: Labels, measure: Objective, worst: float, best: float) -> list[list[float]]:
    """Round values, from the preferred kind: nines, powers of ten, and then even steps."""
    factor = labels.unit(measure.name, [worst, best]).factor
    low, high = sorted((worst * factor, best * factor))
    scales = []
    if _has_nines(labels, measure):
        most = _MOST_NINES if measure.cap is None or measure.cap >= 1 else 12
        scales.append([1 - 10.0**-nines for nines in range(1, most + 1)])
    elif low > 0 and high > 10 * low:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        scales += [[m * 10.0**p / factor for p in powers for m in ms] for ms in ([1], [1, 2, 5])]
    if high > low:
        power = 10.0 ** math.floor(math.log10((high - low) / _MOST_LEVELS))
        step = next(
            m * power for m in (1, 2, 5, 10, 20) if high - low <= m * power * (_MOST_LEVELS - 1)
        )
        step = max(step, 1) if isinstance(worst, int) else step
        multiples = np.arange(math.floor(low / step), math.ceil(high / step) + 1)
        scales.append((multiples * step / factor).tolist())
    return [[float(f"{value:.14g}") for value in scale] for scale in scales]


def levels_table(problem: Problem, labels: Answers, case: Case) -> Table | None:
    if not (case.front and (levels := levels_of(problem, labels, case.front))):
        return None
    price, measure = price_and_measure(problem, labels)
    designs, name = [each.design for each in levels], measure.name
    unit = labels.unit(name, [each.value for each in levels])
    asked = [labels.with_unit(name, significant(v * unit.factor, 12), unit) for v, _ in levels]
    prices = [each[price.name] for each in designs]
    steps = [labels.change(price.name, b, a) for a, b in pairwise(prices)]
    limits = [each.value for each in levels]
    achieved = [labels.number(name, d[name], unit, d, limits=limits) for d in designs]
    others = [n for n in problem.free if n not in (price.name, name)]
    columns = [
        (f"{labels.label(name)} {'at least' if measure.maximize else 'at most'}", asked),
        labels.column(price.name, designs),
        ("Step", ["", *steps]),
        *(labels.column(each, designs) for each in others),
        ("Achieved", [labels.with_unit(name, each, unit) for each in achieved]),
    ]
    return Table.of(columns, caption=f"{labels.superlative(case, price)} at each level:")

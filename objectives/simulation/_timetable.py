"""The arrays from which the kernel plays dated launches, milestones and satellites of any age."""

import math
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.life._laws import Weibull
from objectives.life._life import ON_ARRIVAL, Life
from objectives.simulation._continuation import Milestone, Rows, Satellite
from objectives.simulation._inputs import Scenario, Timing
from objectives.simulation._rewards import rewards_of

_MOST_AGES, _SAMPLED_AGES = 1 << 15, 512


class Timetable(NamedTuple):
    timing: Timing
    deploys: bool
    whole_days: bool
    satellites: FloatArray  # a row for each `Satellite`
    # The lifetimes of a continuation. Without one there are none, and the design's own is used.
    weights: FloatArray  # by sample, cumulative
    weibulls: FloatArray  # by life and sample: shape (0 to use `hazards`), scale, hazard factor
    # By life and sample, H at the ages `age_step` · row^`age_power`. One sample may stand for all.
    hazards: FloatArray
    age_step: float
    age_power: float
    ends_of_life: FloatArray
    # A row for each: its start, and the satellites required in each plane and in all planes.
    phases: FloatArray
    rewards: FloatArray  # by phase, those of `rewards_of`
    # Where planes and the whole fleet both have a requirement, outages are drawn and not averaged.
    share_out: float
    # The rest is the state of a run.
    losses: FloatArray  # by timer, when a satellite that is not yet in service will be lost
    last_launch: FloatArray  # by depot
    filled: IntArray  # by plane, the slots in use
    serving: IntArray  # by plane
    up: IntArray  # by plane
    counts: IntArray  # see the kernel


def timetable_of(scenario: Scenario) -> Timetable | None:
    """None for a fleet that is deployed on day 0 and only replaces its losses."""
    f, timing, continuation = scenario.fleet, scenario.timing, scenario.continuation
    if timing is None:
        return None
    satellites = np.array(_satellites(scenario), dtype=np.float64).reshape(-1, 5)
    most = f.slots + int(np.bincount(satellites[:, 2].astype(np.int64), minlength=1).max())
    phases, rewards, share_out = _requirements(scenario, timing.start, most)
    lives = continuation.lives if continuation else ()
    weights = continuation.weights if continuation else np.ones(1)
    hazards, age_step, age_power = _hazards(lives, f.horizon - satellites[:, 0].min(initial=0))
    weibulls = [_weibulls(each, len(weights)) for each in lives]
    return Timetable(
        timing,
        deploys=continuation is None,
        whole_days=continuation is not None and continuation.whole_days,
        satellites=satellites,
        weights=np.cumsum(weights) / weights.sum(),
        weibulls=np.array(weibulls).reshape(len(lives), len(weights), 3),
        hazards=hazards,
        age_step=age_step,
        age_power=age_power,
        ends_of_life=np.array([each.end_of_life for each in lives], dtype=np.float64),
        phases=phases,
        rewards=rewards,
        share_out=share_out,
        losses=np.empty(f.planes * f.slots + len(satellites)),
        last_launch=np.empty(f.depots),
        filled=np.empty(f.planes, np.int64),
        serving=np.empty(f.planes, np.int64),
        up=np.empty(f.planes, np.int64),
        counts=np.empty(6, np.int64),
    )


def _satellites(scenario: Scenario) -> list[Satellite]:
    satellites = list(scenario.continuation.satellites) if scenario.continuation else []
    first = 1 + max((each.launcher for each in satellites), default=-1)
    for launcher, (time, aboard, plane) in enumerate(scenario.planned, first):
        satellites += [Satellite(time, math.inf, plane, 0, launcher)] * aboard
    return satellites


def _hazards(lives: tuple[Life, ...], oldest: float) -> tuple[FloatArray, float, float]:
    """The table, its step and its power. A sampled Weibull law needs none."""
    if any(each.is_sampled and not _sampled_weibull(each) for each in lives):
        # A table for each sample must be short, so it is fine only where early losses need it.
        step, power, rows = oldest / (_SAMPLED_AGES - 2) ** 2, 2.0, _SAMPLED_AGES
    else:  # A power of two puts every whole day on the grid, for lives of up to 89 years.
        step, power = 2.0 ** math.ceil(math.log2(oldest / _MOST_AGES)), 1.0
        rows = int(oldest / step) + 2
    ages = np.maximum(step * np.arange(rows) ** power, ON_ARRIVAL)
    tables = [np.zeros((1, rows)) if _sampled_weibull(e) else e.hazard(ages).T for e in lives]
    stacked = np.array(np.broadcast_arrays(*tables)) if lives else np.zeros((0, 1, rows))
    return np.ascontiguousarray(np.clip(stacked, 0, 1e300)), step, power


def _sampled_weibull(life: Life) -> Weibull | None:
    law = life.components[0].law
    return law if life.is_sampled and isinstance(law, Weibull) else None


def _weibulls(life: Life, samples: int) -> FloatArray:
    law = _sampled_weibull(life)
    shape, scale = law.values if law else (np.zeros(samples), 1.0)
    return np.column_stack(np.broadcast_arrays(shape, scale, life.hazard_factors))


def _requirements(
    scenario: Scenario, start: float, most: int
) -> tuple[FloatArray, FloatArray, float]:
    """The phases, their rewards and `share_out`. The first phase, before service, asks nothing."""
    f, outages = scenario.fleet, scenario.outages
    given = scenario.continuation.milestones if scenario.continuation else ()
    rows: list[tuple[float, int, int, Rows | None]]
    if not given:
        rows = [(start, f.required, 0, scenario.performance)]
    elif f.planes == 1:
        rows = [_for_one_plane(each) for each in given]
    else:
        rows = [(each.start, each.per_plane, _fewest(each), None) for each in given]
    is_joint = any(in_all > f.planes * in_each for _, in_each, in_all, _ in rows)
    rows = [(0.0, 0, 0, None), *((max(row[0], start), *row[1:]) for row in rows)]
    rewards = [rewards_of(most, row[1], 0.0 if is_joint else outages, row[3]) for row in rows]
    phases = np.array([row[:3] for row in rows], dtype=np.float64)
    return phases, np.array(rewards), outages / (1 + outages) * is_joint


def _fewest(milestone: Milestone) -> int:
    """The fewest satellites that can meet the requirement on the whole fleet."""
    return next((int(count) for count, value in milestone.performance if value > 0), 0)


def _for_one_plane(milestone: Milestone) -> tuple[float, int, int, Rows | None]:
    required = max(_fewest(milestone), milestone.per_plane)
    return milestone.start, required, 0, None if milestone.per_plane else milestone.performance

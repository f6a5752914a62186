"""The arrays from which the kernel plays dated launches, milestones and satellites of any age."""

import math
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, InputError, IntArray
from objectives.simulation._continuation import OF_THE_DESIGN, Milestone, Rows, Satellite
from objectives.simulation._lives import Laws, laws_of
from objectives.simulation._rewards import rewards_of
from objectives.simulation._scenario import Scenario

LAUNCHED, LOST, PLANE, STATUS = range(4)  # the columns of `fates`
_MOST_SHOCKS = 100_000  # expected in one run
_NO_SATELLITE = Satellite(math.inf, math.inf, 0, 0, -1)


class Timetable(NamedTuple):
    """An array that is by run may have one row for all the runs."""

    deploys: bool
    whole_days: bool
    satellites: FloatArray  # by run, a row for each `Satellite`
    failures: FloatArray  # by run and launcher, and last for `OF_THE_DESIGN`
    # The lifetimes of a continuation. Without one there are none, and the design's own is used.
    weights: FloatArray  # by sample, cumulative
    laws: Laws
    phases: FloatArray  # a row for each `_Phase`, without its tables
    rewards: FloatArray  # by run and phase, those of `rewards_of`
    # Where planes and the whole fleet both have a requirement, this has by phase the probability
    # that so many up suffice. Outages are then drawn, and not averaged.
    overall: FloatArray
    # The rest is the state of a run.
    fates: FloatArray  # by run, a row for each slot and then for each of the `satellites`
    shocks: FloatArray  # their times
    last_launch: FloatArray  # by depot
    serving: IntArray  # by plane
    up: IntArray  # by plane
    counts: IntArray  # see `_dated`


class _Phase(NamedTuple):
    start: float
    in_each_plane: int
    in_all: int
    counted: float  # the most satellites of one plane that count towards `in_all`
    of_a_plane: Rows | None  # the performance, if there is only one plane
    of_all: Rows = ((0, 1.0),)


def timetable_of(scenario: Scenario) -> Timetable | None:
    """None for a fleet that is deployed on day 0 and only replaces its losses."""
    f, continuation = scenario.fleet, scenario.continuation
    if not scenario.is_dated:
        return None
    satellites = _satellites(scenario)
    in_a_plane = [np.bincount(row[:, 2].astype(np.int64), minlength=1).max() for row in satellites]
    most = f.slots + (
        satellites.shape[1] if np.min(f.transfer_time) < math.inf else max(in_a_plane)
    )
    phases = _phases(scenario)
    is_joint = any(
        each.in_all > f.planes * min(each.in_each_plane, each.counted)
        or each.of_all[-1][1] < 1
        or len(each.of_all) > 1
        for each in phases
    )
    share_out = 0.0 if is_joint else f.share_out
    rewards = [rewards_of(most, each.in_each_plane, share_out, each.of_a_plane) for each in phases]
    largest = max(int(each.of_all[-1][0]) for each in phases)
    overall = [rewards_of(largest, 0, 0.0, each.of_all)[0, :, 0] for each in phases if is_joint]
    lives, fitted = (continuation.lives, continuation.fitted) if continuation else ((), ())
    weights = continuation.weights if continuation else np.ones(1)
    failures = (*scenario.supply.failures, float(OF_THE_DESIGN))
    oldest = f.horizon - satellites[..., 0].min(initial=0)
    return Timetable(
        deploys=continuation is None,
        whole_days=continuation is not None and continuation.whole_days,
        satellites=satellites,
        failures=np.column_stack(np.broadcast_arrays(*map(np.ravel, failures))),
        weights=np.cumsum(weights) / weights.sum(),
        laws=laws_of(lives, fitted, len(weights), oldest, scenario.by_run),
        phases=np.array([each[:4] for each in phases], dtype=np.float64),
        rewards=np.stack(rewards, axis=1),
        overall=np.array(overall).reshape(len(overall), largest + 1),
        fates=np.empty((1, f.planes * f.slots + satellites.shape[1], STATUS + 1)),
        shocks=np.empty(_room_for_shocks(float(np.max(f.shock_rate)) * f.horizon)),
        last_launch=np.empty(f.depots),
        serving=np.empty(f.planes, np.int64),
        up=np.empty(f.planes, np.int64),
        counts=np.empty(8, np.int64),
    )


def _room_for_shocks(expected: float) -> int:
    """A Poisson count exceeds this with a probability below 1e-30."""
    if expected > _MOST_SHOCKS:
        raise InputError(
            "shock_rate",
            f'gives over {_MOST_SHOCKS:,} shocks in one run; check its unit, as in "0.1 per year"',
        )
    return int(2 * expected) + 100


def _satellites(scenario: Scenario) -> FloatArray:
    existing = scenario.continuation.satellites if scenario.continuation else ()
    first, lives = 1 + max((each.launch for each in existing), default=-1), scenario.supply.lives
    aboard = [
        [
            Satellite(each.time, math.inf, plane, lives[kind], number, each.launcher)
            for number, each in enumerate(plan, first)
            for plane, kind in each.aboard
        ]
        for plan in scenario.plans
    ]
    width, longest = len(Satellite._fields), max(map(len, aboard))
    table = np.empty((len(aboard), len(existing) + longest, width))
    table[:, : len(existing)] = np.reshape(existing, (-1, width))
    for rows, own in zip(table[:, len(existing) :], aboard, strict=True):
        rows[:] = np.reshape(own + [_NO_SATELLITE] * (longest - len(own)), (-1, width))
    return table


def _phases(scenario: Scenario) -> list[_Phase]:
    """The first, before service, asks nothing."""
    f, given = scenario.fleet, scenario.continuation.milestones if scenario.continuation else ()
    if not given:
        phases = [_Phase(f.start, f.required, 0, math.inf, scenario.performance)]
    else:
        phases = [_phase_of(each, f.planes) for each in given]
    later = (each._replace(start=max(each.start, f.start)) for each in phases)
    return [_Phase(0.0, 0, 0, math.inf, None), *later]


def _phase_of(milestone: Milestone, planes: int) -> _Phase:
    start, performance, per_plane, counted = milestone
    fewest = next((int(count) for count, value in performance if value > 0), 0)
    is_plain = len(performance) == 1 and performance[0][1] == 1
    if planes == 1 and counted == math.inf and (is_plain or not per_plane):
        return _Phase(start, max(fewest, per_plane), 0, counted, None if per_plane else performance)
    return _Phase(start, per_plane, fewest, counted, None, performance)

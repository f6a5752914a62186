"""The discrete-event simulation of a fleet, compiled.

Each slot in orbit has a timer for its satellite's loss. Each depot has one for its campaign, one
for the next spare to fail in store, and one for each production line. The timers are the leaves
of a binary tree in an array, in which node n has the children 2n and 2n + 1.

A random number is the SplitMix64 hash of (seed, run, purpose, place, index), and does not depend
on the order of the draws. The third campaign of run 7 therefore gets the same number in every
design: these are common random numbers.

Numba's cache notices changes only to this file, so all the compiled code stays in it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
from objectives.simulation._inputs import KernelFleet

# These are the purposes of a random number, and the timers of a depot.
_FIRST_LIFE, _DEPLOYMENT, _LIFE, _LEAD_TIME, _LAUNCH, _BUILD, _STORAGE_LIFE = range(7)
_PURPOSES = 7
_CAMPAIGN, _AGEING, _FIRST_LINE = range(3)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class _State(NamedTuple):
    """The arrays that describe one run. They are allocated once and reused."""

    due: FloatArray  # the tree of timers
    served: FloatArray  # the tree of `_set_plane`
    working: IntArray  # by plane
    vacant: IntArray  # by plane, a stack of its empty slots
    stock: IntArray  # by depot
    building: IntArray  # by depot, the lines at work
    waiting: IntArray  # by depot, the planes at or below the reorder point
    drawn: IntArray  # by depot and purpose, the random numbers used so far


def _inner(function: Callable[..., Any]) -> Any:
    """Compile a helper of `play` inline. It allocates nothing, so it needs no reference counts."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)


@compiled
def play(
    f: KernelFleet,
    lives: FloatArray,
    rewards: FloatArray,
    seed: int,
    first_run: int,
    most_events: int,
    records: FloatArray,
    changes: FloatArray,
) -> int:
    """Fill a column of `records` for each run, in the order of `_runs.Record`.

    Adds to `changes` the steps over time in the probability of a shortfall, and in its square.
    Returns the number of events, or -1 if a run has more than `most_events`.
    """
    slots = f.planes * f.slots
    state = _State(
        np.empty(2 * _leaves_for(slots + f.depots * (_FIRST_LINE + f.lines))),
        np.empty((2 * _leaves_for(f.planes), 2)),
        np.empty(f.planes, np.int64),
        np.empty(slots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots * _PURPOSES, np.int64),
    )
    for node in range(len(state.served)):
        state.served[node, 0], state.served[node, 1] = 1.0, 0.0
    all_events = 0
    for run in range(records.shape[1]):
        key = _branch(_branch(np.uint64(0), seed), first_run + run)
        events = _run(f, state, key, lives, rewards, most_events, records, run, changes)
        if events < 0:
            return -1
        all_events += events
    return all_events


@_inner
def _run(
    f: KernelFleet,
    state: _State,
    key: np.uint64,
    lives: FloatArray,
    rewards: FloatArray,
    most_events: int,
    records: FloatArray,
    run: int,
    changes: FloatArray,
) -> int:
    """Play one service life, and return the number of its events."""
    due, served, slots = state.due, state.served, f.planes * f.slots
    short = _deploy(f, state, key, lives, rewards)
    now = met = missed = charted = paid_until = units = launching = carried = storing = 0.0
    never_short, launches, built, stored, events = 1.0, 0, 0, f.depots * f.spares, 0
    depot, last_depot, stock_changed = 0, f.depots - 1, True
    while True:
        # At time 0 every depot is scheduled, and later only that of the last event.
        for each in range(depot, last_depot + 1):
            _schedule(f, state, key, each, now, stock_changed)

        until = min(due[1], f.horizon)
        if until > now:  # A state that lasts no time is not a shortfall.
            met += served[1, 0] * (until - now)
            missed += served[1, 1] * (until - now)
            never_short = 0.0 if short else never_short
            if served[1, 1] != charted:
                _add_change(changes, now / f.step, charted, served[1, 1])
                charted = served[1, 1]
            now = until
        if now >= f.horizon:
            break
        events += 1
        if events > most_events:
            return -1

        timer = _next_timer(due)
        _set_timer(due, timer, math.inf)
        stock_changed = timer >= slots
        if timer < slots:  # A satellite is lost.
            plane, gain = (timer // f.slots if f.planes > 1 else 0), -1
            depot = plane if f.depots > 1 else 0
            state.vacant[(plane + 1) * f.slots - state.working[plane]] = timer
        else:
            depot = (timer - slots) // (_FIRST_LINE + f.lines) if f.depots > 1 else 0
            kind, days = timer - _first_timer(f, depot), _discounted_days(f, now)
            storing += stored * (days - paid_until)
            paid_until, discount_factor = days, 1 - f.discount * days
            plane, gain, taken = depot, 0, 1  # These hold if a spare fails in store.
            if kind == _CAMPAIGN:
                plane, gain, taken = _launch(f, state, key, lives, depot, now)
                launches += 1
                launching += discount_factor
                carried += discount_factor * taken
            elif kind >= _FIRST_LINE:
                taken = -1
                state.building[depot] -= 1
                built += 1
                units += discount_factor * _unit_price(f, slots + f.depots * f.spares + built)
            state.stock[depot] -= taken
            stored -= taken
        last_depot = depot
        if gain:
            short += _change_working(f, state, rewards, plane, depot, gain)

    storing += stored * (_discounted_days(f, f.horizon) - paid_until)
    launching = launching * f.launch_price + carried * f.price_aboard
    storing *= f.storage_price
    records[0, run], records[1, run] = met / f.horizon, missed / f.horizon
    records[2, run], records[3, run] = served[1, 0], served[1, 1]
    records[4, run], records[5, run], records[6, run] = never_short, launches, built
    records[7, run], records[8, run], records[9, run] = units, launching, storing
    records[10, run] = units + launching + storing
    return events


@_inner
def _deploy(
    f: KernelFleet, state: _State, key: np.uint64, lives: FloatArray, rewards: FloatArray
) -> int:
    """Reset the state to time 0, and return the number of planes below their requirement."""
    due, working, leaves = state.due, state.working, len(state.due) // 2
    for node in range(leaves, 2 * leaves):
        due[node] = math.inf
    for depot in range(f.depots):
        state.stock[depot], state.building[depot], state.waiting[depot] = f.spares, 0, 0
    for at in range(len(state.drawn)):
        state.drawn[at] = 0
    short = 0
    for plane in range(f.planes):
        life_key = _branch(key, plane * _PURPOSES + _FIRST_LIFE)
        launch_key = _branch(key, plane * _PURPOSES + _DEPLOYMENT)
        first, lost = plane * f.slots, 0
        for slot in range(f.slots):
            if f.launch_failure and (
                _uniform(launch_key, slot // f.deployment_batch) < f.launch_failure
            ):
                state.vacant[first + lost] = first + slot
                lost += 1
            else:
                due[leaves + first + slot] = _lifetime(life_key, slot, lives, f)
        working[plane] = f.slots - lost
        short += working[plane] < f.required
        state.waiting[plane if f.depots > 1 else 0] += working[plane] <= f.reorder_point
        _set_plane(state.served, rewards, working, plane)
    for node in range(leaves - 1, 0, -1):
        due[node] = min(due[2 * node], due[2 * node + 1])
    return short


@_inner
def _schedule(
    f: KernelFleet, state: _State, key: np.uint64, depot: int, now: float, stock_changed: bool
) -> None:
    """Start or stop a depot's campaign, ageing and production, as its state now calls for."""
    due, leaves, stock = state.due, len(state.due) // 2, state.stock[depot]
    first = _first_timer(f, depot)
    running = due[leaves + first + _CAMPAIGN] < math.inf
    if running != (stock > 0 and state.waiting[depot] > 0):
        end = math.inf
        if not running:
            stream, index = _next_draw(state, key, depot, _LEAD_TIME)
            end = now + _wait(stream, index, f.lead_time, f.lead_stages)
        _set_timer(due, first + _CAMPAIGN, end)
    if stock_changed and f.storage_life < math.inf:
        # The exponential law is memoryless, so the time may be drawn again for the new stock.
        stream, index = _next_draw(state, key, depot, _STORAGE_LIFE)
        _set_timer(due, first + _AGEING, now + _wait(stream, index, f.storage_life / stock, 1))
    line = first + _FIRST_LINE
    while state.building[depot] < min(f.lines, f.spares - stock):
        while due[leaves + line] < math.inf:
            line += 1
        stream, index = _next_draw(state, key, depot, _BUILD)
        end = now + _wait(stream, index, f.build_time, f.build_stages)
        state.building[depot] += 1
        _set_timer(due, line, min(end, f.horizon))


@_inner
def _launch(
    f: KernelFleet, state: _State, key: np.uint64, lives: FloatArray, depot: int, now: float
) -> tuple[int, int, int]:
    """Launch to the depot's emptiest plane. Return it, the satellites delivered and those used."""
    working, plane = state.working, depot
    for other in range(f.planes if f.depots == 1 else 0):
        plane = other if working[other] < working[plane] else plane
    taken = min(f.batch, state.stock[depot], f.slots - working[plane])
    stream, index = _next_draw(state, key, depot, _LAUNCH)
    delivered = 0 if _uniform(stream, index) < f.launch_failure else taken
    for aboard in range(delivered):
        slot = state.vacant[(plane + 1) * f.slots - working[plane] - 1 - aboard]
        stream, index = _next_draw(state, key, depot, _LIFE)
        end = now + _lifetime(stream, index, lives, f)
        if end < f.horizon:
            _set_timer(state.due, slot, end)
    return plane, delivered, taken


@_inner
def _change_working(
    f: KernelFleet, state: _State, rewards: FloatArray, plane: int, depot: int, gain: int
) -> int:
    """Add `gain` to a plane, and return the change in the planes below their requirement."""
    before, after = state.working[plane], state.working[plane] + gain
    state.working[plane] = after
    state.waiting[depot] += int(after <= f.reorder_point) - int(before <= f.reorder_point)
    _set_plane(state.served, rewards, state.working, plane)
    return int(after < f.required) - int(before < f.required)


@_inner
def _add_change(changes: FloatArray, steps: float, before: float, after: float) -> None:
    """Record a change in the probability of a shortfall at the next point of the time grid."""
    point = min(math.ceil(steps - 1e-9), len(changes) - 1)
    changes[point, 0] += after - before
    changes[point, 1] += after**2 - before**2


@_inner
def _first_timer(f: KernelFleet, depot: int) -> int:
    return f.planes * f.slots + depot * (_FIRST_LINE + f.lines)


@_inner
def _next_draw(state: _State, key: np.uint64, depot: int, purpose: int) -> tuple[np.uint64, int]:
    """The key and the index of a depot's next random number for this purpose."""
    at = depot * _PURPOSES + purpose
    state.drawn[at] += 1
    return _branch(key, at), state.drawn[at] - 1


@_inner
def _unit_price(f: KernelFleet, unit: int) -> float:
    """The price of unit n: T₁ n^b by Crawford, and T₁ (n^(1+b) - (n-1)^(1+b)) by Wright."""
    if f.learning == 0:
        return f.unit_price
    if f.crawford:
        return f.unit_price * float(unit) ** f.learning
    return f.unit_price * (float(unit) ** (1 + f.learning) - (unit - 1.0) ** (1 + f.learning))


@_inner
def _discounted_days(f: KernelFleet, time: float) -> float:
    return -math.expm1(-f.discount * time) / f.discount if f.discount else time


@_inner
def _branch(key: np.uint64, index: int) -> np.uint64:
    bits = key + _GOLDEN * np.uint64(index + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@_inner
def _uniform(key: np.uint64, index: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(_branch(key, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@_inner
def _wait(key: np.uint64, index: int, mean: float, stages: int) -> float:
    """An Erlang time; with no stages, a fixed one."""
    if stages == 0:
        return mean
    total = 0.0
    for stage in range(stages):
        total -= math.log(_uniform(key, index * stages + stage))
    return mean * total / stages


@_inner
def _lifetime(key: np.uint64, index: int, lives: FloatArray, fleet: KernelFleet) -> float:
    """Draw from `GeneralLifetime` by inversion: t = age · (-ln U / hazard)^(1 / shape).

    A row of `lives` is (cumulative share, age, hazard, 1 / shape, survival to the horizon).
    """
    kind, life = 0, fleet.end_of_life
    if len(lives) > 1:
        pick = _uniform(key, 3 * index + 1)
        while kind < len(lives) - 1 and pick > lives[kind, 0]:
            kind += 1
    draw = _uniform(key, 3 * index)
    if draw > lives[kind, 4]:  # Most satellites outlive the horizon and need no logarithm.
        age = -math.log(draw) / lives[kind, 2]
        life = min(life, lives[kind, 1] * (age if lives[kind, 3] == 1 else age ** lives[kind, 3]))
    if fleet.wear_out_scale < math.inf:
        worn = (-math.log(_uniform(key, 3 * index + 2))) ** fleet.wear_out_power
        life = min(life, fleet.wear_out_scale * worn)
    return life


@_inner
def _leaves_for(count: int) -> int:
    leaves = 1
    while leaves < count:
        leaves *= 2
    return leaves


@_inner
def _set_timer(due: FloatArray, timer: int, time: float) -> None:
    """Each node holds the earliest time below it."""
    node = len(due) // 2 + timer
    due[node] = time
    while node > 1:
        time = min(time, due[node ^ 1])
        node >>= 1
        due[node] = time


@_inner
def _next_timer(due: FloatArray) -> int:
    """The timer that expires at due[1]; of several, the first."""
    node, leaves = 1, len(due) // 2
    while node < leaves:
        node = 2 * node + (due[2 * node + 1] < due[2 * node])
    return node - leaves


@_inner
def _set_plane(served: FloatArray, rewards: FloatArray, working: IntArray, plane: int) -> None:
    """Each node holds the probabilities that all planes below it are up, and that some are not.

    Both are sums of positive terms, so a small one keeps its precision.
    """
    node = len(served) // 2 + plane
    served[node, 0], served[node, 1] = rewards[working[plane], 0], rewards[working[plane], 1]
    while node > 1:
        node >>= 1
        left, right = 2 * node, 2 * node + 1
        served[node, 0] = served[left, 0] * served[right, 0]
        served[node, 1] = served[left, 1] + served[left, 0] * served[right, 1]

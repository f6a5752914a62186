"""The discrete-event simulation of a fleet, compiled.

Each slot in orbit has a timer for its satellite's loss. Each depot has one for its campaign, one
for the next spare to fail in store, and one for each production line. The timers are the leaves
of a binary tree in an array, in which node n has the children 2n and 2n + 1.

A random number is the SplitMix64 hash of (seed, run, purpose, place, index), and does not depend
on the order of the draws. The third campaign of run 7 therefore gets the same number in every
design: these are common random numbers.

A `Timetable` adds a timer for each satellite that has a launch date, and one for the next change
in the requirement. A satellite's timer then expires twice: at its entry into service, and at its
loss. Without a timetable, the compiler leaves all of that out.

Numba's cache notices changes only to this file, so all the compiled code stays in it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from objectives._compiled import compiled
from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray, IntArray
from objectives.simulation._flows import LAUNCHED, LAUNCHES, TAKEN, TAKEN_BY_DAY, UNITS
from objectives.simulation._inputs import KernelFleet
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
from objectives.simulation._timetable import Timetable

# These are the purposes of a random number, and the timers of a depot.
_FIRST_LIFE, _DEPLOYMENT, _LIFE, _LEAD_TIME, _LAUNCH, _BUILD, _STORAGE_LIFE = range(7)
_PURPOSES = 7
_CAMPAIGN, _AGEING, _FIRST_LINE = range(3)
# These are the further purposes with a timetable, and the places in its `counts`.
_SAMPLE, _DATED_LIFE, _DATED_LAUNCH, _OUTAGE = range(1 << 40, (1 << 40) + 4)
_PHASE, _PARAMETERS, _SERVING, _UP, _PLANES_SHORT, _OUTAGES_DRAWN = range(6)
# These are the columns of its `satellites`, `phases` and `weibulls`.
_LAUNCH_DAY, _RETIRES, _PLANE, _ITS_LIFE, _LAUNCHER = range(5)
_START, _IN_EACH_PLANE, _IN_ALL = range(3)
_SHAPE, _SCALE, _FACTOR = range(3)
_IN_SERVICE, _NEVER_SERVES = -1.0, -2.0  # in its `losses`, in place of a time
_ROUNDING = 1e-7  # days

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class _State(NamedTuple):
    """The arrays that describe one run. They are allocated once and reused."""

    due: FloatArray  # the tree of timers
    served: FloatArray  # the tree of `_set_plane`
    working: IntArray  # by plane, with those that are being commissioned
    vacant: IntArray  # by plane, a stack of its empty slots
    stock: IntArray  # by depot
    building: IntArray  # by depot, the lines at work
    waiting: IntArray  # by depot, the planes at or below the reorder point
    drawn: IntArray  # by depot and purpose, the random numbers used so far
    ordered: IntArray  # one number: the spares whose building has begun


def _inner(function: Callable[..., Any]) -> Any:
    """Compile a helper of `play` inline. It allocates nothing, so it needs no reference counts."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)


@compiled
def play(
    f: KernelFleet,
    timetable: Timetable | None,
    lives: FloatArray,
    rewards: FloatArray,
    seed: int,
    first_run: int,
    most_events: int,
    records: FloatArray,
    changes: FloatArray,
    flows: FloatArray,
) -> int:
    """Fill a column of `records` for each run, in the order of `_runs.Record`.

    Adds each run's drivers to `flows`, by batch of runs, step of time and column of `_flows`.
    Adds to `changes` the steps over time in the probability of a shortfall, and in its square.
    Returns the number of events, or -1 if a run has more than `most_events`.
    """
    slots = f.planes * f.slots
    timers = _first_timer(f, f.depots)
    if timetable is not None:
        timers += len(timetable.satellites) + 1
    state = _State(
        np.empty(2 * _leaves_for(timers)),
        np.empty((2 * _leaves_for(f.planes), 2)),
        np.empty(f.planes, np.int64),
        np.empty(slots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots * _PURPOSES, np.int64),
        np.empty(1, np.int64),
    )
    for node in range(len(state.served)):
        state.served[node, 0], state.served[node, 1] = 1.0, 0.0
    all_events = 0
    for run in range(records.shape[1]):
        key = _branch(_branch(np.uint64(0), seed), first_run + run)
        own = flows[(first_run + run) % len(flows)]
        events = _run(
            f, timetable, state, key, lives, rewards, most_events, records, run, changes, own
        )
        if events < 0:
            return -1
        all_events += events
    return all_events


@_inner
def _run(
    f: KernelFleet,
    timetable: Timetable | None,
    state: _State,
    key: np.uint64,
    lives: FloatArray,
    rewards: FloatArray,
    most_events: int,
    records: FloatArray,
    run: int,
    changes: FloatArray,
    flows: FloatArray,
) -> int:
    """Play one service life, and return the number of its events."""
    due, served, slots = state.due, state.served, f.planes * f.slots
    start, deploys = 0.0, True
    if timetable is not None:
        start, deploys = timetable.timing.start, timetable.deploys
    short = _deploy(f, state, key, lives, rewards, deploys)
    if timetable is not None:
        _begin(f, timetable, state, key, lives)
    now = met = missed = charted = paid_until = units = launching = carried = storing = 0.0
    never_short, launches, built, flown, stored, events = 1.0, 0, 0, 0, f.depots * f.spares, 0
    depot, last_depot, stock_changed = 0, f.depots - 1, True
    while True:
        # At time 0 every depot is scheduled, and later only that of the last event.
        for each in range(depot, last_depot + 1):
            _schedule(f, timetable, state, key, each, now, stock_changed)

        until = min(due[1], f.horizon)
        if until > now:  # A state that lasts no time is not a shortfall.
            if timetable is not None:
                short = _is_short(timetable)
            if now >= start:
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
        stock_changed = slots <= timer < _first_timer(f, f.depots)
        if timetable is not None and not stock_changed:
            plane, gain = _dated_event(f, timetable, state, key, timer)
            depot = plane if f.depots > 1 else 0
        elif timer < slots:  # A satellite is lost.
            plane, gain = (timer // f.slots if f.planes > 1 else 0), -1
            depot = plane if f.depots > 1 else 0
            state.vacant[(plane + 1) * f.slots - state.working[plane]] = timer
        else:
            depot = (timer - slots) // (_FIRST_LINE + f.lines) if f.depots > 1 else 0
            kind, days = timer - _first_timer(f, depot), _discounted_days(f, now)
            storing += stored * (days - paid_until)
            paid_until, discount_factor = days, 1 - f.discount * days
            plane, gain, taken = depot, 0, 1  # These hold if a spare fails in store.
            step = min(int(now / f.step + _ROUNDING), len(flows) - 1)
            if kind == _CAMPAIGN:
                plane, gain, taken = _launch(f, timetable, state, key, lives, depot, now)
                launches, flown = launches + 1, flown + taken
                launching += discount_factor
                carried += discount_factor * taken
                flows[step, LAUNCHES] += 1
                flows[step, LAUNCHED] += taken
            elif kind >= _FIRST_LINE:
                taken = -1
                state.building[depot] -= 1
                built += 1
                unit = _learning_factor(f, f.bought + built)
                units += discount_factor * unit
                flows[step, UNITS] += unit
            state.stock[depot] -= taken
            stored -= taken
            flows[step, TAKEN] += taken
            flows[step, TAKEN_BY_DAY] += taken * now
        last_depot = depot
        if gain:
            _change_working(f, state, plane, depot, gain)
            if timetable is None:
                after = state.working[plane]
                short += int(after < f.required) - int(after - gain < f.required)
                _set_plane(served, rewards, state.working, plane)

    storing += stored * (_discounted_days(f, f.horizon) - paid_until)
    records[0, run], records[1, run] = met / (f.horizon - start), missed / (f.horizon - start)
    records[2, run], records[3, run] = served[1, 0], served[1, 1]
    records[4, run], records[5, run], records[6, run] = never_short, launches, built
    records[7, run], records[8, run], records[9, run] = units, launching, carried
    records[10, run] = storing / DAYS_A_YEAR
    records[11, run] = f.depots * f.spares + built - flown
    return events


@_inner
def _deploy(
    f: KernelFleet,
    state: _State,
    key: np.uint64,
    lives: FloatArray,
    rewards: FloatArray,
    deploys: bool,
) -> int:
    """Reset the state to time 0, and return the number of planes below their requirement."""
    due, working, leaves = state.due, state.working, len(state.due) // 2
    for node in range(leaves, 2 * leaves):
        due[node] = math.inf
    for depot in range(f.depots):
        state.stock[depot], state.building[depot], state.waiting[depot] = f.spares, 0, 0
    for at in range(len(state.drawn)):
        state.drawn[at] = 0
    short = state.ordered[0] = 0
    for plane in range(f.planes):
        life_key = _branch(key, plane * _PURPOSES + _FIRST_LIFE)
        launch_key = _branch(key, plane * _PURPOSES + _DEPLOYMENT)
        first, lost = plane * f.slots, 0
        for slot in range(f.slots):
            if not deploys or (
                f.launch_failure
                and _uniform(launch_key, slot // f.deployment_batch) < f.launch_failure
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
    f: KernelFleet,
    timetable: Timetable | None,
    state: _State,
    key: np.uint64,
    depot: int,
    now: float,
    stock_changed: bool,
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
            if timetable is not None:
                end = _first_allowed(timetable, depot, end)
        _set_timer(due, first + _CAMPAIGN, end)
    if stock_changed and f.storage_life < math.inf:
        # The exponential law is memoryless, so the time may be drawn again for the new stock.
        stream, index = _next_draw(state, key, depot, _STORAGE_LIFE)
        _set_timer(due, first + _AGEING, now + _wait(stream, index, f.storage_life / stock, 1))
    line = first + _FIRST_LINE
    while (
        state.building[depot] < min(f.lines, f.spares - stock)
        and state.ordered[0] < f.most_restocked
    ):
        while due[leaves + line] < math.inf:
            line += 1
        stream, index = _next_draw(state, key, depot, _BUILD)
        end = now + _wait(stream, index, f.build_time, f.build_stages)
        state.building[depot] += 1
        state.ordered[0] += 1
        _set_timer(due, line, min(end, f.horizon))


@_inner
def _launch(
    f: KernelFleet,
    timetable: Timetable | None,
    state: _State,
    key: np.uint64,
    lives: FloatArray,
    depot: int,
    now: float,
) -> tuple[int, int, int]:
    """Launch to the depot's emptiest plane. Return it, the satellites delivered and those used."""
    working, plane = state.working, depot
    for other in range(f.planes if f.depots == 1 else 0):
        plane = other if working[other] < working[plane] else plane
    taken = min(f.batch, state.stock[depot], f.slots - working[plane])
    stream, index = _next_draw(state, key, depot, _LAUNCH)
    delivered = 0 if _uniform(stream, index) < f.launch_failure else taken
    if timetable is not None:
        timetable.last_launch[depot] = now
        for _ in range(delivered):
            timetable.filled[plane] += 1
            slot = state.vacant[(plane + 1) * f.slots - timetable.filled[plane]]
            stream, index = _next_draw(state, key, depot, _LIFE)
            loss = _loss_time(f, timetable, lives, stream, index, 0, now)
            enters = _on_its_day(timetable, now + timetable.timing.commissioning)
            timetable.losses[slot] = loss if loss > enters else _NEVER_SERVES
            _set_timer(state.due, slot, min(enters, loss))
        return plane, delivered, taken
    for aboard in range(delivered):
        slot = state.vacant[(plane + 1) * f.slots - working[plane] - 1 - aboard]
        stream, index = _next_draw(state, key, depot, _LIFE)
        end = now + _lifetime(stream, index, lives, f)
        if end < f.horizon:
            _set_timer(state.due, slot, end)
    return plane, delivered, taken


@_inner
def _change_working(f: KernelFleet, state: _State, plane: int, depot: int, gain: int) -> None:
    before, after = state.working[plane], state.working[plane] + gain
    state.working[plane] = after
    state.waiting[depot] += int(after <= f.reorder_point) - int(before <= f.reorder_point)


@_inner
def _begin(
    f: KernelFleet, timetable: Timetable, state: _State, key: np.uint64, lives: FloatArray
) -> None:
    """After `_deploy`, draw the run's parameters and the fate of each satellite with a date."""
    counts, slots, first = timetable.counts, f.planes * f.slots, _first_timer(f, f.depots)
    for at in range(len(counts)):
        counts[at] = 0
    pick = _uniform(_branch(key, _SAMPLE), 0)
    counts[_PARAMETERS] = _first_reaching(timetable.weights, 0, pick)
    for depot in range(f.depots):
        timetable.last_launch[depot] = -math.inf
    for slot in range(slots):
        timetable.losses[slot] = _IN_SERVICE
    for plane in range(f.planes):
        timetable.filled[plane] = timetable.serving[plane] = state.working[plane]
        timetable.up[plane] = 0
        counts[_SERVING] += state.working[plane]
    life_key, launch_key = _branch(key, _DATED_LIFE), _branch(key, _DATED_LAUNCH)
    satellites = timetable.satellites
    for at in range(len(satellites)):
        launched, launcher = satellites[at, _LAUNCH_DAY], int(satellites[at, _LAUNCHER])
        if launcher < 0 or _uniform(launch_key, launcher) >= f.launch_failure:
            loss = _loss_time(
                f, timetable, lives, life_key, at, int(satellites[at, _ITS_LIFE]), launched
            )
            loss = min(loss, _on_its_day(timetable, satellites[at, _RETIRES]))
            enters = max(_on_its_day(timetable, launched + timetable.timing.commissioning), 0.0)
            if loss > enters:
                timetable.losses[slots + at] = loss
                if enters > 0:
                    _set_timer(state.due, first + at, enters)
                else:  # It must be counted before any campaign is started.
                    plane, gain = _dated_event(f, timetable, state, key, first + at)
                    _change_working(f, state, plane, plane if f.depots > 1 else 0, gain)
    _enter_phase(f, timetable, state, key)


@_inner
def _dated_event(
    f: KernelFleet, timetable: Timetable, state: _State, key: np.uint64, timer: int
) -> tuple[int, int]:
    """An entry into service, a loss or a new requirement. Return the plane and its gain.

    A replacement was gained at its launch, so that no other is launched in its place.
    """
    slots, dated = f.planes * f.slots, timer - _first_timer(f, f.depots)
    if dated == len(timetable.satellites):
        timetable.counts[_PHASE] += 1
        _enter_phase(f, timetable, state, key)
        return 0, 0
    is_slot = timer < slots
    plane = timer // f.slots if is_slot else int(timetable.satellites[dated, _PLANE])
    place = timer if is_slot else slots + dated
    loss = timetable.losses[place]
    if loss >= 0:
        timetable.losses[place] = _IN_SERVICE
        _set_timer(state.due, timer, loss)
        _serve(timetable, state, key, plane, 1)
        return plane, 0 if is_slot else 1
    if loss == _IN_SERVICE:
        _serve(timetable, state, key, plane, -1)
    if is_slot:
        state.vacant[(plane + 1) * f.slots - timetable.filled[plane]] = timer
        timetable.filled[plane] -= 1
    return plane, -1


@_inner
def _enter_phase(f: KernelFleet, timetable: Timetable, state: _State, key: np.uint64) -> None:
    phases, phase = timetable.phases, timetable.counts[_PHASE]
    timetable.counts[_PLANES_SHORT] = 0
    for plane in range(f.planes):
        timetable.counts[_PLANES_SHORT] += timetable.serving[plane] < phases[phase, _IN_EACH_PLANE]
        _serve(timetable, state, key, plane, 0)
    if phase + 1 < len(phases):
        timer = _first_timer(f, f.depots) + len(timetable.satellites)
        _set_timer(state.due, timer, phases[phase + 1, _START])


@_inner
def _serve(timetable: Timetable, state: _State, key: np.uint64, plane: int, gain: int) -> None:
    """Add `gain` to the satellites in service in a plane."""
    counts, phase = timetable.counts, timetable.counts[_PHASE]
    before, required = timetable.serving[plane], timetable.phases[phase, _IN_EACH_PLANE]
    up = timetable.serving[plane] = before + gain
    counts[_SERVING] += gain
    counts[_PLANES_SHORT] += int(up < required) - int(before < required)
    for _ in range(before + gain if timetable.share_out else 0):
        up -= _uniform(_branch(key, _OUTAGE), counts[_OUTAGES_DRAWN]) < timetable.share_out
        counts[_OUTAGES_DRAWN] += 1
    counts[_UP] += up - timetable.up[plane]
    timetable.up[plane] = up
    _set_plane(state.served, timetable.rewards[phase], timetable.up, plane)
    if counts[_UP] < timetable.phases[phase, _IN_ALL]:
        state.served[1, 0], state.served[1, 1] = 0.0, 1.0


@_inner
def _is_short(timetable: Timetable) -> int:
    counts = timetable.counts
    return counts[_PLANES_SHORT] + int(counts[_SERVING] < timetable.phases[counts[_PHASE], 2])


@_inner
def _first_allowed(timetable: Timetable, depot: int, ready: float) -> float:
    """The time at which a campaign that is ready can launch."""
    timing = timetable.timing
    time = max(ready, timing.first_launch, timetable.last_launch[depot] + timing.spacing)
    if timing.calendar:
        turns = np.ceil((time - timing.first_launch - _ROUNDING) / timing.calendar)
        time = max(time, timing.first_launch + turns * timing.calendar)
    return _on_its_day(timetable, time)


@_inner
def _on_its_day(timetable: Timetable, time: float) -> float:
    return np.ceil(time - _ROUNDING) if timetable.whole_days else time


@_inner
def _loss_time(
    f: KernelFleet,
    timetable: Timetable,
    lives: FloatArray,
    key: np.uint64,
    index: int,
    life: int,
    launched: float,
) -> float:
    """When a satellite is lost, given that it works at the age a that it has on day 0.

    It is at the age t for which H(t) = H(a) - ln U / hazard factor.
    """
    if timetable.deploys:
        return launched + _lifetime(key, index, lives, f)
    sample, age = timetable.counts[_PARAMETERS], max(-launched, 0.0)
    shape, scale = (
        timetable.weibulls[life, sample, _SHAPE],
        timetable.weibulls[life, sample, _SCALE],
    )
    more = -math.log(_uniform(key, index)) / timetable.weibulls[life, sample, _FACTOR]
    if shape:
        so_far = (age / scale) ** shape
        end = scale * (so_far + more) ** (1 / shape) if so_far < math.inf else age
    else:
        step, power = timetable.age_step, timetable.age_power
        hazards = timetable.hazards[life, sample % timetable.hazards.shape[1]]
        end = step * _inverted(hazards, (age / step) ** (1 / power), more) ** power
    return _on_its_day(timetable, launched + min(end, timetable.ends_of_life[life]))


@_inner
def _inverted(hazards: FloatArray, place: float, more: float) -> float:
    """Where a table, read between its rows, has risen by `more` from this place; else infinity."""
    row, target = int(place), more
    if place:
        target += hazards[row] + (place - row) * (hazards[row + 1] - hazards[row])
    elif more <= hazards[0]:  # dead on arrival
        return 0.0
    if target > hazards[-1]:
        return math.inf
    row = _first_reaching(hazards, row + 1, target)
    rise = hazards[row] - hazards[row - 1]
    return row - (hazards[row] - target) / rise if rise > 0 else place


@_inner
def _first_reaching(rising: FloatArray, low: int, value: float) -> int:
    """The first place from `low` that holds at least this value; else the last."""
    high = len(rising) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if rising[middle] >= value else (middle + 1, high)
    return low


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
def _learning_factor(f: KernelFleet, unit: int) -> float:
    """Unit n as a share of the first: n^b by Crawford, and n^(1+b) - (n-1)^(1+b) by Wright."""
    if f.learning == 0:
        return 1.0
    if f.crawford:
        return float(unit) ** f.learning
    return float(unit) ** (1 + f.learning) - (unit - 1.0) ** (1 + f.learning)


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
    """Draw from `lives_of` by inversion: the life is the age at which H reaches -ln U."""
    kind, life = 0, fleet.end_of_life
    if len(lives) > 1:
        pick = _uniform(key, 3 * index + 1)
        while kind < len(lives) - 1 and pick > lives[kind, SHARE]:
            kind += 1
    draw = _uniform(key, 3 * index)
    if draw > lives[kind, OUTLIVES]:  # Most satellites outlive the horizon and need no logarithm.
        life = min(life, _age_at(lives, kind, -math.log(draw)))
    if fleet.wear_out_scale < math.inf:
        worn = (-math.log(_uniform(key, 3 * index + 2))) ** fleet.wear_out_power
        life = min(life, fleet.wear_out_scale * worn)
    return life


@_inner
def _age_at(lives: FloatArray, kind: int, hazard: float) -> float:
    power = lives[kind, POWER]
    if power:
        scaled = hazard / lives[kind, HAZARD]
        return lives[kind, SCALE] * (scaled if power == 1 else scaled**power)
    place = TABLE + (math.log(hazard) - LEAST_LOG_HAZARD) / LOG_HAZARD_STEP
    below, above = lives[kind, int(place)], lives[kind, int(place) + 1]
    return math.exp(below + (place - int(place)) * (above - below))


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

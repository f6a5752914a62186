"""The discrete-event simulation of a fleet, compiled.

Without a `Timetable`, the compiler leaves out all the events of `_dated`.
"""

import math

import numpy as np

from objectives._compiled import compiled, inlined
from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray, IntArray
from objectives.simulation._dated import (
    begin,
    dated_event,
    deliver,
    deployed,
    is_short,
    launch_time,
    reset,
    transfer,
)
from objectives.simulation._draws import branch, lifetime, uniform, wait
from objectives.simulation._flows import (
    LAUNCHED,
    LAUNCHES,
    MISSED,
    SHORT,
    TAKEN,
    TAKEN_BY_DAY,
    UNITS,
    WORST,
    Tallies,
)
from objectives.simulation._scenario import KernelFleet
from objectives.simulation._state import (
    AGEING,
    CAMPAIGN,
    FIRST_LINE,
    ROUNDING,
    State,
    change_working,
    first_timer,
    free_slot,
    leaves_for,
    next_timer,
    row_of,
    set_plane,
    set_timer,
    take_slot,
)
from objectives.simulation._timetable import Timetable

# These are the purposes of a random number.
_FIRST_LIFE, _DEPLOYMENT, _LIFE, _LEAD_TIME, _LAUNCH, _BUILD, _STORAGE_LIFE = range(7)
_PURPOSES = 7


@compiled
def play(
    fleets: np.ndarray,
    timetable: Timetable | None,
    lives: FloatArray,
    rewards: FloatArray,
    seed: int,
    numbers: IntArray,
    first_run: int,
    most_events: int,
    records: FloatArray,
    tallies: Tallies,
) -> int:
    """Fill a column of `records` for each run, as in `_runs.Record`, and add to `tallies`.

    `fleets` holds records of `KernelFleet`. Like `lives` and `rewards`, it is by run, and the first
    of these runs has the row `first_run`. A run's random numbers follow from its one of `numbers`.
    Returns the number of events, or -1 if a run has more than `most_events`.
    """
    f = fleets[0]  # Its counts are those of every run.
    slots = f.planes * f.slots
    timers = first_timer(f, f.depots)
    if timetable is not None:
        timers += timetable.satellites.shape[1] + 1
    state = State(
        np.empty(2 * leaves_for(timers)),
        np.empty((2 * leaves_for(f.planes), 2)),
        np.empty(f.planes, np.int64),
        np.empty(f.launch_planes + 1, np.int64),
        np.empty(f.launch_planes, np.int64),
        np.empty(slots, np.int64),
        np.zeros(f.launch_planes, np.int64),
        np.empty(slots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots, np.int64),
        np.empty(f.depots * _PURPOSES, np.int64),
        np.empty(1, np.int64),
    )
    for node in range(len(state.served)):
        state.served[node, 0], state.served[node, 1] = 1.0, 0.0
    for plane in range(f.launch_planes + 1):  # The first planes have any slots that are left over.
        state.first_slot[plane] = plane * (slots // f.launch_planes) + min(
            plane, slots % f.launch_planes
        )
        for slot in range(state.first_slot[plane - 1] if plane else 0, state.first_slot[plane]):
            state.plane_of[slot] = plane - 1
    all_events = 0
    for at in range(len(numbers)):
        run, key = first_run + at, branch(branch(np.uint64(0), seed), numbers[at])
        f, own_lives, own_rewards = (
            fleets[row_of(fleets, run)],
            lives[row_of(lives, run)],
            rewards[row_of(rewards, run)],
        )
        if timetable is not None:
            reset(f, timetable, key, run)
        events = _run(
            f,
            timetable,
            state,
            key,
            own_lives,
            own_rewards,
            most_events,
            records[:, at],
            tallies,
            run,
        )
        if events < 0:
            return -1
        all_events += events
    return all_events


@inlined
def _run(
    f: KernelFleet,
    timetable: Timetable | None,
    state: State,
    key: np.uint64,
    lives: FloatArray,
    rewards: FloatArray,
    most_events: int,
    record: FloatArray,
    tallies: Tallies,
    run: int,
) -> int:
    """Play one service life, and return the number of its events."""
    due, served, slots, start = state.due, state.served, f.planes * f.slots, f.start
    flows, by_period, period = tallies.flows[run % len(tallies.flows)], len(tallies.ends) > 0, 0
    short = _deploy(f, timetable, state, key, lives, rewards)
    if timetable is not None:
        begin(f, timetable, state, key, lives)
    now = met = missed = charted = paid_until = units = launching = carried = storing = 0.0
    never_short, launches, built, flown, stored, events = 1.0, 0, 0, 0, f.depots * f.spares, 0
    depot, last_depot, stock_changed = 0, f.depots - 1, True
    while True:
        if timetable is not None:  # noqa: SIM102 - The compiler drops only a test that stands alone.
            # Spares move once all that happens at this time is known.
            if (
                f.transfer_time < math.inf
                and due[1] > now
                and transfer(f, timetable, state, key, now)
            ):
                depot, last_depot = 0, f.depots - 1
        # At time 0 every depot is scheduled, and later only that of the last event.
        for each in range(depot, last_depot + 1):
            _schedule(f, timetable, state, key, each, now, stock_changed)

        until = min(due[1], f.horizon)
        if until > now:  # A state that lasts no time is not a shortfall.
            if timetable is not None:
                short = is_short(timetable)
            if now >= start:
                met += served[1, 0] * (until - now)
                missed += served[1, 1] * (until - now)
            never_short = 0.0 if short else never_short
            if by_period:
                period = _add_service(
                    tallies, run, period, now, until, now >= start, served[1, 1], short
                )
            elif served[1, 1] != charted:
                _add_change(tallies.changes, now / f.step, charted, served[1, 1])
                charted = served[1, 1]
            now = until
        if now >= f.horizon:
            break
        events += 1
        if events > most_events:
            return -1

        timer = next_timer(due)
        set_timer(due, timer, math.inf)
        stock_changed = slots <= timer < first_timer(f, f.depots)
        if timetable is not None and not stock_changed:
            plane, gain = dated_event(f, timetable, state, key, timer, now)
            depot = plane if f.depots > 1 else 0
            change_working(f, state, plane, gain)
        elif timer < slots:  # A satellite is lost.
            plane = state.plane_of[timer] if f.planes > 1 else 0
            depot = plane if f.depots > 1 else 0
            free_slot(state, timer)
            short += _gain(f, timetable, state, rewards, plane, -1)
        else:
            depot = (timer - slots) // (FIRST_LINE + f.lines) if f.depots > 1 else 0
            kind, days = timer - first_timer(f, depot), _discounted_days(f, now)
            storing += stored * (days - paid_until)
            paid_until, discount_factor = days, 1 - f.discount * days
            taken = 1  # This holds if a spare fails in store.
            step = period if by_period else min(int(now / f.step + ROUNDING), len(flows) - 1)
            if kind == CAMPAIGN:
                taken = _load(f, state, depot)
                short += _launch(f, timetable, state, key, lives, rewards, depot, now)
                launches, flown = launches + 1, flown + taken
                launching += discount_factor
                carried += discount_factor * taken
                flows[step, LAUNCHES] += 1
                flows[step, LAUNCHED] += taken
            elif kind >= FIRST_LINE:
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

    storing += stored * (_discounted_days(f, f.horizon) - paid_until)
    record[0], record[1] = met / (f.horizon - start), missed / (f.horizon - start)
    record[2], record[3] = served[1, 0], served[1, 1]
    record[4], record[5], record[6] = never_short, launches, built
    record[7], record[8], record[9] = units, launching, carried
    record[10] = storing / DAYS_A_YEAR
    record[11] = f.depots * f.spares + built - flown
    return events


@inlined
def _deploy(
    f: KernelFleet,
    timetable: Timetable | None,
    state: State,
    key: np.uint64,
    lives: FloatArray,
    rewards: FloatArray,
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
    deploys = True
    if timetable is not None:
        deploys = timetable.deploys
    for plane in range(f.launch_planes):
        state.empty[plane] = 0
    for plane in range(f.planes):
        life_key = branch(key, plane * _PURPOSES + _FIRST_LIFE)
        first, lost = plane * f.slots, 0
        for slot in range(f.slots):
            if not deploys or (f.launch_failure and _fails_to_deploy(f, state, key, first + slot)):
                free_slot(state, first + slot)
                lost += 1
            else:
                loss = lifetime(life_key, slot, lives, f)
                if timetable is not None:
                    loss = deployed(f, timetable, life_key, slot, first + slot, loss)
                due[leaves + first + slot] = loss
        working[plane] = f.slots - lost
        short += working[plane] < f.required
        state.waiting[plane if f.depots > 1 else 0] += working[plane] <= f.reorder_point
        set_plane(state.served, rewards, working, plane)
    for node in range(leaves - 1, 0, -1):
        due[node] = min(due[2 * node], due[2 * node + 1])
    return short


@inlined
def _fails_to_deploy(f: KernelFleet, state: State, key: np.uint64, slot: int) -> bool:
    """Each group of planes has its own launches, which fill its slots in order."""
    plane = state.plane_of[slot]
    group = plane - plane % f.planes_per_launch if f.planes_per_launch > 1 else plane
    launch = (slot - state.first_slot[group]) // f.deployment_batch
    return uniform(branch(key, group * _PURPOSES + _DEPLOYMENT), launch) < f.launch_failure


@inlined
def _schedule(
    f: KernelFleet,
    timetable: Timetable | None,
    state: State,
    key: np.uint64,
    depot: int,
    now: float,
    stock_changed: bool,
) -> None:
    """Start or stop a depot's campaign, ageing and production, as its state now calls for."""
    due, leaves, stock = state.due, len(state.due) // 2, state.stock[depot]
    first = first_timer(f, depot)
    running = due[leaves + first + CAMPAIGN] < math.inf
    if running != (stock > 0 and state.waiting[depot] > 0):
        end = math.inf
        if not running:
            stream, index = _next_draw(state, key, depot, _LEAD_TIME)
            end = now + wait(stream, index, f.lead_time, f.lead_stages)
            if timetable is not None:
                end = launch_time(f, timetable, key, depot, index, end)
        set_timer(due, first + CAMPAIGN, end)
    if stock_changed and f.storage_life < math.inf:
        # The exponential law is memoryless, so the time may be drawn again for the new stock.
        stream, index = _next_draw(state, key, depot, _STORAGE_LIFE)
        set_timer(due, first + AGEING, now + wait(stream, index, f.storage_life / stock, 1))
    line = first + FIRST_LINE
    while (
        state.building[depot] < min(f.lines, f.spares - stock)
        and state.ordered[0] < f.most_restocked
    ):
        while due[leaves + line] < math.inf:
            line += 1
        stream, index = _next_draw(state, key, depot, _BUILD)
        end = now + wait(stream, index, f.build_time, f.build_stages)
        state.building[depot] += 1
        state.ordered[0] += 1
        set_timer(due, line, min(end, f.horizon))


@inlined
def _load(f: KernelFleet, state: State, depot: int) -> int:
    """Deal the satellites of a launch to the emptiest planes, and return their number."""
    most, taken, served = min(f.batch, state.stock[depot]), 0, 0
    if f.planes == 1:  # Satellites with dates have no slots, but they count.
        most = min(most, f.slots - state.working[0])
    first, last = (depot, depot) if f.depots > 1 else (0, f.launch_planes - 1)
    while taken < most:
        emptiest = room = 0
        for plane in range(first, last + 1):
            own = f.slots - state.working[plane] if f.planes > 1 else state.empty[plane]
            own -= state.aboard[plane]
            if own > room and (served < f.planes_per_launch or state.aboard[plane]):
                emptiest, room = plane, own
        if not room:
            break
        more = min(room, most - taken) if f.planes_per_launch == 1 else 1
        served += not state.aboard[emptiest]
        state.aboard[emptiest] += more
        taken += more
    return taken


@inlined
def _launch(
    f: KernelFleet,
    timetable: Timetable | None,
    state: State,
    key: np.uint64,
    lives: FloatArray,
    rewards: FloatArray,
    depot: int,
    now: float,
) -> int:
    """Launch what is aboard. It fails as one. Return the change in the planes that are short."""
    stream, index = _next_draw(state, key, depot, _LAUNCH)
    arrives, short = uniform(stream, index) >= f.launch_failure, 0
    if timetable is not None:
        timetable.last_launch[depot] = now
    for plane in range(depot, depot + 1 if f.depots > 1 else f.launch_planes):
        delivered, state.aboard[plane] = state.aboard[plane] * arrives, 0
        for _ in range(delivered):
            slot, own = take_slot(state, plane), plane if f.planes > 1 else 0
            stream, index = _next_draw(state, key, depot, _LIFE)
            if timetable is not None:
                deliver(f, timetable, state, lives, stream, index, slot, own, now)
            else:
                end = now + lifetime(stream, index, lives, f)
                if end < f.horizon:
                    set_timer(state.due, slot, end)
        if delivered:
            short += _gain(f, timetable, state, rewards, plane if f.planes > 1 else 0, delivered)
    return short


@inlined
def _gain(
    f: KernelFleet,
    timetable: Timetable | None,
    state: State,
    rewards: FloatArray,
    plane: int,
    gain: int,
) -> int:
    """Add to a plane's working satellites. Return the change in the planes that are short."""
    change_working(f, state, plane, gain)
    if timetable is None:  # With one, they serve only from their entry into service.
        set_plane(state.served, rewards, state.working, plane)
    after = state.working[plane]
    return int(after < f.required) - int(after - gain < f.required)


@inlined
def _add_service(
    tallies: Tallies,
    run: int,
    period: int,
    now: float,
    until: float,
    counts: bool,
    missed: float,
    short: int,
) -> int:
    """Add a state to the periods over which it lasts, and return the period in which it ends."""
    while True:
        end, service = min(until, tallies.ends[period]), tallies.service[run, period]
        if counts and end > now:
            service[MISSED] += missed * (end - now)
            service[SHORT] += end - now if short else 0.0
            service[WORST] = max(service[WORST], missed)
        if until < tallies.ends[period]:
            return period
        now, period = end, period + 1


@inlined
def _add_change(changes: FloatArray, steps: float, before: float, after: float) -> None:
    """Record a change in the probability of a shortfall at the next point of the time grid."""
    point = min(math.ceil(steps - 1e-9), len(changes) - 1)
    changes[point, 0] += after - before
    changes[point, 1] += after**2 - before**2


@inlined
def _next_draw(state: State, key: np.uint64, depot: int, purpose: int) -> tuple[np.uint64, int]:
    """The key and the index of a depot's next random number for this purpose."""
    at = depot * _PURPOSES + purpose
    state.drawn[at] += 1
    return branch(key, at), state.drawn[at] - 1


@inlined
def _learning_factor(f: KernelFleet, unit: int) -> float:
    """Unit n as a share of the first: n^b by Crawford, and n^(1+b) - (n-1)^(1+b) by Wright."""
    if f.learning == 0:
        return 1.0
    if f.crawford:
        return float(unit) ** f.learning
    return float(unit) ** (1 + f.learning) - (unit - 1.0) ** (1 + f.learning)


@inlined
def _discounted_days(f: KernelFleet, time: float) -> float:
    return -math.expm1(-f.discount * time) / f.discount if f.discount else time

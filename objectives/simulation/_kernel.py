"""Plays histories of a fleet, event by event.

Each slot in orbit has a timer for its satellite's loss. Each depot has one for its campaign, one
for the next spare to fail in store, and one for each production line.
"""

import math

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray
from objectives.simulation import _draws as draws
from objectives.simulation._draws import branch, inner, lifetime, uniform, wait
from objectives.simulation._fleet import Fleet
from objectives.simulation._trees import leaves_for, next_timer, set_plane, set_timer

_CAMPAIGN, _AGEING, _FIRST_LINE = range(3)


@inner
def _unit_price(f: Fleet, unit: int) -> float:
    if f.learning == 0:
        return f.unit_price
    if f.crawford:
        return f.unit_price * float(unit) ** f.learning
    return f.unit_price * (float(unit) ** (1 + f.learning) - (unit - 1.0) ** (1 + f.learning))


@inner
def _discounted_days(f: Fleet, time: float) -> float:
    return -math.expm1(-f.discount * time) / f.discount if f.discount else time


@compiled
def play(
    f: Fleet,
    lives: FloatArray,
    service: FloatArray,
    seed: int,
    first_run: int,
    most_events: int,
    records: FloatArray,
    changes: FloatArray,
) -> int:
    """Fills a column of `records` for each run, in the order of `_runs.Record`.

    Adds to `changes` the steps over time in the chance of a shortfall, and in its square. Returns
    the number of events, or -1 if a run has more than `most_events`.
    """
    orbit, per_depot = f.planes * f.slots, _FIRST_LINE + f.lines
    timers = leaves_for(orbit + f.depots * per_depot)
    due = np.empty(2 * timers)
    served = np.empty((2 * leaves_for(f.planes), 2))
    for node in range(len(served)):
        served[node, 0], served[node, 1] = 1.0, 0.0
    working = np.empty(f.planes, np.int64)
    vacant = np.empty(orbit, np.int64)  # for each plane, a stack of its empty slots
    stock = np.empty(f.depots, np.int64)
    building = np.empty(f.depots, np.int64)
    wanting = np.empty(f.depots, np.int64)  # planes at or below the reorder point
    drawn = np.empty(f.depots * draws.PURPOSES, np.int64)
    all_events = 0

    for run in range(records.shape[1]):
        luck = branch(branch(np.uint64(0), seed), first_run + run)
        for node in range(timers, 2 * timers):
            due[node] = math.inf
        for depot in range(f.depots):
            stock[depot], building[depot], wanting[depot] = f.spares, 0, 0
        for at in range(len(drawn)):
            drawn[at] = 0

        short = 0  # planes below their need
        for plane in range(f.planes):
            life_key = branch(luck, plane * draws.PURPOSES + draws.FIRST_LIFE)
            launch_key = branch(luck, plane * draws.PURPOSES + draws.DEPLOYMENT)
            first, lost = plane * f.slots, 0
            for slot in range(f.slots):
                if f.launch_failure and (
                    uniform(launch_key, slot // f.deployment_batch) < f.launch_failure
                ):
                    vacant[first + lost] = first + slot
                    lost += 1
                else:
                    due[timers + first + slot] = lifetime(life_key, slot, lives, f)
            working[plane] = f.slots - lost
            short += working[plane] < f.need
            wanting[plane if f.depots > 1 else 0] += working[plane] <= f.reorder_point
            set_plane(served, service, working, plane)
        for node in range(timers - 1, 0, -1):
            due[node] = min(due[2 * node], due[2 * node + 1])

        now = met = missed = charted = paid_until = units = launching = storing = 0.0
        never_short, launches, built, stored, events = 1.0, 0, 0, f.depots * f.spares, 0
        depot, last_depot, stock_changed = 0, f.depots - 1, True
        while True:
            # Start and stop what the last event calls for; at time 0, in every depot.
            for each in range(depot, last_depot + 1):
                base, own = orbit + each * per_depot, each * draws.PURPOSES
                running = due[timers + base + _CAMPAIGN] < math.inf
                if running != (stock[each] > 0 and wanting[each] > 0):
                    end = math.inf
                    if not running:
                        at = own + draws.CAMPAIGN
                        end = now + wait(branch(luck, at), drawn[at], f.lead_time, f.lead_stages)
                        drawn[at] += 1
                    set_timer(due, base + _CAMPAIGN, end)
                if stock_changed and f.storage_life < math.inf:
                    at = own + draws.AGEING  # it has no memory, so it may be drawn afresh
                    end = now + wait(branch(luck, at), drawn[at], f.storage_life / stock[each], 1)
                    drawn[at] += 1
                    set_timer(due, base + _AGEING, end)
                line = base + _FIRST_LINE
                while building[each] < min(f.lines, f.spares - stock[each]):
                    while due[timers + line] < math.inf:
                        line += 1
                    at = own + draws.BUILD
                    end = now + wait(branch(luck, at), drawn[at], f.build_time, f.build_stages)
                    drawn[at] += 1
                    building[each] += 1
                    set_timer(due, line, min(end, f.horizon))

            until = min(due[1], f.horizon)
            if until > now:  # a state that lasts no time is no shortfall
                met += served[1, 0] * (until - now)
                missed += served[1, 1] * (until - now)
                never_short = 0.0 if short else never_short
                if served[1, 1] != charted:
                    point = min(math.ceil(now / f.step - 1e-9), len(changes) - 1)
                    changes[point, 0] += served[1, 1] - charted
                    changes[point, 1] += served[1, 1] ** 2 - charted**2
                    charted = served[1, 1]
                now = until
            if now >= f.horizon:
                break
            events += 1
            if events > most_events:
                return -1

            timer = next_timer(due)
            set_timer(due, timer, math.inf)
            stock_changed = timer >= orbit
            if timer < orbit:
                plane, gain = (timer // f.slots if f.planes > 1 else 0), -1
                depot = plane if f.depots > 1 else 0
                vacant[(plane + 1) * f.slots - working[plane]] = timer
            else:
                depot = (timer - orbit) // per_depot if f.depots > 1 else 0
                kind, own = timer - orbit - depot * per_depot, depot * draws.PURPOSES
                days = _discounted_days(f, now)
                storing += stored * (days - paid_until)
                paid_until, worth = days, 1 - f.discount * days
                plane, gain, taken = depot, 0, 1
                if kind == _CAMPAIGN:
                    for other in range(f.planes if f.depots == 1 else 0):
                        plane = other if working[other] < working[plane] else plane
                    taken = min(f.batch, stock[depot], f.slots - working[plane])
                    launches += 1
                    launching += worth
                    at = own + draws.LAUNCH
                    gain = 0 if uniform(branch(luck, at), drawn[at]) < f.launch_failure else taken
                    drawn[at] += 1
                    at = own + draws.LIFE
                    for aboard in range(gain):
                        slot = vacant[(plane + 1) * f.slots - working[plane] - 1 - aboard]
                        end = now + lifetime(branch(luck, at), drawn[at], lives, f)
                        drawn[at] += 1
                        if end < f.horizon:
                            set_timer(due, slot, end)
                elif kind >= _FIRST_LINE:
                    taken = -1
                    building[depot] -= 1
                    built += 1
                    units += worth * _unit_price(f, orbit + f.depots * f.spares + built)
                stock[depot] -= taken
                stored -= taken
            last_depot = depot
            if gain:
                before, after = working[plane], working[plane] + gain
                working[plane] = after
                short += int(after < f.need) - int(before < f.need)
                wanting[depot] += int(after <= f.reorder_point) - int(before <= f.reorder_point)
                set_plane(served, service, working, plane)

        storing += stored * (_discounted_days(f, f.horizon) - paid_until)
        launching, storing = launching * f.launch_price, storing * f.storage_price
        records[0, run], records[1, run] = met / f.horizon, missed / f.horizon
        records[2, run], records[3, run] = served[1, 0], served[1, 1]
        records[4, run], records[5, run], records[6, run] = never_short, launches, built
        records[7, run], records[8, run], records[9, run] = units, launching, storing
        records[10, run] = units + launching + storing
        all_events += events
    return all_events

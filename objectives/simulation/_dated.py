"""The kernel's events that need a `Timetable`: dates, commissioning, slips, shocks and transfers.

It adds a timer for each satellite that has a launch date, and one for the next change in the
requirement. A satellite's timer then expires at each entry into service, and at its loss. Its
`place` in the timetable's `fates` is its slot, or follows the slots.
"""

import math

import numpy as np

from objectives._compiled import inlined
from objectives._quantity import FloatArray
from objectives.simulation._draws import (
    apart,
    branch,
    first_reaching,
    inverted,
    lifetime,
    slip,
    uniform,
    weibull_end,
)
from objectives.simulation._lives import (
    BY_RUN,
    BY_SAMPLE,
    LAW_HAZARD,
    LAW_SCALE,
    LAW_SHAPE,
    LAW_TABLE,
    LAW_WEAR_OUT_SCALE,
    LAW_WEAR_OUT_SHAPE,
)
from objectives.simulation._scenario import KernelFleet
from objectives.simulation._state import (
    ROUNDING,
    State,
    change_working,
    first_timer,
    free_slot,
    row_of,
    set_plane,
    set_timer,
    take_slot,
)
from objectives.simulation._timetable import LAUNCHED, LOST, PLANE, STATUS, Timetable

# These are the further purposes of a random number, and the places in a timetable's `counts`.
_SAMPLE, _DATED_LIFE, _DATED_LAUNCH, _OUTAGE, _SHOCK, _HIT, _WEAR, _SLIP, _DATED_SLIP = range(
    1 << 40, (1 << 40) + 9
)
_RUN, _PHASE, _PARAMETERS, _SERVING, _UP, _PLANES_SHORT, _OUTAGES_DRAWN, _SHOCKS = range(8)
# These are the columns of its `satellites` and `phases`.
_LAUNCH_DAY, _RETIRES, _ITS_PLANE, _ITS_LIFE, _LAUNCH, _LAUNCHER = range(6)
_START, _IN_EACH_PLANE, _IN_ALL, _COUNTED = range(4)
# A satellite's STATUS. One that is on its way already counts as working, so that none is sent in
# its place. One with a date is only expected until it first serves.
_ABSENT, _EXPECTED, _ON_ITS_WAY, _IN_SERVICE = range(4)


@inlined
def reset(f: KernelFleet, timetable: Timetable, key: np.uint64, run: int) -> None:
    """Draw what all the satellites of a run share: its parameters and its shocks."""
    counts, shocks = timetable.counts, timetable.shocks
    for at in range(len(counts)):
        counts[at] = 0
    counts[_RUN] = run
    counts[_PARAMETERS] = first_reaching(timetable.weights, 0, uniform(branch(key, _SAMPLE), 0))
    fates = timetable.fates[_fates_row(timetable)]
    for place in range(len(fates)):
        fates[place, STATUS] = _ABSENT
    time = 0.0
    while f.shock_rate and time < f.horizon and counts[_SHOCKS] < len(shocks):
        time -= math.log(uniform(branch(key, _SHOCK), counts[_SHOCKS])) / f.shock_rate
        shocks[counts[_SHOCKS]] = time
        counts[_SHOCKS] += 1


@inlined
def deployed(
    f: KernelFleet, timetable: Timetable, key: np.uint64, index: int, slot: int, life: float
) -> float:
    """Record a satellite of the first deployment, and return the time of its loss."""
    loss = min(life, _struck(f, timetable, key, index, 0.0))
    _record(timetable, slot, 0.0, loss, slot // f.slots, _IN_SERVICE)
    return loss


@inlined
def begin(
    f: KernelFleet, timetable: Timetable, state: State, key: np.uint64, lives: FloatArray
) -> None:
    """After the first deployment, draw the fate of each satellite with a date."""
    slots, first = f.planes * f.slots, first_timer(f, f.depots)
    for depot in range(f.depots):
        timetable.last_launch[depot] = -math.inf
    for plane in range(f.planes):
        timetable.serving[plane] = state.working[plane]
        timetable.up[plane] = 0
    life_key, launch_key = branch(key, _DATED_LIFE), branch(key, _DATED_LAUNCH)
    satellites = timetable.satellites[row_of(timetable.satellites, timetable.counts[_RUN])]
    failures = timetable.failures[row_of(timetable.failures, timetable.counts[_RUN])]
    for at in range(len(satellites)):
        row = satellites[at]
        launched, launch, plane = row[_LAUNCH_DAY], int(row[_LAUNCH]), int(row[_ITS_PLANE])
        has_failed = launched == math.inf  # Such rows only fill the table.
        if launch >= 0 and not has_failed:
            if f.slip_median:
                late = slip(branch(key, _DATED_SLIP), launch, f)
                launched = on_its_day(timetable, launched + late)
            failure = failures[int(row[_LAUNCHER])]
            has_failed = uniform(launch_key, launch) < (
                f.launch_failure if failure < 0 else failure
            )
        loss = launched
        if not has_failed:
            loss = _loss_time(f, timetable, lives, life_key, at, int(row[_ITS_LIFE]), launched)
            loss = min(loss, on_its_day(timetable, row[_RETIRES]))
        enters = max(on_its_day(timetable, launched + f.commissioning), 0.0)
        _record(timetable, slots + at, launched, loss, plane, _ABSENT)
        if loss > enters > 0:
            timetable.fates[_fates_row(timetable)][slots + at, STATUS] = _EXPECTED
            set_timer(state.due, first + at, enters)
        elif loss > enters:  # It must be counted before any campaign is started.
            timetable.fates[_fates_row(timetable)][slots + at, STATUS] = _IN_SERVICE
            set_timer(state.due, first + at, loss)
            timetable.serving[plane] += 1
            change_working(f, state, plane, 1)
    _enter_phase(f, timetable, state, key)


@inlined
def launch_time(
    f: KernelFleet, timetable: Timetable, key: np.uint64, depot: int, index: int, ready: float
) -> float:
    """When a campaign that is ready launches: at the first time that is allowed, plus its slip."""
    time = max(ready, f.first_launch, timetable.last_launch[depot] + f.spacing)
    if f.calendar:
        turns = np.ceil((time - f.first_launch - ROUNDING) / f.calendar)
        time = max(time, f.first_launch + turns * f.calendar)
    return on_its_day(timetable, time + slip(branch(branch(key, _SLIP), depot), index, f))


@inlined
def deliver(
    f: KernelFleet,
    timetable: Timetable,
    state: State,
    lives: FloatArray,
    key: np.uint64,
    index: int,
    slot: int,
    plane: int,
    now: float,
) -> None:
    """Put one replacement in a slot."""
    loss = _loss_time(f, timetable, lives, key, index, 0, now)
    _record(timetable, slot, now, loss, plane, _ON_ITS_WAY)
    set_timer(state.due, slot, min(on_its_day(timetable, now + f.commissioning), loss))


@inlined
def dated_event(
    f: KernelFleet, timetable: Timetable, state: State, key: np.uint64, timer: int, now: float
) -> tuple[int, int]:
    """An entry into service, a loss or a new requirement. Return the plane and its gain."""
    slots, dated = f.planes * f.slots, timer - first_timer(f, f.depots)
    if dated == timetable.satellites.shape[1]:
        timetable.counts[_PHASE] += 1
        _enter_phase(f, timetable, state, key)
        return 0, 0
    fate = timetable.fates[_fates_row(timetable)][timer if timer < slots else slots + dated]
    plane, status = int(fate[PLANE]), fate[STATUS]
    if now < fate[LOST]:
        fate[STATUS] = _IN_SERVICE
        set_timer(state.due, timer, fate[LOST])
        _serve(f, timetable, state, key, plane, 1)
        return plane, int(status == _EXPECTED)
    fate[STATUS] = _ABSENT
    if status == _IN_SERVICE:
        _serve(f, timetable, state, key, plane, -1)
    if timer < slots:
        free_slot(state, timer)
    return plane, -1


@apart
def transfer(
    f: KernelFleet, timetable: Timetable, state: State, key: np.uint64, now: float
) -> bool:
    """Send spares in orbit to the planes that are short, the nearest first. True if any left."""
    phase = timetable.phases[timetable.counts[_PHASE]]
    required = max(phase[_IN_EACH_PLANE], phase[_COUNTED] if phase[_COUNTED] < math.inf else 0)
    has_need = has_spare = has_moved = False
    for plane in range(f.planes):
        has_need |= state.working[plane] < required
        has_spare |= timetable.serving[plane] > required
    for distance in range(1, f.planes // 2 + 1 if has_need and has_spare else 0):
        for pair in range(2 * f.planes):
            plane = pair // 2
            donor = (plane + (distance if pair % 2 else f.planes - distance)) % f.planes
            while state.working[plane] < required < timetable.serving[donor] and state.empty[plane]:
                arrives = on_its_day(timetable, now + distance * f.transfer_time)
                _move(f, timetable, state, key, donor, plane, arrives)
                has_moved = True
    return has_moved


@inlined
def _move(
    f: KernelFleet,
    timetable: Timetable,
    state: State,
    key: np.uint64,
    donor: int,
    plane: int,
    arrives: float,
) -> None:
    """The donor's youngest satellite in service goes."""
    fates, slots, place = timetable.fates[_fates_row(timetable)], f.planes * f.slots, -1
    for at in range(f.slots + len(fates) - slots):
        each = donor * f.slots + at if at < f.slots else slots + at - f.slots
        is_there = fates[each, STATUS] == _IN_SERVICE and fates[each, PLANE] == donor
        if is_there and (place < 0 or fates[each, LAUNCHED] > fates[place, LAUNCHED]):
            place = each
    launched, loss = fates[place, LAUNCHED], fates[place, LOST]
    timer = first_timer(f, f.depots) + place - slots
    if place < slots:
        fates[place, STATUS] = _ABSENT
        set_timer(state.due, place, math.inf)
        free_slot(state, place)
        timer = place = take_slot(state, plane)
    _record(timetable, place, launched, loss, plane, _ON_ITS_WAY)
    set_timer(state.due, timer, min(arrives, loss))
    _serve(f, timetable, state, key, donor, -1)
    change_working(f, state, donor, -1)
    change_working(f, state, plane, 1)


@inlined
def _fates_row(timetable: Timetable) -> int:
    return row_of(timetable.fates, timetable.counts[_RUN])


@inlined
def _record(
    timetable: Timetable, place: int, launched: float, loss: float, plane: int, status: int
) -> None:
    fate = timetable.fates[_fates_row(timetable)][place]
    fate[LAUNCHED], fate[LOST], fate[PLANE], fate[STATUS] = launched, loss, plane, status


@apart
def _enter_phase(f: KernelFleet, timetable: Timetable, state: State, key: np.uint64) -> None:
    phases, counts = timetable.phases, timetable.counts
    phase = counts[_PHASE]
    counts[_PLANES_SHORT] = counts[_SERVING] = counts[_UP] = 0
    for plane in range(f.planes):
        counts[_PLANES_SHORT] += timetable.serving[plane] < phases[phase, _IN_EACH_PLANE]
        counts[_SERVING] += int(min(timetable.serving[plane], phases[phase, _COUNTED]))
        timetable.up[plane] = 0
        _serve(f, timetable, state, key, plane, 0)
    if phase + 1 < len(phases):
        timer = first_timer(f, f.depots) + timetable.satellites.shape[1]
        set_timer(state.due, timer, phases[phase + 1, _START])


@inlined
def _serve(
    f: KernelFleet, timetable: Timetable, state: State, key: np.uint64, plane: int, gain: int
) -> None:
    """Add `gain` to the satellites in service in a plane."""
    counts, phase = timetable.counts, timetable.counts[_PHASE]
    required, most = timetable.phases[phase, _IN_EACH_PLANE], timetable.phases[phase, _COUNTED]
    before = timetable.serving[plane]
    up = timetable.serving[plane] = before + gain
    counts[_SERVING] += int(min(up, most) - min(before, most))
    counts[_PLANES_SHORT] += int(up < required) - int(before < required)
    is_joint = timetable.overall.size > 0
    for _ in range(before + gain if is_joint and f.share_out else 0):
        up -= uniform(branch(key, _OUTAGE), counts[_OUTAGES_DRAWN]) < f.share_out
        counts[_OUTAGES_DRAWN] += 1
    counts[_UP] += int(min(up, most) - min(timetable.up[plane], most))
    timetable.up[plane] = up
    served = state.served
    set_plane(
        served,
        timetable.rewards[row_of(timetable.rewards, counts[_RUN])][phase],
        timetable.up,
        plane,
    )
    if is_joint:
        enough = timetable.overall[phase, min(counts[_UP], timetable.overall.shape[1] - 1)]
        served[1, 0], served[1, 1] = served[1, 0] * enough, 1 - enough + served[1, 1] * enough


@inlined
def is_short(timetable: Timetable) -> int:
    counts = timetable.counts
    return counts[_PLANES_SHORT] + int(counts[_SERVING] < timetable.phases[counts[_PHASE], _IN_ALL])


@inlined
def on_its_day(timetable: Timetable, time: float) -> float:
    return np.ceil(time - ROUNDING) if timetable.whole_days else time


@inlined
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

    It is at the age t for which H(t) = H(a) - ln U / hazard factor, unless a shock comes first.
    """
    struck = _struck(f, timetable, key, index, launched)
    if timetable.deploys:
        return min(launched + lifetime(key, index, lives, f), struck)
    laws, counts, age = timetable.laws, timetable.counts, max(-launched, 0.0)
    sample, factor = counts[_PARAMETERS], laws.factors[life, counts[_PARAMETERS]]
    row = counts[_RUN] if laws.varies[life] == BY_RUN else sample * (laws.varies[life] == BY_SAMPLE)
    law, more = laws.rows[laws.first[life] + row], -math.log(uniform(key, index)) / factor
    if law[LAW_SHAPE]:
        more /= law[LAW_HAZARD]
        end = weibull_end(age, law[LAW_SHAPE], law[LAW_SCALE], more)
        if law[LAW_WEAR_OUT_SHAPE]:
            more = -math.log(uniform(branch(key, _WEAR), index)) / factor
            shape, scale = law[LAW_WEAR_OUT_SHAPE], law[LAW_WEAR_OUT_SCALE]
            end = min(end, weibull_end(age, shape, scale, more))
    else:
        hazards, step, power = laws.hazards[int(law[LAW_TABLE])], laws.step, laws.power
        end = step * inverted(hazards, (age / step) ** (1 / power), more) ** power
    end = min(end, laws.ends_of_life[row_of(laws.ends_of_life, counts[_RUN])][life])
    return on_its_day(timetable, min(launched + end, struck))


@inlined
def _struck(
    f: KernelFleet, timetable: Timetable, key: np.uint64, index: int, launched: float
) -> float:
    """When a shock destroys a satellite. The number of those that it survives is geometric."""
    shocks = timetable.shocks[: timetable.counts[_SHOCKS]]
    if not (len(shocks) and f.shock_loss) or shocks[-1] < launched:
        return math.inf
    survived = math.log(uniform(branch(key, _HIT), index)) / math.log1p(-f.shock_loss)
    fatal = first_reaching(shocks, 0, launched) + survived
    return shocks[int(fatal)] if fatal < len(shocks) else math.inf

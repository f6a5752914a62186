"""Steps many designs together: those that share a chain and a clock go through as one."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.fleet._chain import STEPS_AT_ONCE, Chain, Meeting
from objectives.fleet._clock import Clock, clock_of, rounded_events
from objectives.fleet._fleet import LAYOUT, RATES, Layout, Rates, layout_in, most_events
from objectives.fleet._many_planes import ManyPlanes
from objectives.fleet._size import check_size, is_approximate, states

_STATES_AT_ONCE = 1 << 13  # over all the designs of a group, so that they stay in cache
_KEPT_STATES = 1 << 13
_LEFT_OUT = 1e-15  # the chance of the steps not taken, against the smallest answer

_kept_chain = functools.lru_cache(maxsize=64)(Chain)


class Solved(NamedTuple):
    places: IntArray  # among the rows
    layout: Layout
    clock: Clock
    readings: FloatArray  # by design, step and kind


def solved(
    rows: FloatArray, meeting: Callable[[Layout, FloatArray], Meeting] | None = None
) -> Iterator[Solved]:
    """Each row of `flat_designs` is in one answer. The readings are those of `Chain.steps`.

    With `meeting`, stepping goes on until the smaller of up and down has its digits.
    """
    needed = most_events(Layout(*rows[:, LAYOUT].T), Rates(*rows[:, RATES].T))
    events = rounded_events(needed)
    groups: dict[tuple[float, ...], list[int]] = {}
    for place, key in enumerate(np.column_stack([rows[:, LAYOUT], events]).tolist()):
        groups.setdefault(tuple(key), []).append(place)
    for first, *_ in groups.values():
        check_size(layout_in(rows[first]), events[first])

    for members in groups.values():
        layout, clock = layout_in(rows[members[0]]), clock_of(events[members[0]])
        size, is_exact = states(layout), not is_approximate(layout)
        make = _kept_chain if size <= _KEPT_STATES else Chain
        chain = make(layout) if is_exact else ManyPlanes(layout)
        at_once = max(1, _STATES_AT_ONCE // max(size, clock.most_steps // 8)) if is_exact else 1
        for start in range(0, len(members), at_once):
            places = np.array(members[start : start + at_once])
            each_step = Rates(*rows[places, RATES].T).over(clock.events)
            steps = chain.steps(each_step, meeting(layout, rows[places]) if meeting else None)
            yield Solved(places, layout, clock, _enough(steps, clock, bool(meeting) and is_exact))


def _enough(steps: Iterator[FloatArray], clock: Clock, relative: bool) -> FloatArray:
    blocks, final = [], np.zeros(())
    for start in range(0, clock.most_steps - STEPS_AT_ONCE, STEPS_AT_ONCE):
        blocks.append(next(steps))
        final = final + clock.at_the_end[start : start + STEPS_AT_ONCE] @ blocks[-1]
        smallest = final.min() if relative else 1
        if clock.beyond[start + STEPS_AT_ONCE - 1] <= _LEFT_OUT * smallest:
            break
    return np.concatenate(blocks, axis=1)

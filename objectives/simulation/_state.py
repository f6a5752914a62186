"""The state of a run, and the two binary trees in it.

Each slot in orbit has a timer for its satellite's loss. Each depot has one for its campaign, one
for the next spare to fail in store, and one for each production line. The timers are the leaves
of a binary tree in an array, in which node n has the children 2n and 2n + 1.
"""

from typing import NamedTuple

import numpy as np

from objectives._compiled import inlined
from objectives._quantity import FloatArray, IntArray
from objectives.simulation._scenario import KernelFleet

CAMPAIGN, AGEING, FIRST_LINE = range(3)  # the timers of a depot
ROUNDING = 1e-7  # days


class State(NamedTuple):
    """The arrays that describe one run. They are allocated once and reused."""

    due: FloatArray  # the tree of timers
    served: FloatArray  # the tree of `set_plane`
    working: IntArray  # by plane, with those that are being commissioned or moved there
    # These are by launch plane, which a fleet-wide requirement does not tell apart.
    first_slot: IntArray  # and after the last plane, the number of slots
    empty: IntArray  # how many of its slots are
    vacant: IntArray  # from its first slot on, a stack of those
    aboard: IntArray  # of the launch that is being loaded
    plane_of: IntArray  # by slot
    stock: IntArray  # by depot
    building: IntArray  # by depot, the lines at work
    waiting: IntArray  # by depot, the planes at or below the reorder point
    drawn: IntArray  # by depot and purpose, the random numbers used so far
    ordered: IntArray  # one number: the spares whose building has begun


@inlined
def row_of(rows: np.ndarray, run: int) -> int:
    """An array has a row for each run, or one row for them all."""
    return min(run, len(rows) - 1)


@inlined
def change_working(f: KernelFleet, state: State, plane: int, gain: int) -> None:
    before, after = state.working[plane], state.working[plane] + gain
    state.working[plane] = after
    reorders = int(after <= f.reorder_point) - int(before <= f.reorder_point)
    state.waiting[plane if f.depots > 1 else 0] += reorders


@inlined
def take_slot(state: State, plane: int) -> int:
    state.empty[plane] -= 1
    return state.vacant[state.first_slot[plane] + state.empty[plane]]


@inlined
def free_slot(state: State, slot: int) -> None:
    plane = state.plane_of[slot]
    state.vacant[state.first_slot[plane] + state.empty[plane]] = slot
    state.empty[plane] += 1


@inlined
def first_timer(f: KernelFleet, depot: int) -> int:
    return f.planes * f.slots + depot * (FIRST_LINE + f.lines)


@inlined
def leaves_for(count: int) -> int:
    leaves = 1
    while leaves < count:
        leaves *= 2
    return leaves


@inlined
def set_timer(due: FloatArray, timer: int, time: float) -> None:
    """Each node holds the earliest time below it."""
    node = len(due) // 2 + timer
    due[node] = time
    while node > 1:
        time = min(time, due[node ^ 1])
        node >>= 1
        due[node] = time


@inlined
def next_timer(due: FloatArray) -> int:
    """The timer that expires at due[1]; of several, the first."""
    node, leaves = 1, len(due) // 2
    while node < leaves:
        node = 2 * node + (due[2 * node + 1] < due[2 * node])
    return node - leaves


@inlined
def set_plane(served: FloatArray, rewards: FloatArray, working: IntArray, plane: int) -> None:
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

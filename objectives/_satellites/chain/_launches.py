"""What launches deliver: the first deployment, and the loads of a launch to only some planes."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from objectives._quantity import FloatArray
from objectives._satellites._inputs import deployment_groups
from objectives._satellites.chain._layout import Layout

_FEWEST_ORDERS, _MOST_ORDERS = 16, 4000
_WORK_OF_ORDERS = 10_000_000


def binomial(trials: int, success: FloatArray, failure: FloatArray) -> FloatArray:
    """The probability of each number of successes, along the last axis."""
    good = np.arange(trials + 1)
    ways = gammaln(trials + 1) - gammaln(good + 1) - gammaln(trials - good + 1)
    return np.asarray(np.exp(ways + xlogy(good, success) + xlogy(trials - good, failure)))


def deployed(layout: Layout, failure: FloatArray) -> FloatArray:
    """By design, the distribution of a plane's working count after the first deployment."""
    loads: Counter[int] = Counter()
    for groups, satellites in deployment_groups(layout.slots, layout.pooled, layout.served):
        full, rest = divmod(int(satellites), layout.deployment_batch)
        loads[layout.deployment_batch] += int(groups) * full
        loads[rest] += int(groups) * (rest > 0)
    probabilities, lost = np.ones((len(failure), 1)), failure[:, None]
    for load, launches in (+loads).items():
        before, arrivals = probabilities, binomial(launches, 1 - lost, lost)
        width = before.shape[1]
        probabilities = np.zeros((len(failure), width + load * launches))
        if width == 1:
            probabilities[:, ::load] = arrivals
            continue
        for arrived, chance in enumerate(arrivals.T):
            probabilities[:, load * arrived : load * arrived + width] += chance[:, None] * before
    return probabilities


def deployed_together(layout: Layout, failure: FloatArray) -> dict[tuple[int, ...], FloatArray]:
    """The same for the sorted counts of all planes, where they share launches and so failures."""
    # A state has the sorted counts of the planes that are done, then that of the next plane.
    states: dict[tuple[int, ...], Any] = {(0,): np.ones(len(failure))}
    for pieces in _deployment_pieces(layout):
        before, states = states, defaultdict(float)
        for (*done, count), probability in before.items():
            for arrives, chance in ((1, 1 - failure), (0, failure)):
                counts = [arrives * piece for piece in pieces]
                counts[0] += count
                if min(counts[:-1], default=math.inf) >= layout.minimum:
                    states[*sorted(done + counts[:-1]), counts[-1]] += chance * probability
    return {state[:-1]: probability for state, probability in states.items()}


def _deployment_pieces(layout: Layout) -> Iterator[list[int]]:
    """Each launch's satellites by plane. The last plane of the list is not yet complete."""
    slots, batch = layout.slots, layout.deployment_batch
    for first in range(0, layout.planes, layout.served):
        group = slots * min(layout.served, layout.planes - first)
        for start in range(0, group, batch):
            stop = min(start + batch, group)
            edges = range(slots * (start // slots + 1), stop + 1, slots)
            yield np.diff([start, *edges, stop]).tolist()


@functools.lru_cache(maxsize=64)
def room_odds(slots: int, planes: int, served: int, batch: int, most: int) -> FloatArray:
    """The probability that the `served` emptiest planes lack at least x, by x and by all missing.

    A chain of one count does not know where the empty slots are. They are taken as spread at
    random, in a fixed sample of orders of loss. x runs to `most` + 1.
    """
    # With this many missing for each satellite aboard, there is always room for the load.
    per_load = math.ceil(planes / served)
    work = max(min(batch * per_load, slots) * planes, slots)
    orders = min(max(_WORK_OF_ORDERS // work, _FEWEST_ORDERS), _MOST_ORDERS)
    losses = np.tile(np.arange(slots, dtype=np.int32) % planes, (orders, 1))
    losses = np.random.default_rng(0).permuted(losses, axis=1)
    gaps, loads = np.zeros((orders, planes), dtype=np.int32), np.arange(most + 2)[:, None]
    odds = np.ones((most + 2, slots + 1))
    odds[1:, 0] = 0
    for missing in range(1, min((most + 1) * per_load, slots) + 1):
        gaps[np.arange(orders), losses[:, missing - 1]] += 1
        room = np.partition(gaps, -served, axis=1)[:, -served:].sum(axis=1)
        odds[:, missing] = (room >= loads).mean(axis=1)
    return odds

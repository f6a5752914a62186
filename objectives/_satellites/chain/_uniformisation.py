"""The transient solution of the chain by uniformisation, for many designs at once.

With a rate Λ that no state's exit rate exceeds, P = I + Q/Λ is a stochastic matrix, and

    E[r(X(t))] = Σ Poisson(n; Λt) · p(0) Pⁿ r    over n = 0, 1, ...

for a reward vector r. Every term is positive, so small probabilities keep their precision.

NumPy takes the steps until that would have cost more than loading the compiled kernel. The two
agree to rounding. One pass gives every kind of reward, so the series of a chain that was solved for
its availability is kept for its launches and costs.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
from objectives._satellites.chain._cache import Cache, keys_of
from objectives._satellites.chain._lanes import height, shared_columns
from objectives._satellites.chain._layout import (
    LANES,
    LAYOUT,
    MOST_STATES,
    MOST_STEPS,
    MOST_UPDATES,
    RATES,
    UP,
    Layout,
    TransitionRates,
    check_size,
    groups,
    is_approximate,
    layout_in,
    most_events,
    states,
)
from objectives._satellites.chain._poisson import (
    SERIES_TOLERANCE,
    PoissonWeights,
    poisson_weights,
    rounded_events,
)
from objectives._satellites.chain._transitions import (
    STEPS_AT_ONCE,
    ApproximateChain,
    ExactChain,
    InstantChain,
    Rewards,
)
from objectives._satellites.chain._truncation import truncated_series

_STATES_AT_ONCE = 1 << 13  # This many, over all the designs of a group, stay in the cache.
_KEPT_STATES = 1 << 13
_WORTH_A_CLOSER_RATE = 1000  # With these states, fewer steps save more than larger groups do.
# One call of the kernel has so many designs times their steps or rows, and so many updates. The
# first limits its memory, and the second the wait for an interrupt.
_ENTRIES_AT_ONCE, _UPDATES_AT_ONCE = 1 << 17, 10**9
# In nanoseconds, what NumPy may take before the kernel is loaded. Loading takes over half of this,
# and the first compilation five times as long.
_WORTH_COMPILING = 1e9
# What NumPy takes for one step of one state, for one step of a group, and for a typical design.
_UPDATE, _STEP, _DESIGN = 8, 4000, 150_000

_RewardsOf = Callable[[FloatArray], Rewards]
_kept_chain = functools.lru_cache(maxsize=64)(ExactChain)
_usage_series = Cache(32 << 20)


class Budget:
    """The nanoseconds that NumPy has taken, or would have, for the exact chains of this process."""

    spent = 0.0


class SolvedGroup(NamedTuple):
    places: IntArray  # among the rows
    poisson: PoissonWeights
    series: FloatArray  # expectations by step, kind and design
    is_exact: bool


def expect(designs: int) -> None:
    """Load the kernel now if so many designs will need it."""
    if designs * _DESIGN > _WORTH_COMPILING > Budget.spent and _can_compile():
        Budget.spent = _WORTH_COMPILING
        row = np.array([[*Layout(1, 1, 1, 0, 0, 1, 0, 1, 1), *TransitionRates(0, 0, 0, 0, 0)]])
        truncated_series(row, poisson_weights(4.0), None, may_drop=False)


def _can_compile() -> bool:
    """Under NUMBA_DISABLE_JIT the kernel cannot run, since its vectors exist only when compiled."""
    from numba import config

    return not vars(config)["DISABLE_JIT"]


def solve(
    rows: FloatArray, rewards: _RewardsOf | None = None, *, may_drop: bool = True
) -> Iterator[SolvedGroup]:
    """Step the rows of `design_rows`. Each is in one solution, with others of the same rate Λ.

    With `rewards`, the series has the kinds up and down too, and is summed until the smaller of
    them has full relative precision. Unless `may_drop`, every state is followed.
    """
    layout = Layout(*rows[:, LAYOUT].T)
    needed = most_events(layout, TransitionRates(*rows[:, RATES].T))
    events = rounded_events(needed)
    sizes, is_exact = _checked_sizes(rows, events)
    events = np.where(is_exact & (sizes >= _WORTH_A_CLOSER_RATE), rounded_events(needed, 1), events)
    keys = keys_of(rows[:, : RATES.stop])
    is_new = np.ones(len(rows), dtype=bool)
    if rewards is None:
        kept = _usage_series.get(keys)
        is_new[:] = [each is None for each in kept]
        for places in _grouped(~is_new, [events, is_exact]):
            poisson = poisson_weights(events[places[0]])
            for part in _parts(places, _ENTRIES_AT_ONCE // poisson.most_steps):
                series = _stacked([kept[place] for place in part.tolist()])
                yield SolvedGroup(part, poisson, series, is_exact[part[0]])

    is_compiled = is_new & is_exact & (layout.is_instant == 0)
    is_compiled &= _is_worth_compiling(rows, is_compiled, sizes, events)
    solutions = itertools.chain(
        _by_kernel(rows, is_compiled, sizes, events, rewards, may_drop),
        _by_numpy(rows, is_new & ~is_compiled, events, rewards),
    )
    for solution in solutions:
        usage = list(solution.series[:, :UP].copy().transpose(2, 0, 1))
        _usage_series.put([keys[at] for at in solution.places.tolist()], usage, usage[0].nbytes)
        yield solution


def _checked_sizes(rows: FloatArray, events: FloatArray) -> tuple[FloatArray, BoolArray]:
    """By design, the states and whether the chain is exact. Raises if any is past a limit."""
    layout = Layout(*rows[:, LAYOUT].T)
    sizes = (layout.slots - layout.minimum + 1) * (layout.spares + 1) * layout.stages
    is_exact = np.ones(len(rows), dtype=bool)
    for places in _grouped(layout.planes > 1, list(layout)):
        one = layout_in(rows[places[0]])
        sizes[places], is_exact[places] = states(one), not is_approximate(one)
    is_small = (sizes <= MOST_STATES) & (events <= MOST_STEPS) & (sizes * events <= MOST_UPDATES)
    for place in np.flatnonzero(~(is_small & is_exact)):
        check_size(layout_in(rows[place]), events[place])
    return sizes, is_exact


def _is_worth_compiling(
    rows: FloatArray, chosen: BoolArray, sizes: FloatArray, events: FloatArray
) -> bool:
    if Budget.spent < _WORTH_COMPILING:
        steps = events + 10 * np.sqrt(events) + 20
        firsts = [places[0] for places in _grouped(chosen, [*rows[:, LAYOUT].T, events])]
        Budget.spent += _UPDATE * (sizes * steps)[chosen].sum() + _STEP * steps[firsts].sum()
    return Budget.spent >= _WORTH_COMPILING and _can_compile()


def _grouped(
    chosen: BoolArray, columns: Sequence[Any], within: Sequence[Any] = ()
) -> Iterator[IntArray]:
    """`groups` of the chosen rows."""
    places = np.flatnonzero(chosen)
    if len(places):
        for members in groups([c[places] for c in columns], [c[places] for c in within]):
            yield places[members]


def _parts(places: IntArray, at_once: int) -> Iterator[IntArray]:
    at_once = max(at_once, 1)
    return (places[start : start + at_once] for start in range(0, len(places), at_once))


def _stacked(each: list[FloatArray]) -> FloatArray:
    series = np.zeros((max(map(len, each)), UP, len(each)))
    for design, one in enumerate(each):
        series[: len(one), :, design] = one
    return series


def _by_kernel(
    rows: FloatArray,
    chosen: BoolArray,
    sizes: FloatArray,
    events: FloatArray,
    rewards: _RewardsOf | None,
    may_drop: bool,
) -> Iterator[SolvedGroup]:
    layout, rates = Layout(*rows[:, LAYOUT].T), TransitionRates(*rows[:, RATES].T)
    # Neighbours share a vector, so they should have their probability in the same states.
    # The largest come first, which leaves any idle lanes to the smallest.
    alike = [-layout.slots, -layout.spares, rates.loss]
    for members in _grouped(chosen, [events, *shared_columns(layout)], alike):
        poisson = poisson_weights(events[members[0]])
        own = Layout(*rows[members, LAYOUT].T)
        at_once = min(
            _ENTRIES_AT_ONCE // max(poisson.most_steps, height(own), own.slots.max()),
            _UPDATES_AT_ONCE // (sizes[members].max() * poisson.events),
        )
        for places in _parts(members, LANES * max(int(at_once) // LANES, 1)):
            part = rows[places]
            series = truncated_series(part, poisson, rewards(part) if rewards else None, may_drop)
            yield SolvedGroup(places, poisson, series, is_exact=True)


def _by_numpy(
    rows: FloatArray, chosen: BoolArray, events: FloatArray, rewards: _RewardsOf | None
) -> Iterator[SolvedGroup]:
    """Small exact chains, those with no lead time, and the approximate ones."""
    for members in _grouped(chosen, [*rows[:, LAYOUT].T, events]):
        layout, poisson = layout_in(rows[members[0]]), poisson_weights(events[members[0]])
        size, is_exact = states(layout), not is_approximate(layout)
        make = _kept_chain if size <= _KEPT_STATES else ExactChain
        chain: ExactChain | ApproximateChain
        if layout.is_instant:
            chain, at_once = InstantChain(layout), 1
        elif is_exact:
            chain, at_once = make(layout), _STATES_AT_ONCE // max(size, poisson.most_steps // 8)
        else:
            chain, at_once = ApproximateChain(layout), 1
        for places in _parts(members, at_once):
            each_step = TransitionRates(*rows[places, RATES].T).over(poisson.events)
            steps = chain.steps(each_step, rewards(rows[places]) if rewards else None)
            series = _summed(steps, poisson, relative=bool(rewards) and is_exact)
            yield SolvedGroup(places, poisson, series, is_exact)


def _summed(steps: Iterator[FloatArray], poisson: PoissonWeights, relative: bool) -> FloatArray:
    blocks, final = [], np.zeros(())
    for start in range(0, poisson.most_steps - STEPS_AT_ONCE, STEPS_AT_ONCE):
        blocks.append(next(steps))
        if relative:
            final = final + blocks[-1][:, UP:].T @ poisson.at_the_end[start : start + STEPS_AT_ONCE]
        smallest = final.min() if relative else 1
        if poisson.beyond[start + STEPS_AT_ONCE - 1] <= SERIES_TOLERANCE * smallest:
            break
    return np.concatenate(blocks)

"""The structure of a continuous-time Markov chain, without its rates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from objectives._quantity import BoolArray, FloatArray, IntArray

NUMBERS_AT_ONCE = 2_000_000  # in one working array, when designs are solved together
# The work allowed to one method. Work is counted in operations at a nominal speed and is never
# timed, so that a result does not depend on the machine.
MOST_SECONDS = 60
FIRST_TRY_SECONDS = 1.5  # for a method that may finish early, before a sure one is chosen
SMALLEST_PIVOT = 1e-250  # of the fastest rate; beneath it, what underflowed could matter


class Unsolved(ArithmeticError):
    """No method reached the required accuracy within the limits on work."""


@dataclass(frozen=True, eq=False)
class Chain:
    """The states and transitions of a chain.

    Rates are passed separately, as an array whose last axis is the transitions. The rates of
    repeated transitions add up.

    Args:
        sources: The state that each transition leaves.
        targets: The state that each transition enters.
        down: For each state, whether the system is down in it.
        initial: The state at time 0, unless a measure is given a distribution as `start`.
    """

    sources: IntArray
    targets: IntArray
    down: BoolArray
    initial: int = 0

    def __post_init__(self) -> None:
        for name, kind in (("sources", np.int64), ("targets", np.int64), ("down", np.bool_)):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=kind))
        if self.sources.shape != self.targets.shape:
            raise ValueError("sources and targets must be equally long")
        named = np.concatenate([self.sources, self.targets, [self.initial]])
        for state in named[(named < 0) | (named >= self.size)][:1]:
            raise ValueError(f"state {state} is not among the {self.size} that `down` describes")

    @property
    def size(self) -> int:
        return len(self.down)

    def keeping(self, transitions: BoolArray) -> "Chain":
        return replace(self, sources=self.sources[transitions], targets=self.targets[transitions])

    def within(self, states: BoolArray) -> tuple["Chain", BoolArray]:
        """The chain on these states alone, and which transitions that keeps."""
        kept = states[self.sources] & states[self.targets]
        number = np.cumsum(states) - 1
        initial = int(number[self.initial]) if states[self.initial] else 0
        ends = number[self.sources[kept]], number[self.targets[kept]]
        return Chain(*ends, self.down[states], initial), kept

    def dense(self, rates: FloatArray) -> FloatArray:
        """A square matrix of rates for each row of `rates`."""
        cells = totals(self.sources * self.size + self.targets, rates, self.size**2)
        return cells.reshape(len(rates), self.size, self.size)

    def sparse(self, rates: FloatArray) -> Any:
        from scipy.sparse import csr_array

        ends = self.sources.astype(np.int32), self.targets.astype(np.int32)
        return csr_array((rates, ends), shape=(self.size, self.size))

    def reachable(self, origins: BoolArray | None = None) -> BoolArray:
        """The states that can be reached from `origins`, or else from the initial state."""
        firsts = np.array([self.initial]) if origins is None else np.flatnonzero(origins)
        reached = np.zeros(self.size, dtype=bool)
        reached[breadth_first(self.sparse(np.ones(len(self.sources))), firsts)] = True
        return reached

    def closed_classes(self) -> IntArray:
        """The number of each state's closed communicating class, or -1 if it is transient."""
        from scipy.sparse.csgraph import connected_components

        links = self.sparse(np.ones(len(self.sources)))
        _, classes = connected_components(links, connection="strong")
        leaving = classes[self.sources] != classes[self.targets]
        return np.where(np.isin(classes, classes[self.sources[leaving]]), -1, classes)


def breadth_first(links: Any, origins: IntArray) -> IntArray:
    """The states that a CSR matrix leads to from `origins`, nearest first."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    if len(origins) == 1:
        return breadth_first_order(links, origins[0], return_predecessors=False)
    size = links.shape[0]  # also the number of a further state, which leads to every origin
    targets = np.append(links.indices, origins).astype(np.int32)
    starts = np.append(links.indptr, len(targets)).astype(np.int32)
    extended = csr_array((np.ones(len(targets)), targets, starts), shape=(size + 1, size + 1))
    return breadth_first_order(extended, size, return_predecessors=False)[1:]


def totals(places: IntArray, amounts: FloatArray, size: int) -> FloatArray:
    """A scatter-add for each row: result[d, places[i]] += amounts[d, i]."""
    spread = places + size * np.arange(len(amounts))[:, None]
    summed = np.bincount(spread.ravel(), amounts.ravel(), size * len(amounts))
    return summed.reshape(len(amounts), size).astype(np.float64, copy=False)


def batches(designs: int, numbers_each: int) -> Iterator[slice]:
    """Slices of the designs, each small enough to bound the size of a working array."""
    step = max(1, NUMBERS_AT_ONCE // max(1, numbers_each))
    return (slice(start, start + step) for start in range(0, designs, step))


def as_rows(chain: Chain, rates: FloatArray) -> FloatArray:
    """`rates`, checked, with one row for each design."""
    if rates.shape[-1:] != chain.sources.shape:
        raise ValueError(f"the last axis of rates must hold the {len(chain.sources)} transitions")
    for wrong in rates[~((rates >= 0) & (rates < np.inf))][:1]:
        raise ValueError(f"a rate must be finite and 0 or more, not {wrong}")
    return rates.reshape(int(np.prod(rates.shape[:-1])), len(chain.sources))


def for_each_state(chain: Chain, values: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    """`values`, whose last axis is the states, with one row for each design of `shape`."""
    given = np.asarray(values, dtype=np.float64)
    return np.broadcast_to(given, (*shape, chain.size)).reshape(-1, chain.size)


def starts_of(chain: Chain, start: ArrayLike | None, shape: tuple[int, ...]) -> FloatArray:
    """The initial distribution of each design, checked."""
    if start is None:
        return for_each_state(chain, np.arange(chain.size) == chain.initial, shape)
    rows = for_each_state(chain, start, shape)
    if not ((rows >= 0).all() and np.allclose(rows.sum(axis=1), 1, rtol=1e-9)):
        raise ValueError("the initial probabilities must be 0 or more, and add up to 1")
    return rows


def weighted_shares(probabilities: FloatArray, weights: FloatArray) -> FloatArray:
    """For each design, the means of 1 - w and of w, which add up to 1."""
    sums = np.column_stack([(probabilities * each).sum(axis=1) for each in (1 - weights, weights)])
    return sums / sums.sum(axis=1, keepdims=True)


def by_sign(rewards: FloatArray, mean_of: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Each design's mean reward, from a method that finds the mean of weights from 0 to 1/2.

    Gains and losses are solved apart, so that no method has to subtract.
    """
    means = np.zeros(len(rewards))
    for sign in (1, -1):
        amounts = np.maximum(sign * rewards, 0)
        if (greatest := amounts.max(axis=1)).any():
            weights = amounts / np.where(greatest > 0, greatest, 1)[:, None] / 2
            means += sign * greatest * (2 * mean_of(weights))
    return means


class Subchain(NamedTuple):
    designs: IntArray
    chain: Chain
    rates: FloatArray
    states: BoolArray  # which of the whole chain's it has

    def own(self, values: Any) -> Any:
        """Its part of an array of designs by states."""
        return values[self.designs][:, self.states]


def reachable_subchains(
    chain: Chain,
    rates: FloatArray,
    *,
    stop_when_down: bool = False,
    starts: FloatArray | None = None,
) -> Iterator[Subchain]:
    """Group the designs by which of their rates are zero, since that decides the chain's classes.

    Each group yields the subchain that its designs can reach, from the initial state or from their
    rows of `starts`. With `stop_when_down`, the down states are made absorbing.
    """
    live = (rates > 0) & (chain.sources != chain.targets)
    if stop_when_down:
        live &= ~chain.down[chain.sources]
    pattern = live if starts is None else np.hstack([live, starts > 0])
    differing = pattern[:, pattern.any(axis=0) & ~pattern.all(axis=0)]
    kinds = np.zeros(len(rates), dtype=np.int64)
    if differing.size:
        packed = np.ascontiguousarray(np.packbits(differing, axis=1))
        kinds = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
    for kind in range(kinds.max(initial=-1) + 1):
        designs = np.flatnonzero(kinds == kind)
        used = live[designs[0]]
        whole = chain.keeping(used)
        states = whole.reachable(None if starts is None else starts[designs[0]] > 0)
        part, kept = whole.within(states)
        yield Subchain(designs, part, rates[np.ix_(designs, np.flatnonzero(used)[kept])], states)

"""The structure of a continuous-time Markov chain, without its rates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray

NUMBERS_AT_ONCE = 2_000_000  # in one working array, when designs are solved together
# The work allowed to one method. Work is counted in operations at a nominal speed and is never
# timed, so that a result does not depend on the machine.
MOST_SECONDS = 60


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
        initial: The state at time 0.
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

    def reachable(self) -> BoolArray:
        from scipy.sparse.csgraph import breadth_first_order

        links = self.sparse(np.ones(len(self.sources)))
        reached = np.zeros(self.size, dtype=bool)
        reached[breadth_first_order(links, self.initial, return_predecessors=False)] = True
        return reached

    def closed_classes(self) -> IntArray:
        """The number of each state's closed communicating class, or -1 if it is transient."""
        from scipy.sparse.csgraph import connected_components

        links = self.sparse(np.ones(len(self.sources)))
        _, classes = connected_components(links, connection="strong")
        leaving = classes[self.sources] != classes[self.targets]
        return np.where(np.isin(classes, classes[self.sources[leaving]]), -1, classes)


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


def reachable_subchains(
    chain: Chain, rates: FloatArray, *, stop_when_down: bool = False
) -> Iterator[tuple[IntArray, Chain, FloatArray]]:
    """Group the designs by which of their rates are zero, since that decides the chain's classes.

    Each group yields its designs, the subchain that they can reach and its rates. With
    `stop_when_down`, the down states are made absorbing.
    """
    live = (rates > 0) & (chain.sources != chain.targets)
    if stop_when_down:
        live &= ~chain.down[chain.sources]
    differing = live[:, live.any(axis=0) & ~live.all(axis=0)]
    kinds = np.zeros(len(rates), dtype=np.int64)
    if differing.size:
        packed = np.ascontiguousarray(np.packbits(differing, axis=1))
        kinds = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
    for kind in range(kinds.max(initial=-1) + 1):
        designs = np.flatnonzero(kinds == kind)
        used = live[designs[0]]
        whole = chain.keeping(used)
        part, kept = whole.within(whole.reachable())
        yield designs, part, rates[np.ix_(designs, np.flatnonzero(used)[kept])]

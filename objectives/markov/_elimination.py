"""Sparse state elimination by the Grassmann-Taksar-Heyman (GTH) algorithm.

Eliminating state k replaces each remaining rate q_ij with q_ij + q_ik q_kj / s_k. The pivot s_k is
the sum of k's rates to the remaining states. Nothing is subtracted, so every probability has a
small relative error, however stiff the chain is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import spilu

from objectives._quantity import FloatArray, IntArray
from objectives.markov import _kernel
from objectives.markov._chain import Unsolved

MOST_FILL = 60_000_000  # pairs of states that elimination may link; each takes 20 bytes
_NANOSECONDS_A_PAIR = 0.8
_MOST_REORDERINGS = 5
_SMALLEST_SAMPLE = 1_500


@dataclass(frozen=True)
class EliminationPlan:
    """A symbolic factorisation: the elimination order, and the filled pattern in CSR form."""

    order: IntArray
    starts: IntArray
    later: IntArray

    @property
    def seconds(self) -> float:
        return float((np.diff(self.starts) ** 2.0).sum()) * _NANOSECONDS_A_PAIR / 1e9


def plan(rates: Any, seconds: float) -> EliminationPlan | None:
    """Plan an elimination. Returns None if it would exceed `seconds` or the limit on fill-in."""
    links = _links(rates)
    size = links.shape[0]
    # Even the ordering can take minutes on a densely connected chain, so the cost is first
    # extrapolated from subchains of growing size.
    nearest = breadth_first_order(links, 0, return_predecessors=False)
    last = np.inf
    for halvings in range(int(np.log2(size / _SMALLEST_SAMPLE)), 0, -1):
        part = nearest[: size >> halvings]
        if not (sample := _planned(links[part][:, part])):
            return None
        growth = np.clip(sample.seconds / last, 2, 8)
        if sample.seconds > 0.05 and sample.seconds * growth**halvings > 4 * seconds:
            return None
        last = max(sample.seconds, 1e-9)
    planned = _planned(links)
    return planned if planned and planned.seconds <= seconds else None


def _links(rates: Any) -> Any:
    return sparse.csr_array((rates + rates.T) != 0).astype(np.float64)


def _planned(links: Any, order: IntArray | None = None) -> EliminationPlan | None:
    order = _least_fill(links) if order is None else order
    links = links[order][:, order]
    pattern = links.indptr.astype(np.int32), links.indices.astype(np.int32)
    counts = np.zeros(len(order), dtype=np.int64)
    if not _kernel.fill_in(*pattern, counts, np.empty(0, np.int32), False, MOST_FILL):
        return None
    starts = np.append(0, np.cumsum(counts))
    later: Any = np.empty(starts[-1], dtype=np.int32)
    _kernel.fill_in(*pattern, starts[:-1].copy(), later, True, MOST_FILL)
    return EliminationPlan(order, starts, later)


def _least_fill(links: Any) -> IntArray:
    """A minimum-degree order. States of very high degree go last, as they make it quadratic."""
    degrees = np.diff(links.indptr)
    hubs = degrees > max(100, 10 * np.median(degrees))
    rest = np.flatnonzero(~hubs)
    # SciPy gives SuperLU's ordering only with a factorisation, so ask for one that drops all.
    dominant = links[rest][:, rest] + sparse.diags_array(1e6 * (1.0 + degrees[rest]))
    options = {"SymmetricMode": True}
    factors = spilu(
        dominant.tocsc(), 0.5, 1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options
    )
    return np.concatenate([rest[np.argsort(factors.perm_c)], np.flatnonzero(hubs)])


class Factors:
    """The LU factors of leak · I - Q, where `leak` is a killing rate common to all states."""

    def __init__(self, rates: Any, planned: EliminationPlan, leak: float) -> None:
        self.plan, size = planned, len(planned.order)
        self._scale = max(float(rates.max()), leak)
        ordered = rates[planned.order][:, planned.order] / self._scale
        self._onward, self._back = (self._laid_out(each) for each in (ordered, ordered.T))
        self._pivots = np.zeros(size)
        leaks = np.full(size, leak / self._scale)
        self.eliminated: int = _kernel.eliminate(
            planned.starts, planned.later, self._onward, self._back, leaks, self._pivots
        )

    def _laid_out(self, rates: Any) -> FloatArray:
        upper = sparse.triu(rates, 1, format="coo")
        low, high = self.plan.starts[upper.row], self.plan.starts[upper.row + 1] - 1
        while (low < high).any():  # a binary search in every row at once
            middle = (low + high) // 2
            before = self.plan.later[middle] < upper.col
            low, high = np.where(before, middle + 1, low), np.where(before, high, middle)
        values = np.zeros(len(self.plan.later))
        values[low] = upper.data
        return values

    def occupancy(self, start: FloatArray) -> FloatArray:
        """Solve x (leak · I - Q) = start for the mean time in each state before killing."""
        values, times = start[self.plan.order], np.empty(len(start))
        arrays = self.plan.starts, self.plan.later, self._onward, self._back, self._pivots
        _kernel.occupy(*arrays, values)
        times[self.plan.order] = values / self._scale
        return times

    def stationary(self) -> FloatArray:
        weights, powers = np.empty(len(self._pivots)), np.empty(len(self._pivots), dtype=np.int64)
        _kernel.weigh(self.plan.starts, self.plan.later, self._back, self._pivots, weights, powers)
        probabilities = np.empty(len(weights))
        probabilities[self.plan.order] = weights * 0.5 ** (powers.max() - powers)
        return probabilities / probabilities.sum()


def stationary(rates: Any, planned: EliminationPlan | None) -> FloatArray:
    """The stationary distribution of an irreducible chain: π Q = 0 and Σ π = 1."""
    for _ in range(_MOST_REORDERINGS):
        if planned is None:
            break
        factors = Factors(rates, planned, 0.0)
        stuck, order = factors.eliminated, planned.order
        if stuck == len(order) - 1:
            return factors.stationary()
        # This state is so much likelier than all that remain that it should be the last.
        planned = _planned(_links(rates), np.append(np.delete(order, stuck), order[stuck]))
    raise Unsolved("parts of the chain reach each other at under the limit of 1e-250 of its rates")

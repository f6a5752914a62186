"""The states and transitions of a fleet, exactly and in an approximation for many planes.

A state is (working count of each plane, spares s on the ground, stage of the launch campaign).
With n slots in a plane, G spares in a full stock and λ = -ln R / L, the transitions are:

    loss      a plane with w working loses one     at the rate w λ
    campaign  it advances by one Erlang stage      at the rate stages / ground_lead_time
    build     s → s + 1                            at the rate min(lines, G - s) / build_time
    ageing    s → s - 1                            at the rate s / storage_life

A campaign runs while s > 0 and the emptiest plane has w ≤ reorder_point. After its last stage it
takes min(batch, s, n - w) spares, which join that plane unless the launch fails. A launch that
serves several planes takes the emptiest ones, and each spare joins the emptiest of those. If one
count stands for several planes, their room for a load is random; see `room_odds`.

With a lead time of 0, a state in which a campaign runs is left at once: it is a vanishing state.
A stockout is a state with s = 0 in which the emptiest plane has w ≤ reorder_point.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from objectives._quantity import FloatArray, IntArray
from objectives._satellites.chain._launches import binomial, deployed, deployed_together, room_odds
from objectives._satellites.chain._layout import KINDS, LAUNCHING, UP, Layout, TransitionRates

# The reward vectors: by design and working count, the probabilities that such a plane meets its
# requirement and that it misses it.
Rewards = tuple[FloatArray, FloatArray]
STEPS_AT_ONCE = 8

_STAY, _LOSS, _STAGE, _SUCCESS, _FAILURE, _BUILD, _AGE = range(7)
# Arithmetic on subnormal numbers is slow, so probabilities are scaled up and tiny ones are cleared.
SCALE, NEGLIGIBLE, _NEGLIGIBLE_OCCUPANCY = 2.0**600, 2.0**-480, 1e-150
_WORTH_IMPORTING_SCIPY = 5_000  # transitions


class LumpedStateSpace:
    """The planes' working counts, lumped: planes are alike, so their order does not matter.

    Each arrangement is a row of `counts`, sorted with the emptiest plane first.
    """

    def __init__(self, planes: int, slots: int, minimum: int) -> None:
        self._minimum, levels = minimum, np.arange(slots - minimum + 1)
        # The combinatorial number system: C(level + plane, plane + 1), summed over the planes.
        self._digits = np.empty((planes, len(levels)), dtype=np.int64)
        self._digits[0] = levels
        for plane in range(1, planes):
            self._digits[plane] = np.cumsum(self._digits[plane - 1])
        # Each arrangement is found from its number, digit by digit.
        rest = np.arange(self._digits[:, -1].sum() + 1)
        self.counts: IntArray = np.full((len(rest), planes), minimum)
        for plane in reversed(range(planes)):
            level = np.searchsorted(self._digits[plane], rest, side="right") - 1
            self.counts[:, plane] += level
            rest -= self._digits[plane, level]

    def _number(self, counts: IntArray) -> IntArray:
        digits = self._digits[np.arange(counts.shape[1]), counts - self._minimum]
        return np.asarray(digits.sum(axis=1))

    def _equal_counts(self) -> tuple[IntArray, IntArray, IntArray]:
        """For each run of equal counts: its arrangement, its first plane and its length."""
        starts = np.flatnonzero(np.diff(self.counts, axis=1, prepend=-1))
        arrangement, plane = np.divmod(starts, self.counts.shape[1])
        return arrangement, plane, np.diff(starts, append=self.counts.size)

    def losses(self) -> tuple[IntArray, IntArray, IntArray]:
        """Source, target and multiplicity of each loss that stays at or above the minimum."""
        source, plane, alike = self._equal_counts()
        above = self.counts[source, plane] > self._minimum
        source, plane, alike = source[above], plane[above], alike[above]
        count = self.counts[source, plane]
        level = count - self._minimum
        target = source - self._digits[plane, level] + self._digits[plane, level - 1]
        return source, target, count * alike

    def after_launch(self, arrangements: IntArray, loads: IntArray, served: int) -> IntArray:
        """The arrangements once each load has joined the `served` emptiest planes."""
        counts = self.counts[arrangements]
        if served == 1 or counts.shape[1] == 1:
            counts[:, 0] += loads
        else:
            for dealt in range(loads.max(initial=0)):
                counts[np.arange(len(counts)), counts[:, :served].argmin(axis=1)] += loads > dealt
        return self._number(np.sort(counts, axis=1))

    def room(self, slots: int, served: int) -> IntArray:
        """By arrangement, the empty slots of the planes that a launch would serve."""
        return np.asarray((slots - self.counts[:, :served]).sum(axis=1))

    def start(self, layout: Layout, failure: FloatArray) -> FloatArray:
        """The probability of each arrangement after the first deployment, by design."""
        if layout.planes == 1 or layout.served == 1:
            return self._of_independent_planes(deployed(layout, failure))
        outcomes = deployed_together(layout, failure)
        start = np.zeros((len(failure), len(self.counts)))
        if outcomes:
            start[:, self._number(np.array([*outcomes]))] = np.transpose([*outcomes.values()])
        return start

    def _of_independent_planes(self, of_count: FloatArray) -> FloatArray:
        planes = self.counts.shape[1]
        if planes == 1:
            return of_count[:, self._minimum :]
        arrangement, _, alike = self._equal_counts()
        orderings = gammaln(planes + 1) - np.bincount(arrangement, gammaln(alike + 1))
        return np.asarray(np.exp(orderings + xlogy(1, of_count)[:, self.counts].sum(axis=-1)))


class ExactChain:
    """The uniformised chain over the lumped states."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._space = LumpedStateSpace(layout.planes, layout.slots, layout.minimum)
        counts = self._space.counts
        self._shape = (len(counts), layout.spares + 1, layout.stages)
        self._states = np.arange(np.prod(self._shape), dtype=np.int32).reshape(self._shape)
        self._stock = np.arange(layout.spares + 1)[:, None]
        self._lines = np.minimum(layout.lines, layout.spares - self._stock)
        self._working = counts.sum(axis=1)[:, None, None]
        self._running = (counts[:, :1, None] <= layout.reorder) & (self._stock > 0)
        stockouts = self._states[counts[:, 0] <= layout.reorder, 0, 0]
        self._absorbing = stockouts if layout.ends_at_stockout else stockouts[:0]

        transitions = [np.broadcast_arrays(*each) for each in self._transitions()]
        kind, source, target = (
            np.concatenate([each[column].ravel() for each in transitions], dtype=np.int32)
            for column in range(3)
        )
        weight = np.concatenate([each[-1].ravel() for each in transitions], dtype=np.float64)
        order = np.argsort(target, kind="stable")
        order = order[weight[order] > 0]
        self._kind, self._source = kind[order], source[order]
        self._target, self._weight = target[order], weight[order]

    def _transitions(self) -> Iterator[tuple[int, Any, Any, Any]]:
        """The kind, source, target and multiplicity of each transition."""
        layout, states = self._layout, self._states
        yield _STAY, states, states, 1
        source, target, satellites = self._space.losses()
        yield _LOSS, states[source], states[target], satellites[:, None, None]
        yield _STAGE, states[..., :-1], states[..., 1:], self._running

        for arrangement, stock, load, share in self._loads():
            ready = states[arrangement, stock, -1]
            landed = self._space.after_launch(arrangement, load, layout.served)
            yield _SUCCESS, ready, states[landed, stock - load, 0], share
            yield _FAILURE, ready, states[arrangement, stock - load, 0], share

        yield _BUILD, states[:, :-1], states[:, 1:], self._lines[:-1]
        yield _AGE, states[:, 2:], states[:, 1:-1], self._stock[2:]
        yield _AGE, states[:, 1:2], states[:, :1, :1], 1  # Losing the last spare ends the campaign.

    def _loads(self) -> Iterator[tuple[IntArray, IntArray, IntArray, Any]]:
        """The arrangement and stock of each launch, with a load and the probability of that."""
        layout = self._layout
        arrangement, stock = np.nonzero(self._running[..., 0])
        room = self._space.room(layout.slots, layout.served)[arrangement]
        most = np.minimum(np.minimum(layout.batch, stock), room)
        if not layout.has_random_loads:
            yield arrangement, stock, most, 1
            return
        largest = min(layout.batch, layout.spares)
        odds = room_odds(layout.slots, layout.pooled, layout.served, layout.batch, largest)
        for load in range(1, largest + 1):
            share = odds[load, room] - (load < most) * odds[load + 1, room]
            at = np.flatnonzero((load <= most) & (share > 0))
            yield arrangement[at], stock[at], np.full(len(at), load), share[at]

    def steps(self, rates: TransitionRates, rewards: Rewards | None) -> Iterator[FloatArray]:
        """Yield expected rewards by step, kind and design, without end. `rates` are for one step.

        The kinds up and down are there only with `rewards`.
        """
        designs, advance, usage = len(rates.loss), self._stepper(rates), self._usage_weights()
        service = self._service_weights(rewards) if rewards else np.empty((1, usage.shape[1], 0))
        probabilities = self._start(rates.failure)
        block = np.empty((STEPS_AT_ONCE, designs, self._states.size))
        while True:
            for distribution in block.reshape(STEPS_AT_ONCE, -1):
                if len(self._absorbing):
                    probabilities.reshape(designs, -1)[:, self._absorbing] = 0
                distribution[:] = probabilities
                probabilities = advance(probabilities)
            probabilities[probabilities < NEGLIGIBLE] = 0
            served = (block.transpose(1, 0, 2) @ service).transpose(1, 2, 0)
            yield np.concatenate([usage @ block.transpose(0, 2, 1), served], axis=1) / SCALE

    def _start(self, failure: FloatArray) -> FloatArray:
        start = np.zeros((len(failure), *self._shape))
        start[:, :, -1, 0] = SCALE * self._space.start(self._layout, failure)
        return start.ravel()

    def _service_weights(self, rewards: Rewards) -> FloatArray:
        """Up and down, along the last axis, by design and state."""
        all_up = log_probability(*rewards)[:, self._space.counts].sum(axis=-1)
        pairs = np.stack([np.exp(all_up), -np.expm1(all_up)], axis=-1)
        return np.repeat(pairs, self._states[0].size, axis=1)

    def _usage_weights(self) -> FloatArray:
        """The other rewards, by kind and state."""
        launching = self._running & (np.arange(self._layout.stages) == self._layout.stages - 1)
        kinds = np.broadcast_arrays(1, launching, self._stock, self._lines)
        return np.array(kinds, dtype=np.float64).reshape(len(kinds), -1)

    def _stepper(self, rates: TransitionRates) -> Callable[[FloatArray], FloatArray]:
        """One step of all the designs: a sparse matrix with a block for each."""
        loss, stage, building, ageing, failure, tilt = rates
        by_kind = np.stack(
            [0 * loss, loss, stage, stage * (1 - failure), stage * failure, building * tilt, ageing]
        )
        leaving = (
            np.multiply.outer(loss, self._working)
            + np.multiply.outer(stage, self._running)
            + np.multiply.outer(building, self._lines[None])
            + np.multiply.outer(ageing, self._stock[None])
        )
        staying = np.broadcast_to(np.maximum(1 - leaving, 0), (len(loss), *self._shape))
        by_kind[_STAY] = 1
        used = (by_kind.max(axis=1) > 0)[self._kind]
        kind = self._kind[used]
        probabilities = by_kind.T[:, kind] * self._weight[used]
        probabilities[:, kind == _STAY] = staying.reshape(len(loss), -1)
        blocks = self._states.size * np.arange(len(loss), dtype=np.int32)[:, None]
        sources, targets = self._source[used] + blocks, self._target[used] + blocks
        return _product(probabilities.ravel(), sources.ravel(), targets.ravel())


class InstantChain(ExactChain):
    """The chain with a lead time of 0, for one design at a time.

    After each step, the probability in vanishing states follows their launches. Each launch takes
    a spare, so this ends. The reward LAUNCHING is the expected launches that follow a step.
    """

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        short = self._states[self._space.counts[:, 0] < layout.minimum_after_launches]
        self._absorbing = np.append(self._absorbing, short)

    def steps(self, rates: TransitionRates, rewards: Rewards | None) -> Iterator[FloatArray]:
        """As `ExactChain.steps`."""
        advance, settle = self._stepper(rates), self._launcher(rates.failure)
        weights = self._usage_weights()
        if rewards:
            weights = np.vstack([weights, self._service_weights(rewards)[0].T])
        probabilities, _ = settle(self._start(rates.failure))
        while True:
            block = np.empty((STEPS_AT_ONCE, len(weights)))
            for expected in block:
                probabilities[self._absorbing] = 0
                expected[:] = weights @ probabilities
                probabilities, expected[LAUNCHING] = settle(advance(probabilities))
            probabilities[probabilities < NEGLIGIBLE] = 0
            yield block[..., None] / SCALE

    def first_launches(self, failure: FloatArray) -> float:
        """The expected launches at time 0, which replace what the deployment lost."""
        return self._launcher(failure)(self._start(failure))[1] / SCALE

    def _launcher(self, failure: FloatArray) -> Callable[[FloatArray], tuple[FloatArray, float]]:
        """From probabilities by state: those after all launches, and the expected launches."""
        succeeds, fails = self._kind == _SUCCESS, self._kind == _FAILURE
        used = succeeds | fails
        sources, targets = self._source[used], self._target[used]
        shares = np.where(succeeds[used], 1 - failure, failure) * self._weight[used]

        def settle(probabilities: FloatArray) -> tuple[FloatArray, float]:
            launches = 0.0
            while (moved := shares * probabilities[sources]).max(initial=0) > NEGLIGIBLE:
                launches += moved.sum()
                probabilities[sources] = 0
                probabilities += np.bincount(targets, moved, len(probabilities))
            return probabilities, launches

        return settle


def _product(
    probabilities: FloatArray, sources: IntArray, targets: IntArray
) -> Callable[[FloatArray], FloatArray]:
    if len(probabilities) < _WORTH_IMPORTING_SCIPY:
        sources, targets = sources.astype(np.intp), targets.astype(np.intp)
        return lambda before: np.asarray(
            np.bincount(targets, probabilities * before[sources]), float
        )
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], np.cumsum(np.bincount(targets))], dtype=np.int32)
    matrix = csr_array((probabilities, sources, starts), shape=(len(starts) - 1,) * 2)
    return lambda before: matrix @ before


class ApproximateChain:
    """An approximation for planes that share a stock, where the exact chain is too large.

    Its state is (stage, planes at or below the reorder point, spares). It assumes that, given the
    state, the planes on each side of the reorder point are independent and identically distributed.

    `occupancy` has a row for each state and a column for each working count from the minimum up. An
    entry is the probability of the state times the mean number of planes with that count.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def steps(self, rates: TransitionRates, rewards: Rewards | None) -> Iterator[FloatArray]:
        """As `ExactChain.steps`, for one design."""
        from objectives._satellites.chain._kernel import step

        layout = self._layout
        occupancy = self._start(deployed(layout, rates.failure)[0])
        after, width = np.empty_like(occupancy), occupancy.shape[1]
        one = TransitionRates(*(float(rate[0]) for rate in rates))
        down = rewards[1][0, layout.minimum :].copy() if rewards else np.empty(0)
        while True:
            expectations = np.zeros((STEPS_AT_ONCE, KINDS if rewards else UP))
            for expected in expectations:
                if layout.ends_at_stockout:
                    occupancy.reshape(layout.stages, layout.planes + 1, -1, width)[:, 1:, 0] = 0
                after.fill(0)
                step(layout, one, down, occupancy, after, expected)
                occupancy, after = after, occupancy
            occupancy[occupancy < _NEGLIGIBLE_OCCUPANCY] = 0
            yield expectations[..., None]

    def _start(self, of_count: FloatArray) -> FloatArray:
        layout = self._layout
        of_count, low = of_count[layout.minimum :], max(layout.reorder + 1 - layout.minimum, 0)
        # This is the distribution of the number of other planes that wait for a launch.
        others = binomial(layout.planes - 1, of_count[:low].sum(), of_count[low:].sum())
        occupancy = np.zeros((layout.stages, layout.planes + 1, layout.spares + 1, len(of_count)))
        occupancy[0, 1:, -1, :low] = np.outer(others, of_count[:low])
        occupancy[0, :-1, -1, low:] = np.outer(others, of_count[low:])
        return np.asarray(occupancy * layout.planes).reshape(-1, len(of_count))


def log_probability(up: FloatArray, down: FloatArray) -> FloatArray:
    """ln(up), computed from the smaller of `up` and its complement to keep its precision."""
    return np.where(down < 0.5, xlog1py(1, -np.minimum(down, 0.5)), xlogy(1, up))

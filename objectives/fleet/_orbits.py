"""The working counts that the planes can have, and where a loss or a launch takes them."""

import itertools

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from objectives._quantity import FloatArray, IntArray
from objectives.fleet._fleet import Layout


class Orbits:
    """Each arrangement is a row of `counts`: the planes' working counts, fewest first."""

    def __init__(self, layout: Layout) -> None:
        levels = range(layout.floor, layout.slots + 1)
        rows = itertools.combinations_with_replacement(levels, layout.planes)
        counts = np.fromiter(itertools.chain.from_iterable(rows), np.int64)
        counts = counts.reshape(-1, layout.planes)
        self._floor = layout.floor
        # The combinatorial number system: C(level + plane, plane + 1), summed over the planes.
        self._digits = np.empty((layout.planes, len(levels)), dtype=np.int64)
        self._digits[0] = np.arange(len(levels))
        for plane in range(1, layout.planes):
            self._digits[plane] = np.cumsum(self._digits[plane - 1])
        self.counts: IntArray = counts[np.argsort(self._number(counts))]

    def _number(self, counts: IntArray) -> IntArray:
        digits = self._digits[np.arange(counts.shape[1]), counts - self._floor]
        return np.asarray(digits.sum(axis=1))

    def _runs(self) -> tuple[IntArray, IntArray, IntArray]:
        """For each run of equal counts: its arrangement, its first plane and its length."""
        starts = np.flatnonzero(np.diff(self.counts, axis=1, prepend=-1))
        arrangement, plane = np.divmod(starts, self.counts.shape[1])
        return arrangement, plane, np.diff(starts, append=self.counts.size)

    def losses(self) -> tuple[IntArray, IntArray, IntArray]:
        """From, to, and the satellites whose loss does that. None leads below the floor."""
        source, plane, alike = self._runs()
        above = self.counts[source, plane] > self._floor
        source, plane, alike = source[above], plane[above], alike[above]
        count = self.counts[source, plane]
        level = count - self._floor
        target = source - self._digits[plane, level] + self._digits[plane, level - 1]
        return source, target, count * alike

    def after_launch(self, arrangements: IntArray, loads: IntArray) -> IntArray:
        """The arrangements once each load has joined the emptiest plane."""
        counts = self.counts[arrangements]
        counts[:, 0] += loads
        return self._number(np.sort(counts, axis=1))

    def chances(self, of_count: FloatArray) -> FloatArray:
        """Of each arrangement, for independent planes. Designs are along the first axis."""
        planes = self.counts.shape[1]
        if planes == 1:
            return of_count[:, self._floor :]
        arrangement, _, alike = self._runs()
        orderings = gammaln(planes + 1) - np.bincount(arrangement, gammaln(alike + 1))
        return np.asarray(np.exp(orderings + xlogy(1, of_count)[:, self.counts].sum(axis=-1)))


def deployed(layout: Layout, failure: FloatArray) -> FloatArray:
    """For each design, the chance that the first deployment leaves a plane with each count."""
    full, rest = divmod(layout.slots, layout.deployment_batch)
    counts, chance = layout.deployment_batch * np.arange(full + 1), failure[:, None]
    of_full_launches = binomial(full, 1 - chance, chance)
    chances = np.zeros((len(failure), layout.slots + 1))
    chances[:, counts] += of_full_launches * chance
    chances[:, counts + rest] += of_full_launches * (1 - chance)
    return chances


def binomial(trials: int, success: FloatArray, failure: FloatArray) -> FloatArray:
    """The chance of each number of successes, along the last axis."""
    good = np.arange(trials + 1)
    ways = gammaln(trials + 1) - gammaln(good + 1) - gammaln(trials - good + 1)
    return np.asarray(np.exp(ways + xlogy(good, success) + xlogy(trials - good, failure)))


def log_chance(up: FloatArray, down: FloatArray) -> FloatArray:
    """The logarithm of `up`, from whichever of it and its complement has the digits."""
    return np.where(down < 0.5, xlog1py(1, -np.minimum(down, 0.5)), xlogy(1, up))

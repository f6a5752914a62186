"""The minimal cut sets of a BDD, as a zero-suppressed decision diagram (ZDD).

They are counted and ranked without being listed. If the BDD branches on x to f1 and f0, its minimal
solutions are

    sets(f) = sets(f0) + x · (those of sets(f1) that contain none of sets(f0))
"""

import heapq
from collections.abc import Iterator, Sequence

from objectives.fault_tree._compile import TooLarge, recursion_room
from objectives.fault_tree._diagram import Diagram

MOST_STEPS = 5_000_000
_NONE, _EMPTY_SET = 0, 1


class Family:
    """A node is (level, the sets without that event, the sets with it), after those it names."""

    def __init__(self, diagram: Diagram, is_coherent: bool) -> None:
        bottom = len(diagram.leaves)
        self._nodes = [(bottom, 0, 0), (bottom, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[int, int] = {}
        self._is_coherent, self._steps = is_coherent, MOST_STEPS - len(diagram)
        self._step()
        sets = [_NONE, _EMPTY_SET]
        rows = (each[2:].tolist() for each in (diagram.levels, diagram.lows, diagram.highs))
        with recursion_room(2 * bottom):
            for level, low, high in zip(*rows, strict=True):
                sets.append(self._node(level, sets[low], self._without(sets[high], sets[low])))
        self._top = sets[diagram.top]
        self._known.clear()
        self._numbers.clear()
        used = {self._top}
        for number in range(self._top, 1, -1):
            if number in used:
                used.update(self._nodes[number][1:])
        self._used = sorted(used - {_NONE, _EMPTY_SET})

    def _step(self) -> None:
        self._steps -= 1
        if self._steps < 0:
            raise TooLarge(f"finding its cut sets is over the limit of {MOST_STEPS:,} steps")

    def _node(self, level: int, low: int, high: int) -> int:
        if high == _NONE:
            return low
        node = level, low, high
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _without(self, sets: int, others: int) -> int:
        """The members of `sets` that contain no member of `others`."""
        if sets in (others, _NONE) or others == _EMPTY_SET:
            return _NONE
        if others == _NONE or sets == _EMPTY_SET:
            return sets
        key = sets << 32 | others
        result = self._known.get(key)
        if result is None:
            self._step()
            level, low, high = self._nodes[sets]
            other_level, other_low, other_high = self._nodes[others]
            if other_level < level:
                result = self._without(sets, other_low)
            else:
                if other_level == level:
                    high, others = self._without(high, other_high), other_low
                # In a coherent tree, a set of f1 that contains one of f0 is that very set.
                if not self._is_coherent:
                    high = self._without(high, others)
                result = self._node(level, self._without(low, others), high)
            self._known[key] = result
        return result

    def count(self) -> int:
        counts = {_NONE: 0, _EMPTY_SET: 1}
        for number in self._used:
            _, low, high = self._nodes[number]
            counts[number] = counts[low] + counts[high]
        return counts[self._top]

    def likeliest(self, probabilities: Sequence[float]) -> Iterator[tuple[float, list[int]]]:
        """Each set's probability and levels, from the likeliest down."""
        best = {_NONE: -1.0, _EMPTY_SET: 1.0}
        for number in self._used:
            level, low, high = self._nodes[number]
            best[number] = max(best[low], probabilities[level] * best[high])
        waiting: list[tuple[float, list[int], float, int]] = []
        if self._top != _NONE:
            waiting.append((-best[self._top], [], 1.0, self._top))
        while waiting:
            _, levels, probability, number = heapq.heappop(waiting)
            while number != _EMPTY_SET:
                level, low, high = self._nodes[number]
                taken = ([*levels, level], probability * probabilities[level], high)
                passed = (levels, probability, low)
                if probabilities[level] * best[high] < best[low]:
                    taken, passed = passed, taken
                if passed[2] != _NONE:
                    heapq.heappush(waiting, (-passed[1] * best[passed[2]], *passed))
                levels, probability, number = taken
            yield probability, levels

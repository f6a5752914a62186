"""Many designs at once, each value spanning only the axes that it depends on."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._messages import Message
from objectives._quantity import BoolArray, IntArray, Table
from tradespace.study._steps import Step, blank_cells

EXPENSIVE = 100.0  # nanoseconds a design, above which looking an output up beats computing it
MOST_CELLS = 1 << 22


class Memo:
    """Remembers an expensive step's outputs, so that none is computed twice.

    `axes` maps each of the step's axes to its length and its stride in the grid.
    """

    def __init__(
        self,
        axes: dict[int, tuple[int, int]],
        compute: Callable[[IntArray], Sequence[NDArray[Any]]],
    ) -> None:
        self._axes, self._compute = axes, compute
        self._known = np.zeros(math.prod(length for length, _ in axes.values()), dtype=bool)
        self._outputs: list[NDArray[Any]] = []

    def look_up(self, offsets: list[IntArray]) -> list[NDArray[Any]]:
        cells: IntArray = np.zeros((), dtype=np.int64)
        for axis, (length, stride) in self._axes.items():
            cells = cells * length + offsets[axis] // stride
        known = self._known[cells]
        if not known.all():
            new = np.unique(np.asarray(cells)[~known])
            positions, rest = np.zeros_like(new), new
            for length, stride in reversed(self._axes.values()):
                rest, place = np.divmod(rest, length)
                positions += place * stride
            computed = self._compute(positions)
            self._outputs = self._outputs or [np.empty(len(self._known), c.dtype) for c in computed]
            for output, values in zip(self._outputs, computed, strict=True):
                output[new] = values
            self._known[new] = True
        return [np.asarray(output[cells]) for output in self._outputs]


Block = tuple[slice, ...]


class Batch:
    """Computes a name when it is first asked for.

    Every array is 0-d or broadcasts against `shape`. The `offsets` add up to each design's
    position in the whole space, however the batch has been cut.
    """

    def __init__(
        self,
        producers: Mapping[str, Step],
        values: dict[str, Any],
        shape: tuple[int, ...],
        offsets: list[IntArray],
        memos: Mapping[Step, Memo] | None = None,
    ) -> None:
        self.memos = memos or {}
        self.producers, self.values, self.shape, self.offsets = producers, values, shape, offsets
        self._shares_with: tuple[Batch, frozenset[str]] | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, name: str) -> Any:
        if name not in self.values:
            if self._shares_with and name not in self._shares_with[1]:
                self.values[name] = self._shares_with[0][name]
            else:
                step = self.producers[name]
                memo = self.memos.get(step)
                outputs = memo.look_up(self.offsets) if memo else step.run(self)
                self.values.update(zip(step.outputs, outputs, strict=True))
        return self.values[name]

    def flat(self, array: Any) -> NDArray[Any]:
        """One value for each design."""
        return np.broadcast_to(array, self.shape).ravel()

    def count(self, mask: BoolArray) -> int:
        return int(np.count_nonzero(mask)) * (self.size // mask.size) if mask.size else 0

    def undefined(self, names: Iterable[str]) -> BoolArray:
        mask: BoolArray = np.asarray(False)
        for name in names:
            step = self.producers.get(name)
            if step is None or step.makes_table(name) or name in step.blanks:
                continue
            is_real = self[name].dtype.kind == "f"
            if is_real and np.isnan(self[name].min(initial=0)):  # one pass; nothing to allocate
                mask = mask | np.isnan(self[name])
        return mask

    def is_blank(self, name: str) -> bool:
        """Whether it is a column of a catalogue whose cell is empty in all of these designs."""
        step = self.producers.get(name)
        return bool(step and name in step.blanks and blank_cells(self[name]).all())

    def refusals(self, names: Iterable[str]) -> Iterator[tuple[BoolArray, Message]]:
        """Designs that cannot exist, by the word of any step that these names rest on."""
        waiting, seen = list(names), set[Step]()
        while waiting:
            step = self.producers.get(waiting.pop())
            if step and step not in seen:
                seen.add(step)
                waiting += step.inputs.values()
                yield from step.refusals(self)

    def varied(
        self, changes: Mapping[str, Any], affected: frozenset[str], memos: bool = True
    ) -> "Batch":
        """The same designs with some inputs changed. Names not `affected` are computed once.

        The memos hold only if the inputs changed are swept ones.
        """
        values = {name: value for name, value in self.values.items() if name not in affected}
        values |= {name: np.asarray(value) for name, value in changes.items()}
        view = Batch(
            self.producers, values, self.shape, self.offsets, self.memos if memos else None
        )
        view._shares_with = self, affected
        return view

    def cut(self, block: Block) -> "Batch":
        shape = tuple(len(range(n)[part]) for n, part in zip(self.shape, block, strict=True))
        if shape == self.shape:
            return self

        def take(array: NDArray[Any]) -> NDArray[Any]:
            spans = zip(block, array.shape, strict=True)
            return array[tuple(part if n > 1 else slice(None) for part, n in spans)]

        return self._mapped(take, shape)

    def narrowed(self, names: Iterable[str]) -> "Batch":
        """Cut to length 1 along the axes that these names, once computed, do not span."""
        shapes = (getattr(self[name], "shape", ()) for name in names)
        spanned = np.broadcast_shapes((1,) * len(self.shape), *shapes)
        return self.cut(tuple(slice(length) for length in spanned))

    def sample(self, places: list[IntArray]) -> "Batch":
        """The smaller grid of these places on each axis."""

        def take(array: NDArray[Any]) -> NDArray[Any]:
            return array[
                np.ix_(*(p if n > 1 else [0] for p, n in zip(places, array.shape, strict=True)))
            ]

        return self._mapped(take, tuple(map(len, places)))

    def keep(self, mask: BoolArray) -> "Batch":
        """The designs where `mask` holds. The axes that it spans merge into a new first axis."""
        if mask.all():
            return self
        merged = [axis for axis, n in enumerate(mask.shape) if n > 1]
        if not merged or not mask.any():
            return Batch(self.producers, {}, (0,), [np.zeros(0, dtype=np.int64)])
        places = np.nonzero(mask.reshape([mask.shape[axis] for axis in merged]))
        return self.gather(merged, places)

    def gather(self, merged: list[int], places: tuple[IntArray, ...]) -> "Batch":
        rest = [axis for axis in range(len(self.shape)) if axis not in merged]
        first = np.zeros(1, dtype=np.int64)

        def take(array: NDArray[Any]) -> NDArray[Any]:
            spans = zip(merged, places, strict=True)
            index = tuple(place if array.shape[axis] > 1 else first for axis, place in spans)
            return array.transpose(merged + rest)[index]

        return self._mapped(take, (len(places[0]), *(self.shape[axis] for axis in rest)))

    def rows(self, places: IntArray) -> "Batch":
        """The designs at these places of `flat`, as a one-dimensional batch."""
        return self.gather(list(range(len(self.shape))), np.unravel_index(places, self.shape))

    def _mapped(self, take: Any, shape: tuple[int, ...]) -> "Batch":
        values = {
            name: value if isinstance(value, Table) or not value.ndim else take(value)
            for name, value in self.values.items()
        }
        return Batch(
            self.producers, values, shape, [take(part) for part in self.offsets], self.memos
        )


def block_shape(shape: tuple[int, ...], limit: int) -> tuple[int, ...]:
    """The sides of a block of at most `limit` designs. Later axes stay whole for longest."""
    sides = []
    for length in reversed(shape):
        most = max(1, min(length, limit))
        sides.append(math.ceil(length / math.ceil(length / most)))
        limit //= sides[-1]
    return tuple(reversed(sides))


def blocks(shape: tuple[int, ...], sides: tuple[int, ...]) -> Iterator[Block]:
    starts = (range(0, length, side) for length, side in zip(shape, sides, strict=True))
    for corner in itertools.product(*starts):
        yield tuple(slice(at, at + side) for at, side in zip(corner, sides, strict=True))

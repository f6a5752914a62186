"""A number in a tree: a constant, the name of an input, or something computed from inputs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from objectives._quantity import FloatArray, Quantity

MISSION = "mission_life"

Inputs = Mapping[str, NDArray[Any]]
Chances = tuple[FloatArray, FloatArray]  # failed and working: each keeps its digits when small


@dataclass(frozen=True)
class Computed:
    text: str
    names: tuple[str, ...]
    compute: Callable[[Inputs], FloatArray] = field(compare=False)


Value = float | str | Computed


def value_of(value: Value, inputs: Inputs) -> FloatArray:
    if isinstance(value, Computed):
        return np.asarray(value.compute(inputs), dtype=np.float64)
    return np.asarray(inputs[value] if isinstance(value, str) else value, dtype=np.float64)


def names_of(value: Value) -> tuple[str, ...]:
    if isinstance(value, Computed):
        return value.names
    return (value,) if isinstance(value, str) else ()


class Valued:
    """A part of a tree whose numbers are the fields that `_QUANTITIES` declares."""

    _QUANTITIES: ClassVar[dict[str, Quantity]] = {}

    def _values(self) -> Iterator[tuple[str, Value, Quantity]]:
        for key, quantity in self._QUANTITIES.items():
            if (value := getattr(self, key)) is not None:
                yield key, value, quantity

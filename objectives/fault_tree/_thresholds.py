"""An at-least gate whose threshold is an input, built so that it is compiled only once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from objectives._quantity import FloatArray
from objectives.fault_tree._events import House
from objectives.fault_tree._gates import Gate, Node, how_many
from objectives.fault_tree._values import Inputs, Value, value_of


@dataclass(frozen=True)
class _Within(House):
    """Holds if the number `occurs` is from `lowest` to `highest`."""

    lowest: float
    highest: float

    _QUANTITIES = {"occurs": how_many("how many of a gate's inputs count")}

    def _holds(self, inputs: Inputs) -> FloatArray:
        many = value_of(self.occurs, inputs)
        return np.asarray((self.lowest <= many) & (many <= self.highest), dtype=np.float64)


def at_least(
    inputs: Sequence[str], many: Value, counts_working: bool, add: Callable[[Node], str]
) -> Gate:
    """Occurs if `many` inputs do, or with `counts_working` if fewer than `many` do not.

    It is an OR of every threshold, each behind a house event. `add` names a new node.
    """
    cases = []
    for least in range(len(inputs) + 1):
        enough = (len(inputs) - least + 1, np.inf) if counts_working else (0, least)
        both = [add(Gate("at_least", inputs, least)), add(_Within(many, *enough))]
        cases.append(add(Gate("and", both)))
    return Gate("or", cases)

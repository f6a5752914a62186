"""The nodes of a fault tree as plain records, and walks over the graph that they form."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from objectives._quantity import FloatArray, InputError, Quantity, duration, interval, probability

MISSION = "mission_life"
MISSION_LIFE = duration("time by which the tree is judged")

Inputs = Mapping[str, NDArray[Any]]
# The probabilities of failed and of working. Both are held, so that either can be very small.
Probabilities = tuple[FloatArray, FloatArray]

BETA = probability("share of failures that have a common cause")

MOST_COPIES = 1_000_000
DEFAULTS = {"pi": np.pi}  # for inputs that are not given


@dataclass(frozen=True)
class Computed:
    text: str
    names: tuple[str, ...]
    compute: Callable[[Inputs], FloatArray] = field(compare=False)


# A number in a tree is a constant, the name of an input, or a function of inputs.
Value = float | str | Computed


def value_of(value: Value, inputs: Inputs) -> FloatArray:
    if isinstance(value, Computed):
        return np.asarray(value.compute(inputs), dtype=np.float64)
    return np.asarray(inputs[value] if isinstance(value, str) else value, dtype=np.float64)


def names_of(value: Value) -> tuple[str, ...]:
    if isinstance(value, Computed):
        return value.names
    return (value,) if isinstance(value, str) else ()


@dataclass(frozen=True)
class Fixed:
    """An event with a fixed probability. Give either argument.

    Args:
        probability: The probability that the event occurs during the mission.
        reliability: The probability that it does not.
    """

    probability: Value | None = None
    reliability: Value | None = None

    def __post_init__(self) -> None:
        if self.probability is None and self.reliability is None:
            raise TypeError("Fixed needs a probability or a reliability")


@dataclass(frozen=True)
class Exponential:
    """An event with a constant failure rate: R(t) = exp(-rate · t). Give one argument.

    Args:
        rate: The failure rate, per day.
        mttf: The mean time to failure, 1 / rate, in days.
    """

    rate: Value | None = None
    mttf: Value | None = None

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.mttf is None):
            raise TypeError("Exponential needs either a rate or an mttf")


@dataclass(frozen=True)
class Weibull:
    """An event with R(t) = exp(-((t - delay) / scale)^shape) after `delay`, and 1 before it.

    Args:
        scale: The characteristic life, in days.
        shape: The shape parameter. Above 1, the failure rate rises with age.
        delay: The failure-free time, in days.
    """

    scale: Value
    shape: Value
    delay: Value = 0.0


@dataclass(frozen=True)
class House:
    """A house event: a condition that switches a part of the tree, and is in no cut set.

    Args:
        occurs: 1 if the condition holds, and 0 if it does not.
    """

    occurs: Value


@dataclass(frozen=True)
class InRange(House):
    """Holds if the number `occurs` is from `lowest` to `highest`."""

    lowest: float
    highest: float


@dataclass(frozen=True)
class Share:
    """One cause of `event`. Open-PSA splits the probability even of a lifetime law."""

    event: Fixed | Exponential | Weibull
    beta: Value
    is_rest: bool = False  # the share is 1 - beta
    of_probability: bool = False


Event = Fixed | Exponential | Weibull | House | Share


def law_of(node: object) -> object:
    return node.event if isinstance(node, Share) else node


def has_lifetime(event: Event) -> bool:
    if isinstance(event, Share) and event.of_probability:
        return False
    return isinstance(law_of(event), Exponential | Weibull)


@dataclass(frozen=True)
class Gate:
    """A logic gate.

    Args:
        kind: The gate occurs when all of its inputs do ("and"), any does ("or"), at least
            `least` do ("at_least"), none does ("not"), or an odd number do ("xor").
        inputs: The names of the nodes under the gate.
        least: The threshold of an "at_least" gate.
    """

    kind: Literal["and", "or", "at_least", "not", "xor"]
    inputs: Sequence[str]
    least: int = 1

    def __post_init__(self) -> None:
        if self.kind not in ("and", "or", "at_least", "not", "xor"):
            raise ValueError(f"a gate is and, or, at_least, not or xor, not {self.kind!r}")


@dataclass(frozen=True)
class Copies:
    """A k-out-of-n block of identical, independent copies.

    Args:
        unit: The name of the node to copy, with everything under it.
        count: The number of copies, n.
        need: The number that must work, k. By default all must.
        beta: The beta factor: the share of each event that fails every copy at once.
    """

    unit: str
    count: Value
    _: KW_ONLY
    need: Value | None = None
    beta: Value | None = None


Node = Gate | Copies | Event
Nodes = Mapping[str, Node]


def _count(meaning: str) -> Quantity:
    return Quantity(meaning, whole=True, at_least=0, at_most=MOST_COPIES)


THRESHOLD = _count("how many of a gate's inputs count")
# For each kind of node, the fields that hold a `Value`, and their valid ranges.
QUANTITIES: dict[type, dict[str, Quantity]] = {
    Fixed: {
        "probability": probability("probability of the event"),
        "reliability": probability("probability of no such event"),
    },
    Exponential: {
        "rate": Quantity("failure rate", unit="per day", at_least=0),
        "mttf": Quantity("mean time to failure", unit="days", above=0, infinite=True),
    },
    Weibull: {
        "scale": interval("Weibull characteristic life"),
        "shape": Quantity("Weibull shape", above=0),
        "delay": duration("time before which nothing fails"),
    },
    House: {"occurs": Quantity("whether the condition holds", switch=True)},
    InRange: {"occurs": THRESHOLD},
    Share: {"beta": BETA},
    Gate: {},
    Copies: {
        "count": _count("copies fitted"),
        "need": _count("copies that must work"),
        "beta": BETA,
    },
}


def values_of(node: Node) -> Iterator[tuple[str, Value, Quantity]]:
    """The name, value and valid range of each number that the node was given."""
    if isinstance(node, Share):
        yield from values_of(node.event)
    kind = next(kind for kind in type(node).__mro__ if kind in QUANTITIES)
    for key, quantity in QUANTITIES[kind].items():
        if (value := getattr(node, key)) is not None:
            yield key, value, quantity


@dataclass
class TreeBuilder:
    """Collects the nodes that the readers of several files define."""

    nodes: dict[str, Node] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)  # where each node was written
    gates: list[str] = field(default_factory=list)  # named by the user, so candidates for the top

    def add(self, name: str, node: Node, where: str) -> str:
        if name in self.nodes:
            raise InputError(
                where,
                f"{name} is defined twice, here and at {self.places[name]}; rename or remove one",
            )
        self.nodes[name], self.places[name] = node, where
        return name

    def add_unnamed(self, owner: str, node: Node, where: str) -> str:
        return self.add(f"{owner} #{len(self.nodes)}", node, where)


class Cycle(Exception):
    """The graph has a cycle. The argument lists its names, with the first repeated at the end."""


def inputs_of(node: Node, into_copies: bool = True) -> Sequence[str]:
    if isinstance(node, Gate):
        return node.inputs
    return (node.unit,) if into_copies and isinstance(node, Copies) else ()


def below(nodes: Nodes, roots: Iterable[str], into_copies: bool = False) -> list[str]:
    """Every name under the roots in depth-first post-order, so each comes after its inputs."""
    done: dict[str, None] = {}
    path: dict[str, None] = {}
    waiting = [iter(roots)]
    while waiting:
        for name in waiting[-1]:
            if name in path:
                names = list(path)
                raise Cycle([*names[names.index(name) :], name])
            if name not in done:
                path[name] = None
                waiting.append(iter(inputs_of(nodes[name], into_copies)))
                break
        else:
            waiting.pop()
            if path:
                done[path.popitem()[0]] = None
    return list(done)


def negated(nodes: Nodes, order: list[str]) -> set[str]:
    """The names under a NOT or XOR, whose occurrence can prevent the last name in `order`."""
    signs: dict[str, set[bool]] = {name: set() for name in order}
    signs[order[-1]].add(True)
    for name in reversed(order):
        node, passed = nodes[name], signs[name]
        if isinstance(node, Gate) and node.kind in ("not", "xor"):
            passed = {not sign for sign in passed} if node.kind == "not" else {True, False}
        for each in inputs_of(node):
            signs[each] |= passed
    return {name for name in order if False in signs[name]}


def at_least(
    inputs: Sequence[str], many: Value, counts_working: bool, add: Callable[[Node], str]
) -> Gate:
    """A voting gate whose threshold `many` is an input, built so that it is compiled only once.

    It occurs if `many` inputs do, or with `counts_working` if fewer than `many` do not. It is an OR
    over every threshold, each enabled by a house event. `add` names a new node.
    """
    cases = []
    for least in range(len(inputs) + 1):
        enough = (len(inputs) - least + 1, np.inf) if counts_working else (0, least)
        both = [add(Gate("at_least", inputs, least)), add(InRange(many, *enough))]
        cases.append(add(Gate("and", both)))
    return Gate("or", cases)

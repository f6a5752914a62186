"""Gates, blocks of identical copies, and walks over the graph that they make."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from objectives._quantity import FloatArray, Quantity
from objectives.fault_tree._events import BETA, Event
from objectives.fault_tree._values import Chances, Inputs, Value, Valued, value_of

MOST_COPIES = 1_000_000


def how_many(meaning: str) -> Quantity:
    return Quantity(meaning, whole=True, at_least=0, at_most=MOST_COPIES)


@dataclass(frozen=True)
class Gate(Valued):
    """Occurs when all, any, at `least` so many, none or an odd number of its inputs do."""

    kind: Literal["and", "or", "at_least", "not", "xor"]
    inputs: Sequence[str]
    least: int = 1

    def __post_init__(self) -> None:
        if self.kind not in ("and", "or", "at_least", "not", "xor"):
            raise ValueError(f"a gate is and, or, at_least, not or xor, not {self.kind!r}")


@dataclass(frozen=True)
class Copies(Valued):
    """`count` independent copies of everything under `unit`, of which `need` must work.

    With no `need` all must. A share `beta` of each event strikes every copy at once.
    """

    unit: str
    count: Value
    _: KW_ONLY
    need: Value | None = None
    beta: Value | None = None

    _QUANTITIES = {
        "count": how_many("copies fitted"),
        "need": how_many("copies that must work"),
        "beta": BETA,
    }

    def _counts(self, inputs: Inputs) -> tuple[FloatArray, FloatArray]:
        fitted = value_of(self.count, inputs)
        return fitted, fitted if self.need is None else value_of(self.need, inputs)

    def _chances(self, inputs: Inputs, unit: Chances, common: Chances | None) -> Chances:
        """Both binomial tails, as incomplete beta functions."""
        from scipy.special import betainc

        fitted, needed = self._counts(inputs)
        fatal, enough = np.maximum(fitted - needed + 1, 1), np.maximum(needed, 1)
        failed, working = betainc(fatal, enough, unit[0]), betainc(enough, fatal, unit[1])
        if common is not None:
            failed, working = common[0] + common[1] * failed, common[1] * working
        decided, short = (needed == 0) | (needed > fitted), needed > fitted
        return np.where(decided, short, failed), np.where(decided, ~short, working)


Node = Gate | Copies | Event
Nodes = Mapping[str, Node]


class Cycle(Exception):
    """Its argument lists the names round the cycle, the first again at the end."""


def inputs_of(node: Node, into_copies: bool = True) -> Sequence[str]:
    if isinstance(node, Gate):
        return node.inputs
    return (node.unit,) if into_copies and isinstance(node, Copies) else ()


def below(nodes: Nodes, roots: Iterable[str], into_copies: bool = False) -> list[str]:
    """Every name under the roots, depth first, each after its own inputs."""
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
    """The names whose occurring can prevent the last in `order`, going by the gates alone."""
    signs: dict[str, set[bool]] = {name: set() for name in order}
    signs[order[-1]].add(True)
    for name in reversed(order):
        node, passed = nodes[name], signs[name]
        if isinstance(node, Gate) and node.kind in ("not", "xor"):
            passed = {not sign for sign in passed} if node.kind == "not" else {True, False}
        for each in inputs_of(node):
            signs[each] |= passed
    return {name for name in order if False in signs[name]}

"""Heuristic orders of the variables. A diagram's size depends on it, and none is always best."""

from collections.abc import Callable
from typing import Any

from objectives.fault_tree._rewrite import Vertex, parents_in

Part = dict[int, Vertex]  # each after its inputs, so the root is last

_TALL = 50  # gates on the longest path down


def as_written(part: Part) -> list[int]:
    return _depth_first(part, lambda _: 0)


def most_shared_first(part: Part) -> list[int]:
    """Gates before events, and among either those that more gates use."""
    parents = parents_in(part)
    return _depth_first(part, lambda each: (not part[each].inputs, -len(parents[each])))


def smallest_first(part: Part) -> list[int]:
    return _depth_first(part, _sizes(part).__getitem__)


def largest_first(part: Part) -> list[int]:
    sizes = _sizes(part)
    return _depth_first(part, lambda each: -sizes[each], is_tall_sorted=False)


def heaviest_first(part: Part) -> list[int]:
    """Minato's dynamic weights. The cost is the number of events times the number of edges.

    The root has weight 1, and each gate shares its weight equally among its inputs. The heaviest
    event comes next and is removed, and the weights are found again.
    """
    gates = {number: list(vertex.inputs) for number, vertex in part.items() if vertex.inputs}
    events = [number for number, vertex in part.items() if vertex.kind == "event"]
    parents, root, order = parents_in(part), next(reversed(part)), []
    while events:
        weights = dict.fromkeys(part, 0.0) | {root: 1.0}
        for number, inputs in reversed(gates.items()):
            share = weights[number] / len(inputs)
            for each in inputs:
                weights[each] += share
        order.append(max(events, key=weights.__getitem__))
        events.remove(order[-1])
        removed = order[-1:]
        for each in removed:
            for user in parents[each]:
                gates[user].remove(each)
                if not gates[user]:
                    del gates[user]
                    removed.append(user)
    return order


def _sizes(part: Part) -> dict[int, float]:
    sizes: dict[int, float] = {}
    for number, vertex in part.items():
        sizes[number] = 1.0 + sum(sizes[each] for each in vertex.inputs)
    return sizes


def _depth_first(part: Part, key: Callable[[int], Any], is_tall_sorted: bool = True) -> list[int]:
    """A tall gate takes its smallest input first, or a long chain would take quadratic time."""
    sizes, heights = _sizes(part), dict[int, int]()
    for number, vertex in part.items():
        heights[number] = 1 + max((heights[each] for each in vertex.inputs), default=0)
    seen: dict[int, None] = {}
    waiting = [next(reversed(part))]
    while waiting:
        if (number := waiting.pop()) not in seen:
            seen[number] = None
            own = sizes.__getitem__ if is_tall_sorted and heights[number] > _TALL else key
            waiting += sorted(part[number].inputs, key=own)[::-1]
    return [number for number in seen if part[number].kind == "event"]

"""Rewrites gates into an equivalent graph, and finds its independent modules.

Every rule is an identity of Boolean algebra, so the top event stays the same function.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from objectives.fault_tree._laws import holds
from objectives.fault_tree._nodes import Gate, House, Nodes, names_of

FALSE, TRUE = 0, 1
_ASSOCIATIVE = ("and", "or")


class Vertex(NamedTuple):
    kind: str  # that of a `Gate`, or "event"
    inputs: tuple[int, ...] = ()
    least: int = 0


def is_variable(node: object) -> bool:
    return bool(names_of(node.occurs)) if isinstance(node, House) else not isinstance(node, Gate)


class Graph:
    """Numbered vertices, each after its inputs. Equal gates are one vertex, and constants fold.

    Args:
        nodes: Each comes after its inputs, and the last is the top.
    """

    def __init__(self, nodes: Nodes) -> None:
        self.vertices = [Vertex("or"), Vertex("and")]  # of nothing, which are false and true
        self.events: dict[int, str] = {}
        self._known: dict[tuple[str, tuple[int, ...], int], int] = {}
        numbers: dict[str, int] = {}
        for name, node in nodes.items():
            if isinstance(node, Gate):
                self.top = self._gate(node.kind, [numbers[n] for n in node.inputs], node.least)
            elif isinstance(node, House) and not is_variable(node):
                self.top = TRUE if holds(node, {}) else FALSE
            else:
                self.top = len(self.vertices)
                self.events[self.top] = name
                self.vertices.append(Vertex("event"))
            numbers[name] = self.top

    def _gate(self, kind: str, inputs: Sequence[int], least: int = 0) -> int:
        """The number of a vertex that is equivalent to this gate."""
        if kind == "at_least":
            least -= inputs.count(TRUE)
            inputs = [each for each in inputs if each > TRUE]
            if not 0 < least <= len(inputs):
                return TRUE if least <= 0 else FALSE
            kind = {1: "or", len(inputs): "and"}.get(least, kind)
        if kind == "not":
            inputs = [self._gate("or", inputs)]
            if inputs[0] <= TRUE:
                return TRUE - inputs[0]
        elif kind in _ASSOCIATIVE:
            deciding = TRUE if kind == "or" else FALSE
            if deciding in inputs:
                return deciding
            inputs = [each for each in dict.fromkeys(inputs) if each > TRUE]
            if len(inputs) < 2:
                return inputs[0] if inputs else TRUE - deciding
        elif not inputs:
            return FALSE
        least *= kind == "at_least"
        number = self._known.setdefault((kind, tuple(sorted(inputs)), least), len(self.vertices))
        if number == len(self.vertices):
            self.vertices.append(Vertex(kind, tuple(inputs), least))
        return number

    def part(self, root: int, leaves: Container[int] = ()) -> dict[int, Vertex]:
        """The vertices under `root`, each after its inputs. `leaves` below it count as events."""
        found: dict[int, Vertex] = {}
        waiting = [(root, iter(self.vertices[root].inputs))]
        while waiting:
            number, inputs = waiting[-1]
            for each in inputs:
                if each in leaves:
                    found[each] = Vertex("event")
                elif each not in found:
                    waiting.append((each, iter(self.vertices[each].inputs)))
                    break
            else:
                found[number] = self.vertices[number]
                waiting.pop()
        return found

    def coalesce(self) -> None:
        """a + (b + c) = a + b + c, if nothing else uses b + c. Likewise for AND."""
        part = self.part(self.top)
        merged = {
            number
            for number, users in parents_in(part).items()
            if len(users) == 1 and part[number].kind == part[users[0]].kind in _ASSOCIATIVE
        }

        def flattened(inputs: Iterable[int]) -> Iterator[int]:
            waiting = list(inputs)[::-1]
            while waiting:
                if (each := waiting.pop()) in merged:
                    waiting += part[each].inputs[::-1]
                else:
                    yield each

        new: dict[int, int] = {}
        for number, (kind, inputs, least) in part.items():
            if number not in merged:
                own = [new[each] for each in flattened(inputs)]
                new[number] = self._gate(kind, own, least) if inputs else number
        self.top = new[self.top]

    def group(self) -> None:
        """Give a gate of their own to inputs that occur only together, under gates of one kind.

        In (a + b + c)(a + b + d), this makes a + b a module.
        """
        part = self.part(self.top)
        parents = parents_in(part)
        keys: dict[tuple[int, ...], int] = {}
        groups = {}
        for number, users in parents.items():
            is_alike = len({part[each].kind for each in users}) == 1
            can_join = is_alike and (len(users) > 1 or not part[number].inputs)
            groups[number] = keys.setdefault(tuple(users), number) if can_join else number
        new: dict[int, int] = {}
        for number, (kind, inputs, least) in part.items():
            own = [new[each] for each in inputs]
            if kind in _ASSOCIATIVE:
                members = defaultdict(list)
                for each in inputs:
                    members[groups[each]].append(new[each])
                own = [self._gate(kind, each) for each in members.values()]
            new[number] = self._gate(kind, own, least) if inputs else number
        self.top = new[self.top]

    def modules(self) -> set[int]:
        """The gates that share nothing under them with the rest of the graph.

        In a depth-first walk, everything under such a gate is visited only between entering and
        leaving it (the linear-time test of Dutuit and Rauzy).
        """
        entered, left, last = dict[int, int](), dict[int, int](), dict[int, int]()
        waiting, date = [(self.top, False)], 0
        while waiting:
            (number, is_leaving), date = waiting.pop(), date + 1
            (left if is_leaving else last)[number] = date
            if entered.setdefault(number, date) == date:
                waiting.append((number, True))
                waiting += [(each, False) for each in self.vertices[number].inputs]
        found, earliest, latest = set(), dict(entered), dict(last)
        for number in left:
            if inputs := self.vertices[number].inputs:
                low, high = min(earliest[n] for n in inputs), max(latest[n] for n in inputs)
                if entered[number] < low and high < left[number]:
                    found.add(number)
                earliest[number], latest[number] = (
                    min(low, entered[number]),
                    max(high, last[number]),
                )
        return found


def parents_in(part: dict[int, Vertex]) -> dict[int, list[int]]:
    parents: dict[int, list[int]] = {number: [] for number in part}
    for number, vertex in part.items():
        for each in vertex.inputs:
            parents[each].append(number)
    return parents

"""Every definition in a model, and which of them a name means in a given place."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from tradespace.adapters.open_psa._xml import Element
from tradespace.base._errors import nearest, quote

EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter", "CCF-group")}
# These use gates and events, and change them only within their own sequences.
_EVENT_TREE_PARTS = tuple(
    f"define-{kind}"
    for kind in (
        "event-tree",
        "initiating-event",
        "initiating-event-group",
        "consequence",
        "consequence-group",
        "rule",
    )
)


@dataclass(frozen=True, eq=False)
class Definition:
    kind: str
    name: str  # a private one's is its whole path: tree.component.name
    scope: str  # the containers around it, each followed by a dot
    element: Element
    is_member: bool = False  # of a common-cause group, which defines it


class Names:
    def __init__(self, documents: list[Element]) -> None:
        self.definitions: list[Definition] = []
        self.members: dict[Definition, list[Definition]] = {}
        self.event_trees: list[Element] = []  # and what belongs to them; all are passed over
        self._by_name: dict[tuple[str, str], Definition] = {}
        self._by_path: dict[tuple[str, str], Definition] = {}
        for document in documents:
            self._collect(document, "", is_private=False)

    def _collect(self, container: Element, scope: str, is_private: bool) -> None:
        for element in container.children:
            if element.tag in _CONTAINERS:
                element.allow("name", "role")
                inner = scope if element.tag == "model-data" else f"{scope}{element['name']}."
                self._collect(element, inner, _is_private(element, is_private))
            elif kind := _DEFINITIONS.get(element.tag):
                further = {"parameter": ["unit"], "CCF-group": ["model"]}.get(kind, [])
                element.allow("name", "role", *further)
                private = _is_private(element, is_private)
                defined = self._define(kind, element, scope, private)
                if kind == "CCF-group":
                    self.members[defined] = [
                        self._define("basic-event", member, scope, private, is_member=True)
                        for member in _members(element)
                    ]
            elif element.tag in _EVENT_TREE_PARTS:
                self.event_trees.append(element)
            else:
                raise element.unsupported("in a fault-tree model")

    def _define(
        self, kind: str, element: Element, scope: str, is_private: bool, is_member: bool = False
    ) -> Definition:
        path = scope + element["name"]
        defined = Definition(
            kind, path if is_private else element["name"], scope, element, is_member
        )
        for table, name in ((self._by_name, defined.name), (self._by_path, path)):
            first = table.setdefault((_family(kind), name), defined)
            if first is not defined:
                raise element.error(
                    f"{name} is defined twice, here and at {first.element.where}; "
                    "rename or remove one"
                )
        self.definitions.append(defined)
        return defined

    def find(self, name: str, kinds: Collection[str], scope: str) -> Definition | None:
        """The nearest container's own first, then a public name or a whole path, then outwards."""
        family = _family(next(iter(kinds)))
        paths = [self._by_path.get((family, outer + name)) for outer in _outwards(scope)]
        choices = (paths[0], self._by_name.get((family, name)), *paths[1:])
        return next((each for each in choices if each and each.kind in kinds), None)

    def fix(self, name: str, kinds: Collection[str], scope: str) -> str:
        if other := self.find(name, EVENTS, scope):
            return f"there is a {other.kind} of that name"
        named = [each.name for each in self.definitions if each.kind in kinds]
        match = next((n for n in named if n.endswith(f".{name}")), None) or nearest(
            name, named, 0.8
        )
        return f"did you mean {match}?" if match else "define it, or add its file to `files`"

    def paths(self) -> dict[str, str]:
        """Each event's name by its whole path."""
        return {
            path: each.name for (family, path), each in self._by_path.items() if family == "event"
        }


def _family(kind: str) -> str:
    return "event" if kind in EVENTS else kind


def _outwards(scope: str) -> Iterator[str]:
    yield scope
    while scope:
        scope = scope[: scope.rfind(".", 0, -1) + 1]
        yield scope


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role", "private" if inherited else "public")
    if role not in ("public", "private"):
        raise element.error(f'role must be "public" or "private", not {quote(role)}')
    return role == "private"


def _members(group: Element) -> list[Element]:
    lists = [child for child in group.children if child.tag == "members"]
    if len(lists) != 1:
        raise group.error(f"{group['name']} needs one <members>")
    for member in lists[0].operands(2, float("inf")):
        if member.tag != "basic-event":
            raise member.unsupported("as a member")
        member.allow("name")
        member.operands(0)
    return lists[0].children

"""Open-PSA gates, events and common-cause groups, as the nodes of a fault tree."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from objectives._messages import Message, note, phrase, warning
from objectives._quantity import InputError
from objectives.fault_tree._common_cause import MODELS, grouped, shares
from objectives.fault_tree._nodes import Gate, House, Node, Share, TreeBuilder
from tradespace.adapters.open_psa._expressions import Expressions, truth
from tradespace.adapters.open_psa._names import EVENTS, Definition, Names
from tradespace.adapters.open_psa._xml import Element
from tradespace.base._errors import quote, suggest
from tradespace.values._entries import Entry

_ARITY = {"not": (1, 1), "null": (1, 1), "iff": (2, 2), "imply": (2, 2)}
_ATTRIBUTES = {"atleast": ("min",), "cardinality": ("min", "max")}
_NEGATIONS = {"nand": "and", "nor": "or", "iff": "xor"}
_CONNECTIVES = {"and", "or", "xor", *_ARITY, *_ATTRIBUTES, *_NEGATIONS}
_ROUNDING = 0.0015  # that the sum of alpha factors, as they are published, may be off by


class OpenPsa(NamedTuple):
    paths: dict[str, str]  # each event's name, by its whole path
    warnings: dict[str, list[Message]]  # about how each node was read
    notes: list[Message]  # about the files as a whole


def read_open_psa(documents: list[Element], builder: TreeBuilder) -> OpenPsa:
    """Add the documents' nodes to `builder`. They may use the nodes that it has already."""
    names = Names(documents)
    reader = _Reader(names, builder)
    reader.read()
    notes, warnings = [], reader.warnings
    if passed := names.event_trees:
        more = phrase(" (with {count:,} more of the kind)", count=len(passed) - 1)
        notes.append(
            note(
                "event-tree-ignored",
                "{where}: <{tag}> is passed over{more}, as event trees are not solved; the figures "
                "are those of the fault tree alone",
                where=passed[0].where,
                tag=passed[0].tag,
                more=more if passed[1:] else "",
            )
        )
    for setting in _settings(passed):
        # Only the name's last part is compared, as a needless warning does little harm.
        name = setting.attributes.get("name", "").rpartition(".")[2]
        for each in (d for d in names.definitions if d.name.rpartition(".")[2] == name):
            affected = builder.nodes if each.kind == "parameter" else [each.name]
            changed = warning(
                "event-tree-setting",
                "{where}: <{tag}> changes {name} within an event tree, but the figures use it as "
                "it is defined; edit its definition to solve that case",
                where=setting.where,
                tag=setting.tag,
                name=each.name,
            )
            for node in affected:
                warnings[node] = [*warnings.get(node, ()), changed]
    return OpenPsa(names.paths(), warnings, notes)


def _settings(elements: list[Element]) -> Iterable[Element]:
    """For each name that an event tree's instructions change, the first that does."""
    firsts: dict[str, Element] = {}
    waiting = elements[::-1]
    while waiting:
        element = waiting.pop()
        waiting += element.children[::-1]
        if element.tag.startswith("set-"):
            firsts.setdefault(element.attributes.get("name", ""), element)
    return firsts.values()


class _Reader:
    def __init__(self, names: Names, builder: TreeBuilder) -> None:
        self._names, self._builder = names, builder
        self._expressions = Expressions(names)
        self._outside = set(builder.nodes)
        self.warnings: dict[str, list[Message]] = {}

    def read(self) -> None:
        for defined in self._names.definitions:
            element, name = defined.element, defined.name
            where = f"{element.where}, {name}"
            if defined.kind == "parameter":
                self._expressions.parameter(defined, 0)
            elif defined.kind == "CCF-group":
                self._group(defined)
            elif defined.kind == "gate":
                gate = self._formula(element.operands(1)[0], defined)
                node = Gate("or", [gate]) if isinstance(gate, str) else gate
                self._builder.gates.append(self._builder.add(name, node, where))
            elif defined.is_member or (name in self._outside and not element.children):
                continue
            elif defined.kind == "house-event":
                states = [_constant(each) for each in element.operands(0, 1)]
                self._builder.add(name, states[0] if states else House(0.0), where)
            elif element.operands(0, 1):
                self._builder.add(name, self._expressions.law(element.children[0], defined), where)
                self.warnings[name] = self._expressions.warnings[defined]

    def _formula(self, element: Element, owner: Definition) -> Node | str:
        if element.tag in (*EVENTS, "event"):
            return self._reference(element, owner)
        if element.tag == "constant":
            return _constant(element)
        if element.tag not in _CONNECTIVES:
            raise element.unsupported("as a gate's formula")
        element.allow(*_ATTRIBUTES.get(element.tag, ()))

        def named(node: Node | str) -> str:
            if isinstance(node, str):
                return node
            return self._builder.add_unnamed(owner.name, node, f"{element.where}, {owner.name}")

        operands = element.operands(*_ARITY.get(element.tag, (1, math.inf)))
        inputs = [named(self._formula(operand, owner)) for operand in operands]
        kind: Any = _NEGATIONS.get(element.tag, "or" if element.tag == "null" else element.tag)
        if kind == "imply":
            return Gate("or", [named(Gate("not", inputs[:1])), inputs[1]])
        if kind in _ATTRIBUTES:
            least = _whole(element, "min", 0, len(inputs))
            gate = Gate("at_least", inputs, least)
            if kind == "atleast" or (most := _whole(element, "max", least, 10**9)) >= len(inputs):
                return gate
            too_many = named(Gate("at_least", inputs, most + 1))
            return Gate("and", [named(gate), named(Gate("not", [too_many]))])
        gate = Gate(kind, inputs)
        return Gate("not", [named(gate)]) if element.tag in _NEGATIONS else gate

    def _reference(self, element: Element, owner: Definition) -> str:
        element.allow("name", "type")
        element.operands(0)
        name = element["name"]
        kind = element.attributes.get("type", "event") if element.tag == "event" else element.tag
        if kind not in (*EVENTS, "event"):
            raise element.error(f"type {quote(kind)} is unknown; {suggest(kind, EVENTS)}")
        kinds = EVENTS if kind == "event" else (kind,)
        event = self._names.find(name, kinds, owner.scope)
        if (event.name if event else name) in self._outside:
            return event.name if event else name
        if event is None:
            fix = self._names.fix(name, kinds, owner.scope)
            raise element.error(f"{kind} {name}, in {owner.name}, is not defined; {fix}")
        if event.kind == "basic-event" and not (event.is_member or event.element.children):
            raise event.element.error(f'{name} has no probability; add <float value="..."/>')
        return event.name

    def _group(self, group: Definition) -> None:
        element, model = group.element, group.element["model"]
        if model not in MODELS:
            raise element.error(
                f"the model {quote(model)} is not supported; choose from {', '.join(MODELS)}"
            )
        members = [member.name for member in self._names.members[group]]
        laws, factors = [], []
        for child in element.children:
            if child.tag == "distribution":
                laws.append(self._expressions.law(child.operands(1)[0], group))
            elif child.tag != "members":
                factors += child.children if child.tag == "factors" else [child]
        values = self._factors(factors, group, len(members))
        if len(laws) != 1:
            raise element.error(f"{group.name} needs one <distribution>")
        try:
            by_size = shares(model, len(members), values)
        except InputError as error:
            raise element.error(f"the {error.name} of {group.name} {error.problem}") from None
        warnings = self._expressions.warnings[group]
        if model == "alpha-factor" and abs(sum(values) - 1) > _ROUNDING:
            warnings.append(
                Entry(None, f"{element.where}, {group.name}").warning(
                    "alpha-factors-sum",
                    "the alpha factors add up to {total:.6g}, not 1, so only their ratios count; "
                    "check them, and give one for every level",
                    total=sum(values),
                )
            )
        causes = {k: Share(laws[0], share, of_probability=True) for k, share in by_size.items()}
        for name, node in grouped(group.name, members, causes).items():
            self._builder.add(name, node, f"{element.where}, {group.name}")
            self.warnings[name] = warnings

    def _factors(self, factors: list[Element], group: Definition, members: int) -> list[float]:
        model = group.element["model"]
        first = {"beta-factor": members, "MGL": 2}.get(model, 1)
        by_level: dict[int, float] = {}
        level = first - 1
        for factor in factors:
            if factor.tag != "factor":
                raise factor.unsupported("in a common-cause group")
            factor.allow("level")
            given = "level" in factor.attributes
            level = _whole(factor, "level", first, members) if given else level + 1
            if level in by_level or level > members:
                raise factor.error(f"is one factor too many for {group.name}; remove it")
            by_level[level] = self._expressions.factor(factor.operands(1)[0], group)
        for level in range(first, max(by_level, default=first) + 1):
            if level not in by_level:
                raise group.element.error(f"{group.name} needs a <factor> of level {level}")
        return [by_level[level] for level in sorted(by_level)]


def _constant(element: Element) -> House:
    if element.tag not in ("constant", "bool"):
        raise element.unsupported("in a house event")
    return House(truth(element))


def _whole(element: Element, key: str, lowest: int, highest: int) -> int:
    text = element[key]
    if not re.fullmatch(r"\+?[0-9]{1,10}", text) or not lowest <= int(text) <= highest:
        raise element.error(
            f"{key} of <{element.tag}> must be from {lowest} to {highest:,}, not {quote(text)}"
        )
    return int(text)

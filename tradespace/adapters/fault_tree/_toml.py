"""Reads the TOML form of a fault tree. The keys of a table say which gate or event it is.

A number in it may be an amount, a name from the study, or an expression of such names.
"""

import posixpath
from dataclasses import dataclass, field
from typing import Any

from objectives._messages import Message
from objectives._quantity import Quantity
from objectives.fault_tree._common_cause import grouped
from objectives.fault_tree._nodes import (
    BETA,
    QUANTITIES,
    THRESHOLD,
    Copies,
    Exponential,
    Fixed,
    Gate,
    House,
    Node,
    Share,
    TreeBuilder,
    Value,
    Weibull,
    at_least,
)
from tradespace.adapters.fault_tree._amounts import Amount, Pending, read_amount
from tradespace.adapters.fault_tree._suggestions import fix_for
from tradespace.adapters.open_psa._xml import DEEPEST_NESTING, Include
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.study._formats import Format
from tradespace.study._schema import FORMAT, check_format, parse_toml
from tradespace.values._entries import Entry

_SECTIONS = ("gates", "blocks", "events", "common_cause")
_KEYS = (*_SECTIONS, "top", "include", "title", "format")

# The key that tells each form, then the keys that it needs, and those that it may have.
_Forms = dict[str, tuple[tuple[str, ...], tuple[str, ...]]]
_GATES: _Forms = {
    **dict.fromkeys(("or", "and", "not", "xor"), ((), ())),
    "at_least": (("of",), ()),
    "series": ((), ("count", "beta")),
    "parallel": ((), ("count", "beta")),
    "need": (("of",), ("count", "beta")),
}
_EVENTS: _Forms = {
    **dict.fromkeys(("probability", "reliability", "rate", "mttf", "occurs"), ((), ())),
    "scale": (("shape",), ("delay",)),
}
_LAWS = (Fixed, Exponential, Weibull, House)
_MOST_FOR_A_NAMED_THRESHOLD = 100


def texts(entry: Entry, example: str) -> list[str]:
    listed = [entry.raw] if isinstance(entry.raw, str) else entry.raw
    if not (isinstance(listed, list) and listed and all(isinstance(e, str) for e in listed)):
        raise entry.error(f"must be a list, as in {example}, not {quote(entry.raw)}")
    return listed


class TomlReader:
    def __init__(self, include: Include, builder: TreeBuilder, rules: Format) -> None:
        self._include, self._builder = include, builder
        self.node_reader = _NodeReader(builder, rules)
        self.tops: dict[str, Entry] = {}  # of the files listed, not of those that they include
        self._groups: list[tuple[str, Entry]] = []
        self._seen: set[str] = set()

    def read(self, content: bytes, chain: tuple[str, ...]) -> None:
        """`chain` is this file, after those that included it. Each file counts once."""
        file = chain[-1]
        document = parse_toml(content, file)
        if "top" in document and len(chain) == 1:
            self.tops[file] = Entry(document["top"], f"{file}: top")
        if posixpath.normpath(file) in self._seen:
            return
        self._seen.add(posixpath.normpath(file))
        check_format(document.get("format", FORMAT), file)
        for key, raw in document.items():
            if key not in _KEYS:
                raise StudyError(f"{file}: {key}: is no part of a tree; {fix_for(key, _KEYS)}")
            if key in _SECTIONS and not isinstance(raw, dict):
                raise StudyError(f"{file}: {key}: must be a table; write [{key}] above its entries")
        if "include" in document:
            entry = Entry(document["include"], f"{file}: include")
            for target in texts(entry, '["power.toml"]'):
                path, included = self._include(chain, target, entry)
                self.read(included, (*chain, path))
        for section in _SECTIONS:
            for name, raw in document.get(section, {}).items():
                self._define(section, name, Entry(raw, f"{file}: {section}.{name}"))

    def _define(self, section: str, name: str, entry: Entry) -> None:
        if section == "common_cause":
            self._groups.append((name, entry))
        elif section == "events":
            self._builder.add(name, self.node_reader.event(entry), entry.where)
        elif name == "top" and isinstance(entry.raw, str):
            raise entry.error("belongs above the first [section]; move it there")
        else:
            self._builder.gates.append(
                self._builder.add(name, self.node_reader.gate(name, entry), entry.where)
            )

    def apply_common_causes(self) -> None:
        nodes = self._builder.nodes
        for group, entry in self._groups:
            keys = _checked_keys(entry, ("members", "beta"), ())
            listed = keys["members"]
            members = texts(listed, '["pump_a", "pump_b"]')
            if len(set(members)) < max(len(members), 2):
                raise listed.error("must be two or more different events")
            for member in members:
                if member not in nodes:
                    raise listed.error(f"{member} is not defined; {suggest(member, nodes)}")
                law = nodes[member]
                if not isinstance(law, Fixed | Exponential | Weibull):
                    raise listed.error(f"{member} must be a basic event, and in no other group")
                if law != nodes[members[0]]:
                    raise listed.error(f"{member} differs from {members[0]}; write them alike")
            assert isinstance(law, Fixed | Exponential | Weibull)
            beta = self.node_reader.amount(keys["beta"], BETA)
            causes = {1: Share(law, beta, is_rest=True), len(members): Share(law, beta)}
            for name, node in grouped(group, members, causes).items():
                if name in members:
                    nodes[name] = node
                else:
                    self._builder.add(name, node, entry.where)


def _checked_keys(
    entry: Entry, needed: tuple[str, ...], optional: tuple[str, ...]
) -> dict[str, Entry]:
    if not isinstance(entry.raw, dict):
        raise entry.error(f"must be a table with {' and '.join(needed)}, not {quote(entry.raw)}")
    keys = {key: entry.inner(key, raw) for key, raw in entry.raw.items()}
    keys.pop("label", None)
    for key, each in keys.items():
        if key not in (*needed, *optional):
            known = [*needed, *optional, "label"]
            raise each.error(f"is no key of a table with {needed[0]}; {fix_for(key, known)}")
    for key in needed:
        if key not in keys:
            raise entry.error(f"needs `{key}`; add it")
    return keys


def _form(entry: Entry, forms: _Forms) -> tuple[str, dict[str, Entry]]:
    if not isinstance(entry.raw, dict):
        raise entry.error(f'must be a table, as in {{ or = ["a", "b"] }}, not {quote(entry.raw)}')
    for form, (needed, optional) in forms.items():
        if form in entry.raw:
            return form, _checked_keys(entry, (form, *needed), optional)
    further = {"label"}.union(*(needed + optional for needed, optional in forms.values()))
    for key in (key for key in entry.raw if key not in further):
        raise entry.error(
            f"{quote(key)} is not supported here; {fix_for(key, [*forms, *sorted(further)])}"
        )
    raise entry.error(f"needs one of {', '.join(forms)}")


@dataclass
class _NodeReader:
    builder: TreeBuilder
    rules: Format
    pending: Pending = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def amount(self, entry: Entry, quantity: Quantity) -> Value:
        return read_amount(Amount(entry, quantity, self.rules), self.pending, self.warnings)

    def event(self, entry: Entry) -> Node:
        if isinstance(entry.raw, bool):
            return House(float(entry.raw))
        if not isinstance(entry.raw, dict):
            return Fixed(self.amount(entry, QUANTITIES[Fixed]["probability"]))
        form, keys = _form(entry, _EVENTS)
        law: Any = next(law for law in _LAWS if form in QUANTITIES[law])
        return law(**{key: self.amount(each, QUANTITIES[law][key]) for key, each in keys.items()})

    def gate(self, name: str, entry: Entry, depth: int = 0) -> Node:
        if depth > DEEPEST_NESTING:
            where = entry.where[:100]
            raise Entry(None, where).error(
                f"nests past the limit of {DEEPEST_NESTING}; name a part"
            )
        form, keys = _form(entry, _GATES)
        listed = keys.get("of", keys[form])
        inputs = self._inputs(name, listed, depth)
        if "count" in keys:
            if len(inputs) > 1:
                raise listed.error("with `count`, names the one part to copy; put these in a gate")
            return self._copies(form, inputs[0], keys)
        if "beta" in keys:
            raise keys["beta"].error("goes with `count`; put listed events under [common_cause]")
        if form in ("series", "parallel", "need") and not isinstance(listed.raw, list):
            raise entry.error("needs `count`, or else a list of parts")
        if form == "not" and len(inputs) > 1:
            raise listed.error("takes one input; put these in an `or` or an `and` first")
        if form in ("at_least", "need"):
            return self._vote(name, inputs, keys[form], counts_working=form == "need")
        kind: Any = {"series": "or", "parallel": "and"}.get(form, form)
        return Gate(kind, inputs)

    def _inputs(self, owner: str, entry: Entry, depth: int) -> list[str]:
        names: dict[str, None] = {}
        for raw in entry.raw if isinstance(entry.raw, list) else [entry.raw]:
            if isinstance(raw, dict):
                node = self.gate(owner, Entry(raw, entry.where), depth + 1)
                raw = self.builder.add_unnamed(owner, node, entry.where)
            elif not isinstance(raw, str):
                raise entry.error(f"must name gates or events, in quotes, not {quote(raw)}")
            elif raw in names:
                raise entry.error(
                    f"lists {raw} twice, and a name is one event; for two alike, write "
                    f'{{ parallel = "{raw}", count = 2 }} or {{ series = ... }}'
                )
            names[raw] = None
        if not names:
            raise entry.error("is empty; name at least one input")
        return list(names)

    def _copies(self, form: str, unit: str, keys: dict[str, Entry]) -> Copies:
        given = {
            key: self.amount(keys[key], quantity)
            for key, quantity in QUANTITIES[Copies].items()
            if key in keys
        }
        fitted, need = given["count"], 1.0 if form == "parallel" else given.get("need")
        if isinstance(need, float) and isinstance(fitted, float) and need > fitted:
            raise keys["count"].error(
                f"is {fitted:g}, but {need:g} must work; fit at least as many"
            )
        return Copies(unit, fitted, need=need, beta=given.get("beta"))

    def _vote(self, name: str, inputs: list[str], entry: Entry, counts_working: bool) -> Gate:
        many = self.amount(entry, THRESHOLD)
        if isinstance(many, float):
            if not 1 <= many <= len(inputs):
                raise entry.error(f"must be from 1 to its {len(inputs)} inputs, not {many:g}")
            return Gate("at_least", inputs, int(len(inputs) - many + 1 if counts_working else many))
        if len(inputs) > _MOST_FOR_A_NAMED_THRESHOLD:
            raise entry.error(
                f"is a name, for which the limit is {_MOST_FOR_A_NAMED_THRESHOLD} listed inputs; "
                "give a number, or use `count`"
            )
        return at_least(
            inputs, many, counts_working, lambda n: self.builder.add_unnamed(name, n, entry.where)
        )

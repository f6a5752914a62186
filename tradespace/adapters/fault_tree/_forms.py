"""The gates, blocks and events of a TOML fault tree. The keys of a table say which it is."""

from dataclasses import dataclass, field
from typing import Any

from objectives._quantity import Quantity
from objectives.fault_tree._events import Exponential, Fixed, House, Weibull
from objectives.fault_tree._gates import Copies, Gate, Node, how_many
from objectives.fault_tree._thresholds import at_least
from objectives.fault_tree._values import Value
from tradespace.adapters.fault_tree._files import DEEPEST_NESTING, Parts
from tradespace.adapters.fault_tree._values import Use, read_amount
from tradespace.base._errors import quote, suggest
from tradespace.values._entries import Entry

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


def keyed(entry: Entry, needed: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Entry]:
    if not isinstance(entry.raw, dict):
        raise entry.error(f"must be a table with {' and '.join(needed)}, not {quote(entry.raw)}")
    keys = {key: Entry(raw, f"{entry.where}.{key}") for key, raw in entry.raw.items()}
    keys.pop("label", None)
    for key, each in keys.items():
        if key not in (*needed, *optional):
            known = [*needed, *optional, "label"]
            raise each.error(f"is no key of a table with {needed[0]}; {suggest(key, known)}")
    for key in needed:
        if key not in keys:
            raise entry.error(f"needs `{key}`; add it")
    return keys


def _form(entry: Entry, forms: _Forms) -> tuple[str, dict[str, Entry]]:
    if not isinstance(entry.raw, dict):
        raise entry.error(f'must be a table, as in {{ or = ["a", "b"] }}, not {quote(entry.raw)}')
    for form, (needed, optional) in forms.items():
        if form in entry.raw:
            return form, keyed(entry, (form, *needed), optional)
    further = {"label"}.union(*(needed + optional for needed, optional in forms.values()))
    for key in (key for key in entry.raw if key not in further):
        raise entry.error(f"{quote(key)} is not supported here; {suggest(key, forms)}")
    raise entry.error(f"needs one of {', '.join(forms)}")


@dataclass
class Forms:
    parts: Parts
    uses: list[Use] = field(default_factory=list)

    def amount(self, entry: Entry, quantity: Quantity) -> Value:
        return read_amount(entry, quantity, self.uses)

    def event(self, entry: Entry) -> Node:
        if isinstance(entry.raw, bool):
            return House(float(entry.raw))
        if not isinstance(entry.raw, dict):
            return Fixed(self.amount(entry, Fixed._QUANTITIES["probability"]))
        form, keys = _form(entry, _EVENTS)
        law: Any = next(law for law in _LAWS if form in law._QUANTITIES)
        return law(**{key: self.amount(each, law._QUANTITIES[key]) for key, each in keys.items()})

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
                raw = self.parts.add_unnamed(owner, node, entry.where)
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
            for key, quantity in Copies._QUANTITIES.items()
            if key in keys
        }
        fitted, need = given["count"], 1.0 if form == "parallel" else given.get("need")
        if isinstance(need, float) and isinstance(fitted, float) and need > fitted:
            raise keys["count"].error(
                f"is {fitted:g}, but {need:g} must work; fit at least as many"
            )
        return Copies(unit, fitted, need=need, beta=given.get("beta"))

    def _vote(self, name: str, inputs: list[str], entry: Entry, counts_working: bool) -> Gate:
        many = self.amount(entry, how_many("how many of a gate's inputs count"))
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
            inputs, many, counts_working, lambda n: self.parts.add_unnamed(name, n, entry.where)
        )

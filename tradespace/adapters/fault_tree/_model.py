"""`fault-tree`: formulas from the tree in a study's files."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from objectives._declare import Declaration, Model
from objectives._messages import Message, phrase
from objectives.fault_tree._model import DESCRIPTION, model_of
from objectives.fault_tree._nodes import Computed, Node, Share, Value, names_of, values_of
from objectives.fault_tree._probability import CompiledTree
from tradespace.adapters.fault_tree._amounts import computed
from tradespace.adapters.fault_tree._reader import as_study_errors, read_tree
from tradespace.adapters.fault_tree._toml import texts
from tradespace.adapters.markov._diagnostics import abridged, for_every_design
from tradespace.adapters.markov._own_names import yielding_names
from tradespace.adapters.markov._readings import Units
from tradespace.base._errors import quote
from tradespace.study._request import Request
from tradespace.values._entries import Entry

USUALLY_LISTED, MOST_LISTED = 10, 100_000

OPTIONS = {
    "files": "the tree's files, Open-PSA XML or TOML; any study name in them is an input too",
    "top": "the top event, if the files have more than one",
    "listed": f"how many cut sets and events the details list; by default {USUALLY_LISTED}",
}
MODEL = DESCRIPTION


def build(request: Request) -> Model:
    files = request.required("files", '["bus.xml"]')
    listed = request.options.get("listed", Entry(USUALLY_LISTED, ""))
    if type(listed.raw) is not int or not 1 <= listed.raw <= MOST_LISTED:
        raise listed.error(f"must be from 1 to {MOST_LISTED:,}, not {quote(listed.raw)}")
    top = request.options.get("top", Entry(None, ""))
    paths = texts(files, '["bus.xml"]')
    with as_study_errors():
        parsed = read_tree(paths, top, request.source.read, files, request.source.rules)
        compile_tree = partial(CompiledTree, top=parsed.top, places=parsed.builder.places)
        tree = compile_tree(parsed.builder.nodes)
    model = model_of(tree, listed.raw)
    general = [*(_unused(parsed.unused) if top.raw is None else ()), *parsed.warnings()]

    def given_units(place: int, known: Units) -> Declaration:
        warnings, reread = list(general), {}
        for amount, value in parsed.pending:
            if known.keys() >= set(names_of(value)):  # else it is not under the top event
                own = {name: known[name] for name in names_of(value)}
                converted = computed(amount.converted(own, warnings))
                if isinstance(value, Computed) and converted != value:
                    reread[id(value)] = converted
        formulas = model.formulas
        if reread:
            nodes = {
                name: _with_values(node, lambda value: reread.get(id(value), value))
                for name, node in tree.nodes.items()
            }
            formulas = model_of(compile_tree(nodes), listed.raw).formulas
        diagnostics = list(map(for_every_design, (*abridged(warnings), *parsed.open_psa.notes)))
        diagnose = (lambda **_: diagnostics) if diagnostics else None
        return replace(formulas[place], diagnose=diagnose)

    checking = [
        replace(declared, given_units=partial(given_units, place))
        for place, declared in enumerate(model.formulas)
    ]
    return yielding_names(Model(model.summary, checking), request)


def _unused(places: list[str]) -> list[Message]:
    more = phrase(" (nor do {count:,} more)", count=len(places) - 1) if len(places) > 1 else ""
    template = "is in no gate, so it does not count{more}; add it to one, or remove it"
    return [Entry(None, each).warning("event-unused", template, more=more) for each in places[:1]]


def _with_values(node: Node, change: Callable[[Value], Value]) -> Node:
    changes: dict[str, Any] = {key: change(value) for key, value, _ in values_of(node)}
    if isinstance(node, Share):
        changes = {"event": _with_values(node.event, change), "beta": changes["beta"]}
    return replace(node, **changes)

"""`fault-tree`: formulas from the tree in a study's files."""

from dataclasses import replace
from functools import partial

import numpy as np

from objectives._declare import Declaration, Diagnostic, Model
from objectives.fault_tree._model import DESCRIPTION, model_of
from objectives.fault_tree._probability import CompiledTree
from tradespace.adapters.fault_tree._reader import as_study_errors, read_tree
from tradespace.adapters.fault_tree._toml import UnitCheck, Units, texts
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
        builder, name, unit_checks, unused = read_tree(paths, top, request.source.read, files)
        tree = CompiledTree(builder.nodes, name, places=builder.places)
    model = model_of(tree, listed.raw)
    formulas = []
    for declared in model.formulas:
        if unused and top.raw is None:
            declared = replace(declared, diagnose=partial(_warn_unused, unused))
        formulas.append(replace(declared, given_units=partial(_with_units, declared, unit_checks)))
    return Model(model.summary, formulas)


def _warn_unused(places: list[str], /, **_: object) -> list[Diagnostic]:
    more = f" (nor do {len(places) - 1:,} more)" if len(places) > 1 else ""
    text = f"{places[0]}: is in no gate, so it does not count{more}; add it to one, or remove it"
    return [Diagnostic(np.asarray(True), lambda _: text, is_warning=True)]


def _with_units(declared: Declaration, unit_checks: list[UnitCheck], known: Units) -> Declaration:
    for check in unit_checks:
        check.run(known)
    return declared

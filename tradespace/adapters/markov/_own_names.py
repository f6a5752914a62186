"""Lets a study call a part's figure by the name of a model's output, such as `mttr`.

The output, which is the whole system's figure, then becomes `system_mttr`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from objectives._declare import Declaration, Diagnostic, Model
from objectives._messages import note, warning
from tradespace.adapters.markov._diagnostics import for_every_design
from tradespace.adapters.markov._readings import Units
from tradespace.study._registry import MODEL_MODULES, load_model
from tradespace.study._request import Request

# These yield to a name of the study even if the model takes it only by way of [derived].
_MEANS = ("mean_availability", "mean_unavailability")  # and these also to another model
_USUALLY_OWN = ("mttf", "mttr", *_MEANS)


def yielding_names(model: Model, request: Request) -> Model:
    """The model, with each output renamed that it also takes or that the study defines."""
    source = request.source
    stated = {*source.parameters, *source.uncertain}
    given = {*stated, *source.variables, *source.sweep, *source.derived, *source.columns}
    prefixes = (f"{each.name}." for each in source.models if each.name)
    prefix = next((p for p in prefixes if f"{request.entry.where}.".endswith(f"models.{p}")), "")
    taken = {name for each in model.formulas for name in each.inputs}
    if not prefix and any(name in each.outputs for each in model.formulas for name in _MEANS):
        others = (m.use for m in source.models if not m.name and m.use != "markov")
        formulas = (f for use in others if use in MODEL_MODULES for f in load_model(use).formulas)
        taken |= {name for each in formulas for name in each.outputs if name in _MEANS}
    names = {
        name: f"system_{name}"
        for each in model.formulas
        if all(not given.isdisjoint([n, prefix + n]) for n in each.switched_on_by)
        for name in each.outputs
        if name in taken or (name in _USUALLY_OWN and prefix + name in given)
    }
    goal = source.goal
    in_goal = re.findall(r"[\w.]+", " ".join([*goal.minimize, *goal.maximize, *goal.require]))
    # A goal about a fixed value was probably meant to be about the system.
    mistaken = stated.intersection(in_goal)
    template = "the study has another {name}, so this model's output is called {new}"
    notices = {
        name: for_every_design(
            (warning if prefix + name in mistaken else note)(
                "output-renamed", template, name=name, new=prefix + new
            )
        )
        for name, new in names.items()
    }
    if not names:
        return model
    return Model(model.summary, [_renamed(each, names, notices) for each in model.formulas])


def _renamed(
    declared: Declaration, names: Mapping[str, str], notices: Mapping[str, Diagnostic]
) -> Declaration:
    own = [
        each
        for name, each in notices.items()
        if each.message.is_warning or name in declared.outputs
    ]

    def respelt(outputs: Sequence[str]) -> tuple[str, ...]:
        return tuple(names.get(name, name) for name in outputs)

    def diagnose(**inputs: Any) -> Iterator[Diagnostic]:
        yield from own
        for each in declared.diagnose(**inputs) if declared.diagnose else ():
            yield replace(each, outputs=respelt(each.outputs))

    def given_units(units: Units) -> Declaration:
        assert declared.given_units
        return _renamed(declared.given_units(units), names, notices)

    quantities = (
        replace(each, complement=names[each.complement])
        if each and each.complement and each.complement in names
        else each
        for each in declared.outputs.values()
    )
    return replace(
        declared,
        outputs=dict(zip(respelt([*declared.outputs]), quantities, strict=True)),
        diagnose=diagnose if own or declared.diagnose else None,
        given_units=given_units if declared.given_units else None,
    )

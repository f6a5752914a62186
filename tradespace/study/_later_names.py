"""Inputs and outputs that a model gained after its first release.

A stored study may already use such a name for its own value, and it must keep its meaning. The
study's name therefore shadows the model's, unless the study's format connects it. Each such name is
declared as `Added`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from objectives._declare import Added
from objectives._messages import Message, warning
from tradespace.study._registry import MODEL_RELEASES
from tradespace.study._schema import ModelEntry
from tradespace.study._steps import Placed

_FIRST_WITH_OPTIONS = 2  # the release in which models that have gained inputs gained options


class StudyNames(NamedTuple):
    defined: Collection[str]  # by the study or by any of its models
    used: Collection[str]  # those that the study computes, or computes something from
    user_defined: Collection[str]  # by anything but a bundled model


def without_shadowed(
    formulas: Sequence[Placed], model: ModelEntry, names: StudyNames, shadowed: Mapping[str, str]
) -> tuple[list[Placed], list[Message]]:
    """One bundled model's formulas without the names that are the study's own, and warnings."""
    kept, added = [], _later(formulas, model)
    for placed in formulas:
        declared = placed.declared
        is_switched_on = bool(declared.switched_on_by)
        declared = declared.without(shadowed) if shadowed else declared
        if is_switched_on and not declared.switched_on_by:
            continue
        later = declared.outputs.keys() & added.keys()
        # They move together, so that a probability stays beside its complement.
        if any(placed.prefix + name in names.user_defined for name in later):
            placed = replace(placed, renamed={name: f"{model.use}.{name}" for name in later})
        kept.append(replace(placed, declared=declared))
    warnings = [
        warning(
            "input-not-taken",
            "{where}: does not take {name}, because the study uses that name for its own value. "
            'To give it to the model, write {{ use = "{model}", takes = ["{argument}"] }}; '
            "otherwise rename it",
            where=formulas[0].where,
            name=name,
            model=model.use,
            argument=argument,
        )
        for argument, name in shadowed.items()
        if added[argument].is_ambiguous
    ]
    return kept, warnings


def shadowed_inputs(
    formulas: Sequence[Placed], model: ModelEntry, names: StudyNames
) -> Iterator[tuple[str, str]]:
    """Each later input whose name the study uses itself, and the study's spelling of it."""
    inputs = {argument for placed in formulas for argument in placed.declared.inputs}
    # One formula may take what another gives, and that is no input of the model.
    inputs -= {name for placed in formulas for name in placed.declared.outputs}
    oldest = _FIRST_WITH_OPTIONS if model.options else 1

    def spelling(argument: str) -> str | None:
        return next((n for n in formulas[0].spellings(argument) if n in names.defined), None)

    for argument, later in _later(formulas, model).items():
        name = spelling(argument) if argument in inputs and later.release > oldest else None
        could_be_earlier = not later.instead_of or any(map(spelling, later.instead_of))
        if name and name in names.used and could_be_earlier:
            yield argument, name


def _later(formulas: Sequence[Placed], model: ModelEntry) -> dict[str, Added]:
    first = MODEL_RELEASES.get(model.use, 1)
    declared = (pair for placed in formulas for pair in placed.declared.added.items())
    return {name: added for name, added in declared if added.release > first}

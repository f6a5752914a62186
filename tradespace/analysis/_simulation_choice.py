"""Which designs of a study are to be simulated, and with what inputs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import Table
from objectives.simulation._model import SIMULATION
from tradespace.base._errors import StudyError, nearest
from tradespace.report._summary import by_case
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem
from tradespace.study._resolve import resolve
from tradespace.study._source import Source
from tradespace.study._wiring import Wiring
from tradespace.tables._columns import read_input_table
from tradespace.values._entries import Entry, read_value

MODELS = ("simulate", "fleet", "constellation")  # of several in a study, the first counts


class Choice(NamedTuple):
    kind: str  # "fixed", "winner" or "front"
    designs: list[Batch]  # of one design each
    warnings: list[str]
    infeasible: list[str]


def fleets_in(source: Source) -> tuple[str, list[str]]:
    """The study's model of a fleet, and the prefix of each use of it."""
    for model in MODELS:
        if uses := [each for each in source.models if each.use == model]:
            return model, [f"{each.name}." if each.name else "" for each in uses]
    raise source.entry("models").error(
        f"has no fleet to simulate; name one of {', '.join(reversed(MODELS))}"
    )


def split_inputs(source: Source, prefixes: list[str]) -> tuple[Problem, dict[str, Entry]]:
    """The study without the parameters that only the simulator takes, and those."""
    wiring = Wiring(source)
    known = wiring.mentioned | {name for _, name in wiring.goal.references()}
    spellings = {prefix + name for prefix in ("", *prefixes) for name in SIMULATION.inputs} - known
    own = {name: entry for name, entry in source.parameters.items() if name in spellings}
    try:
        return resolve(source.without(own)), own
    except StudyError:
        for name in sorted(source.parameters.keys() - known - spellings):
            if (match := nearest(name, spellings | known, cutoff=0.8)) in spellings:
                raise source.parameters[name].error(
                    f"nothing uses it; did you mean {match}?"
                ) from None
        raise


def read_inputs(source: Source, entries: dict[str, Entry]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, entry in entries.items():
        quantity = SIMULATION.inputs[name.rpartition(".")[2]]
        if quantity and quantity.columns:
            values[name] = read_input_table(source, entry, quantity)
        else:
            values[name] = read_value(entry, quantity).scalar
    return values


def choose(problem: Problem, options: Options) -> Choice:
    """The one design that is left, at each swept value; or else what a search finds."""
    free = problem.free
    if not free:
        only = {name: at[0] for name, at in problem.at_positions(np.zeros(1, np.int64)).items()}
        designs = [problem.one(setting | only) for setting in problem.settings()]
        return Choice("fixed", designs, list(problem.warnings), [])
    if not problem.goal.objectives:
        raise problem.source.entry("variables").error(
            f"{', '.join(free)} must be fixed, as no goal picks a winner; add --set {free[0]}=VALUE"
        )
    cases = solve(problem, options)._cases
    found = [d for case in cases for d in case.front or ([case.best] if case.best else [])]
    return Choice(
        "front" if problem.has_front else "winner",
        [problem.one(design) for design in found],
        list(by_case(problem, cases, "warnings")),
        list(by_case(problem, cases, "blocking")),
    )


def spelled_in(names: Iterable[str], prefix: str) -> dict[str, str]:
    """For each of the simulator's inputs among `names`, its name there."""
    known = set(names)
    return {
        argument: name
        for argument in SIMULATION.inputs
        for name in (argument, prefix + argument)
        if name in known
    }


def plain(value: Any) -> Any:
    """A table, or a number or text that is no array."""
    return value if isinstance(value, Table) else np.asarray(value).item()

"""What makes two studies the same study, for going on from stored work."""

import hashlib
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from objectives._declare import is_internal
from objectives._quantity import Table
from tradespace._version import __version__
from tradespace.base._errors import StudyError, quote
from tradespace.study._distributions import read_distribution
from tradespace.study._problem import Problem
from tradespace.study._registry import MODEL_MODULES, NAMED_BY_THE_USER, package_of
from tradespace.study._user_code import is_code
from tradespace.values._entries import Scalar
from tradespace.values._expressions import Expression, lookups_in, written
from tradespace.values._format import shown


def identity(problem: Problem) -> dict[str, str]:
    """All that decides a design's outputs and rank, however it was spelt or ordered.

    Defaults are left out, so that a model can gain an optional input and still match old work.
    """
    source, goal = problem.source, problem.goal
    facts = {"models": ", ".join(sorted(f"{m.use} {m.name or ''}".strip() for m in source.models))}
    for name, value in problem.fixed.items():
        if isinstance(value, Table):
            facts[name] = f"{value}, digest {_digest(value.rows.tobytes())}"
        elif value != problem.defaults.get(name):
            facts[name] = canonical(value)
    facts |= {name: str(axis) for name, axis in problem.axes.items()}
    facts |= dict.fromkeys(problem.sweep, "swept")
    for step in problem.steps:
        if step.expression:
            facts |= dict.fromkeys(step.outputs, written(step.expression))
        sampled = step.sampling.statistics.values() if step.sampling else ()
        for expression in filter(None, (step.expression, *(each.operand for each in sampled))):
            for named, _ in lookups_in(expression):
                facts |= (
                    {f"the table {named.value}": f"digest {named.table.digest}"}
                    if named.table
                    else {}
                )
    for model in source.models:
        facts |= {f"{model.name or model.use}: {k}": str(v) for k, v in model.options.items()}
        if is_code(model.use):
            file = model.use.rpartition(":")[0]
            facts[f"the code in {file}"] = f"digest {_digest(source.files[file])}"
        elif model.use not in MODEL_MODULES:
            facts[f"the package of {model.use}"] = package_of(model.use)
    facts |= {f"{model}: takes": ", ".join(names) for model, names in problem.taken.items()}
    facts |= _format(problem)
    for file in sorted(source.model_files):
        facts[f"the file {file}"] = f"digest {_digest(source.files[file])}"
    facts |= {f"reading.{file}": str(each.section()) for file, each in source.reading.items()}
    for name, entry in source.uncertain.items():
        facts[f"uncertain.{name}"] = ", ".join(f"{k} = {v}" for k, v in sorted(entry.raw.items()))
    if any(step.is_statistic for step in problem.steps) or source.uncertain:
        facts["sampling"] = f"{source.sampling}{', nominal' if source.nominal else ''}"
    if source.sampling.correlations:
        facts["sampling.correlations"] = str(source.sampling.correlations)
    facts["the objective"] = ", ".join(map(str, goal.objectives))
    facts["goal.require"] = ", ".join(sorted(each.text for each in goal.requirements))
    return facts


def _format(problem: Problem) -> dict[str, str]:
    """The identity leaves out the conversions in chains, trees and distributions."""
    source = problem.source
    models = (model for model in source.models if model.use in NAMED_BY_THE_USER)
    places = {source.entry(model.key).where for model in models}
    names = {n for step in problem.steps if step.where in places for n in step.inputs.values()}
    arguments: list[Expression] = []
    for name, entry in source.uncertain.items():
        distribution = read_distribution(entry, problem.quantities.get(name))
        names |= {name, *distribution.names}
        arguments += distribution.arguments.values()
    return source.rules.identity((problem.dimensions[name] for name in names), arguments)


def provenance(problem: Problem) -> dict[str, Any]:
    """What a store records beside its `identity`: the version, and what each input resolved to."""
    inputs = {}
    for step in (step for step in problem.steps if not (step.expression or step.is_statistic)):
        for argument, name in (each for each in step.inputs.items() if not is_internal(each[0])):
            value = problem.fixed.get(name, f"the value of {name}")
            text = _digest(value.rows.tobytes()) if isinstance(value, Table) else canonical(value)
            inputs[step.prefix.replace(": ", ".") + argument] = text
    for name in (*problem.fixed, *problem.axes, *problem.sweep):
        # A store from before a parameter could be "0.02 per kg" has it as a plain number.
        dimension = problem.dimensions[name]
        is_inverse = dimension.powers and all(power < 0 for _, power in dimension.powers)
        kind = "inverse unit" if is_inverse and dimension.label else "unit"
        inputs[f"the {kind} of {name}"] = dimension.label or "none"
    inputs |= {f"the test {each.text}": written(each.test) for each in problem.goal.requirements}
    for model in (model for model in problem.source.models if is_code(model.use)):
        file = model.use.rpartition(":")[0]
        inputs |= _imported(problem.source.files[file], (problem.source.folder / file).parent)
    return {"version": __version__, "inputs": inputs}


def _imported(code: bytes, folder: Path) -> dict[str, str]:
    """The modules beside a user's code that it, or any of them, may import."""
    facts, waiting = dict[str, str](), [code]
    while waiting:
        lines = re.findall(rb"(?m)^\s*(?:from|import) (.*)", waiting.pop())
        for name in re.findall(r"\w+", b" ".join(lines).decode(errors="replace")):
            key = f"the code in {name}.py"
            with suppress(OSError):
                if key not in facts:
                    waiting.append((folder / f"{name}.py").read_bytes())
                    facts[key] = f"digest {_digest(waiting[-1])}"
    return facts


def disagreement(stored: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """The first of a design's stored values that is no longer what is computed."""
    for name in (name for name in stored if name in now):
        old, new = stored[name], now[name]
        if isinstance(new, str):
            is_same = old == new
        else:
            old = math.nan if old is None else float(old)
            both_undefined = math.isnan(old) and math.isnan(new)
            is_same = both_undefined or math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-300)
        if not is_same:
            return f"{name} = {shown(old)} there, but {shown(new)} now"
    return None


def stale_store(store: str, difference: str) -> StudyError:
    return StudyError(
        f"{store}: is out of date: its best design has {difference}. A model or its data has "
        "changed; delete the store, or name a new one"
    )


def canonical(value: Scalar) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def refuse_other_inputs(store: str, stored: Mapping[str, Any], problem: Problem) -> None:
    """An input that only one side has is new to its model, or is covered by the `identity`."""
    theirs, ours = stored.get("inputs", {}), provenance(problem)["inputs"]
    shared = [key for key in ours if key in theirs]
    refuse_other_study(store, *({key: each[key] for key in shared} for each in (theirs, ours)))


def refuse_other_study(store: str, stored: Mapping[str, str], ours: Mapping[str, str]) -> None:
    differences = [
        "{} is {} there and {} here".format(
            key, *(quote(each[key]) if each.get(key) else "not set" for each in (stored, ours))
        )
        for key in {**ours, **stored}
        if stored.get(key) != ours.get(key)
    ]
    if differences:
        more = f" (and {len(differences) - 3} more)" if len(differences) > 3 else ""
        raise StudyError(
            f"{store}: was made by a different study: {'; '.join(differences[:3])}{more}. "
            "Undo the change, or store this study somewhere else"
        )

"""Chooses a search and runs it."""

import pkgutil
from dataclasses import replace
from typing import Protocol

import numpy as np

from objectives._messages import command, note, option, phrase, warning
from tradespace.search._fronts import hypervolume
from tradespace.search._options import METHODS, Options
from tradespace.search._proof import Proof
from tradespace.search._records import Case, Solution, named_values
from tradespace.search.grid._search import MOST_DESIGNS
from tradespace.study._problem import Problem, Setting
from tradespace.study._resolve import resolve
from tradespace.study._wiring import CHANCE_MET
from tradespace.values._entries import Entry

_GRID_PATIENCE = 3e11  # nanoseconds of estimated work for one case


class Method(Protocol):
    """A way to search. To add one, write such a class and name it in `_options.METHODS`."""

    # Whether it accounts for every design. Only then is its answer called optimal.
    exhaustive: bool

    def search(self, problem: Problem, settings: list[Setting], options: Options) -> list[Case]:
        """One case for each setting. `_cases.best_of` makes one from the designs tried."""
        ...


def solve(problem: Problem, options: Options) -> Solution:
    if not problem.goal.objectives:
        raise problem.source.entry("goal").error(
            phrase(
                'has nothing to search for; add minimize = ["NAME"], or use {evaluate}',
                evaluate=command("evaluate"),
            )
        )
    cases = search(problem, options)
    if all(case.status == "infeasible" and not case.nearest for case in cases):
        _refuse_fixed_conflict(problem)
    is_plain = not (problem.ranged or problem.has_front)
    if CHANCE_MET in problem.producers and is_plain and options.compares_nominal:
        _add_nominal_winners(problem, cases, options)
    return Solution(problem, cases, options.seed)


def search(problem: Problem, options: Options) -> list[Case]:
    """One case for each swept value, claiming no more than its method and models prove."""
    name = "grid" if problem.ranged else options.requested_method or _default(problem, options)
    method: Method = pkgutil.resolve_name(METHODS[name])()
    if problem.ranged:
        from tradespace.search.grid._ranges import search_range

        cases = search_range(problem, options)
    else:
        cases = method.search(problem, problem.settings(), options)
    for case in cases:
        case.method, covers_all = name, method.exhaustive or case.designs == problem.size
        case.claim(Proof(method.exhaustive, covers_all, case.proof.gap))
        if case.front and not method.exhaustive:
            case.hypervolume = hypervolume(problem.goal, case.front)
        elif case.status == "infeasible" and not covers_all:
            case.warnings.append(
                warning(
                    "sample-only",
                    "only a sample was searched, so a feasible design may still exist; "
                    "raise {--trials}, or use {grid}",
                    grid=option("method", "grid"),
                )
            )
    return cases


def _refuse_fixed_conflict(problem: Problem) -> None:
    """If designs all over the space are invalid for one reason, it lies in the parameters."""
    designs, common = problem.random_designs(32), None
    for at in range(designs.size):
        batch = designs.rows(np.array([at]))
        reasons = {(step.where, why) for step in problem.steps for _, why in step.refusals(batch)}
        common = reasons if common is None else common & reasons
        if not common:
            return
    for where, reason in sorted(common or (), key=lambda pair: (pair[0], str(pair[1]))):
        raise Entry(None, where).error(reason)


def _add_nominal_winners(problem: Problem, cases: list[Case], options: Options) -> None:
    """What would win if nothing were uncertain, and how often it then meets the requirements."""
    nominal = resolve(replace(problem.source, nominal=True))
    plain = replace(options, method=cases[0].method, storage=None, folder=None)
    # If the goal names no statistic, the search just made was the nominal one.
    is_sampled = any(step.is_statistic for step in problem.steps_for(problem.goal.names))
    for case, plain_case in zip(
        cases, search(nominal, plain) if is_sampled else cases, strict=True
    ):
        if plain_case.best is None:
            continue
        design = problem.designs(problem.one(plain_case.best))[0]
        chosen = {name: design[name] for name in problem.axes}
        case.nominal = {"best": design, "chance": design[CHANCE_MET]}
        same = case.best and chosen.items() <= case.best.items()
        shown = chosen | {each.name: design[each.name] for each in problem.goal.objectives}
        case.notes.append(
            note(
                "nominal-winner",
                "the winner at the nominal values is {design}; it meets the requirements in "
                "{percent:.1f} % of the {samples:,} samples",
                design="this same design" if same else named_values(problem, shown),
                percent=100 * design[CHANCE_MET],
                samples=problem.source.sampling.samples,
            )
        )


def _default(problem: Problem, options: Options) -> str:
    if problem.size is None or problem.size > MOST_DESIGNS:
        return "optuna"
    patience = _GRID_PATIENCE * (10 if options.scheduler else options.workers)
    return "grid" if problem.size + problem.work(problem.steps) <= patience else "optuna"

"""What `risk` says about its figures."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from objectives._messages import (
    Message,
    Name,
    assumption,
    joined,
    note,
    warning,
)
from tradespace.base._errors import StudyError
from tradespace.model_analyses._risk_figures import Cost
from tradespace.model_analyses._risk_records import CaseRisk
from tradespace.model_analyses._risk_runs import (
    COST,
    Fleet,
    Setup,
)
from tradespace.model_analyses._simulation import (
    Selected,
    outputs_of,
)
from tradespace.model_analyses._variance_shares import varies
from tradespace.search._diagnostics import messages as diagnostics
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem

_FEWEST_IN_A_TAIL = 10
EXPECTED_VALUE = "quantile-of-expected-value"  # a warning that does not apply to played fleets


def about_design(
    problem: Problem, setup: Setup, batch: Batch, selected: Selected
) -> Iterator[Message]:
    names = [*setup.cost, *(name for each in problem.goal.requirements for name in each.names)]
    yield from problem.sampler.warnings(batch, names)
    for prefix in setup.fleets:
        yield from Fleet(problem, setup, prefix, batch).messages()
    if selected.kind == "fixed":  # A search has given its own.
        served = [outputs_of(problem, prefix)["mean_availability"] for prefix in setup.fleets]
        yield from _of_the_models(problem, batch, _from_formulas(problem, [*names, *served]))
    if not setup.fleets:
        yield from _expected_values(problem, batch, _from_formulas(problem, setup.cost))


def _from_formulas(problem: Problem, names: Sequence[str]) -> list[str]:
    """The models' outputs that these names rest on."""
    steps = ((name, problem.producers.get(name)) for name in sorted(problem.resting_on(names)))
    return [name for name, step in steps if step and not (step.expression or step.is_statistic)]


_APPROXIMATIONS = {
    f"approximate-{each}" for each in ("chain", "loads", "never-short", "spares-last")
}


def _of_the_models(problem: Problem, batch: Batch, outputs: list[str]) -> list[Message]:
    """Their warnings, but not those about runs of their own."""
    try:
        raised = list(diagnostics(problem, batch, np.zeros(1, np.int64), outputs, True))
    except StudyError:  # The study's model may refuse what the simulator takes.
        return []
    return [e.message for e in raised if e.message.kind not in (EXPECTED_VALUE, "unresolved")]


def for_simulated_runs(message: Message) -> Message:
    """An approximation in the study's own model does not bear on the runs."""
    if message.kind in _APPROXIMATIONS:
        return message.within("for the nominal estimate and the choice of design, not the runs: ")
    return message


def _expected_values(problem: Problem, batch: Batch, outputs: list[str]) -> Iterator[Message]:
    """Where the cost is itself a mean over random events that are not played."""
    for step in problem.steps_for(outputs):
        own = {step.own_name(name) for name in outputs if name in step.outputs}
        for _, each in step.diagnostics(step.declared.diagnose, batch, np.ones(1, dtype=bool)):
            if each.only_for_quantiles and own & {*each.outputs} and np.any(each.applies):
                yield each.at(0).within(step.prefix)


def about_runs(problem: Problem, case: CaseRisk, percents: Sequence[float]) -> Iterator[Message]:
    if case.replanned:
        yield assumption(
            "replanning",
            "a review keeps the orders that are placed, and plans the rest with the nominal "
            "assumptions. The re-planned figures are from the first {runs:,} runs; {--runs} sets "
            "that",
            runs=case.replanned.runs,
        )
    for outcomes in filter(None, (case.outcomes, case.replanned)):
        rarest = max(percents, key=lambda percent: abs(percent - 50))
        share = min(rarest, 100 - rarest) / 100
        if share * outcomes.runs < _FEWEST_IN_A_TAIL - 1e-6 and varies(outcomes.columns[COST]):
            yield warning(
                "too-few-runs",
                "the budget at {percent:g} % rests on {count:.2g} of the {runs:,} runs; raise "
                "{--runs} to {enough:,} or more",
                percent=rarest,
                count=share * outcomes.runs,
                runs=outcomes.runs,
                enough=math.ceil(round(_FEWEST_IN_A_TAIL / share, 6)),
            )
    for (first, second), asked in problem.sampler.correlations.pairs.items():
        if all(len(np.unique(case.draws[n])) == case.outcomes.runs for n in (first, second)):
            continue
        from scipy.stats import spearmanr

        are_drawn = varies(case.draws[first]) and varies(case.draws[second])
        drawn = spearmanr(case.draws[first], case.draws[second]).statistic if are_drawn else 0
        if abs(drawn - asked) > 0.02 + 2 / math.sqrt(case.outcomes.runs):
            yield warning(
                "correlation-weakened",
                "the draws of {first} and {second} have the rank correlation {drawn:.2f}, not "
                "{asked:g}, because many of them are equal",
                first=Name(first),
                second=Name(second),
                drawn=drawn,
                asked=asked,
            )


def about_study(problem: Problem, setup: Setup, cost: Cost) -> Iterator[Message]:
    if cost.in_place_of:
        yield note(
            "other-objective",
            "the budgets are of the present value {cost}, and not of the objective {objective}; "
            "{--output} names another figure",
            cost=cost.label,
            objective=Name(cost.in_place_of),
        )
    uncertain = problem.source.uncertain
    if not setup.fleets and not uncertain:
        yield warning(
            "nothing-uncertain",
            "nothing is [uncertain], and the study has no fleet whose losses could be played, so "
            "every run is the same; add distributions under [uncertain], or use the model fleet",
        )
    elif not setup.fleets:
        yield assumption(
            "no-random-events",
            "only the [uncertain] inputs are drawn. Random losses are played only for the models "
            "fleet, simulate and schedule",
        )
    elif not uncertain:
        yield note(
            "only-random-events",
            "nothing is [uncertain], so the budgets cover only the random events, and take every "
            "price and lifetime as known",
        )
    for each in (e.text for e in problem.goal.requirements if e.text not in setup.tests):
        yield warning(
            "untested-requirement",
            "{requirement} says nothing of a single run, so the chances of meeting the "
            "requirements leave it out",
            requirement=each,
        )
    if setup.fleets and setup.tests:
        yield assumption(
            "judged-by-run",
            "a requirement is tested on each run's own outcome, such as the share of time that "
            "this one programme serves. A search tests the mean over all programmes, so its "
            "chances differ",
        )
    if "schedule" in setup.fleets.values():
        yield assumption(
            "plan-held",
            "the plan is made at the nominal values, and held in every run. A run meets its "
            "requirement if it is never short of satellites, which asks more than "
            "{@required_availability} on each day",
        )
    if len(setup.fleets) > 1:
        yield assumption(
            "several-fleets",
            "the fleets have independent random events, shocks included. Their spending is added, "
            "and availability is that of the worst fleet in each run",
        )
    if names := problem.sampler.correlations.names:
        yield assumption(
            "correlated-drivers",
            "{names} are correlated. Each has its own share of the variance, and half of what it "
            "causes together with another; a share is negative where they cancel",
            names=[*joined(map(Name, names[:-1])), " and ", Name(names[-1])],
        )

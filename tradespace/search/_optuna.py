"""Sampled search, as ordinary Optuna trials with constraints."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from tradespace._result import Case
from tradespace.search._cases import Finding, explain
from tradespace.search._options import DEFAULT_TRIALS, Options
from tradespace.search._proposals import Proposer, Spot
from tradespace.search._sampler import ScreenedSampler, distributions
from tradespace.search._storage import open_study, opened, without_password
from tradespace.search._tally import Shortfall, Tally
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._units import TEXT

_DEFINED = "no output is NaN"
_UNDEFINED_VIOLATION = 1e6  # worse than any miss of a requirement


def search_optuna(problem: Problem, settings: list[Setting], options: Options) -> list[Case]:
    wanted = min(options.trials or DEFAULT_TRIALS, problem.size or math.inf)
    cases: list[Case] = []

    def report(trials: int) -> None:
        options.progress("Sampling", (len(cases) + min(trials / wanted, 1)) / len(settings))

    with _quiet(), opened(options.storage) as storage:
        for setting in settings:
            study = open_study(storage, without_password(options.storage or ""), problem, setting)
            cases.append(_Run(problem, setting, study, options).finish(int(wanted), report))
    return cases


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class _Run:
    """One case. Each trial stores its outputs, so nothing is evaluated again, then or later."""

    def __init__(
        self, problem: Problem, setting: Setting, study: optuna.Study, options: Options
    ) -> None:
        self._problem, self._setting, self._study = problem, setting, study
        self._designs: dict[Spot, Design] = {}
        self._read: set[int] = set()
        # The same seed alone would make a second run replay the first one's draws.
        rng = np.random.default_rng([options.seed, len(study.get_trials(deepcopy=False))])
        self._proposer = Proposer(problem, setting, rng)
        self._sampler = options.sampler or ("nsga2" if problem.has_front else "tpe")
        seed = int(rng.integers(2**32))
        study.sampler = ScreenedSampler(self._sampler, seed, problem, self._proposer)

    def finish(self, wanted: int, report: Callable[[int], None]) -> Case:
        self._read_trials()
        inherited = len(self._designs)
        while len(self._designs) < wanted:
            self._run_trial()
            self._read_trials()
            report(len(self._designs))
        case = self._case()
        if inherited:
            more = "; raise --trials to go further" if inherited >= wanted else ""
            more = "" if inherited == self._problem.size else more
            case.notes.append(f"{inherited:,} of the trials were already in the storage{more}")
        return case

    def _run_trial(self) -> None:
        problem, trial = self._problem, self._study.ask(distributions(self._problem))
        try:
            batch = problem.listed(trial.params | self._setting, 1)
            outputs = {name: batch[name].item() for name in problem.producers}
            trial.set_user_attr("outputs", {n: _storable(v) for n, v in outputs.items()})
            for name, violation in self._violations(batch).items():
                trial.set_constraint(name, violation)
            values = []
            for objective in problem.goal.objectives:
                value, worst = float(batch[objective.name].item()), math.inf
                values.append(value if value == value else -worst if objective.maximize else worst)
        except BaseException:
            self._study.tell(trial, state=TrialState.FAIL)
            raise
        self._study.tell(trial, values)

    def _violations(self, batch: Batch) -> dict[str, float]:
        found = {
            each.text: each.violation(batch).item() for each in self._problem.goal.requirements
        }
        undefined = batch.undefined(self._problem.producers).item()
        return found | {_DEFINED: _UNDEFINED_VIOLATION * undefined}

    def _read_trials(self) -> None:
        problem = self._problem
        for trial in self._study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            if trial.number in self._read:
                continue
            self._read.add(trial.number)
            if "outputs" not in trial.user_attrs:  # added by hand, through the Study handed back
                continue
            design = trial.params | {
                name: value if problem.units.get(name) == TEXT else float(value)
                for name, value in trial.user_attrs["outputs"].items()
            }
            batch = problem.listed(design | self._setting, 1)
            keys = [objective.key(batch).item() for objective in problem.goal.objectives]
            spot = self._proposer.space.spot(design)
            self._designs[spot] = design
            self._proposer.record(spot, keys, sum(self._violations(batch).values()))

    def _case(self) -> Case:
        problem = self._problem
        designs = [self._designs[spot] for spot in sorted(self._designs)]  # in the grid's order
        columns = {name: [design[name] for design in designs] for name in designs[0]}
        batch = problem.listed(columns | self._setting, len(designs))
        finding = Finding(self._setting, Tally(), len(designs), "optuna")
        finding.tally.judge(problem, batch)
        if finding.tally.standings.entries is None:
            finding.shortfall = Shortfall(problem.goal)
            finding.shortfall.judge(problem, batch)
        (case,) = explain(problem, [finding], lambda _, positions: batch.rows(positions))
        case.sampler, case.optuna_study = self._sampler, self._study
        if finding.shortfall and len(designs) != problem.size:
            case.warnings.append(
                "only a sample was searched, so a feasible design may still exist; "
                "raise --trials, or use --method grid"
            )
        return case


def _storable(value: Any) -> Any:
    """Databases and dashboards want strict JSON."""
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value

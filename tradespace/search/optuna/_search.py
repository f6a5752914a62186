"""Sampled search, as ordinary Optuna trials with constraints."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
from optuna.trial import FrozenTrial, TrialState

from tradespace.search._cases import best_of
from tradespace.search._options import DEFAULT_TRIALS, Options
from tradespace.search._records import Case
from tradespace.search._workers import Workers, Workspace
from tradespace.search.optuna._sampler import Coordinates, Proposer, ScreenedSampler, suggest_all
from tradespace.search.optuna._storage import Store, is_of_this_version, opened
from tradespace.study._batch import Batch
from tradespace.study._identity import disagreement, stale_store
from tradespace.study._problem import Design, Problem, Setting
from tradespace.values._units import TEXT

_DEFINED = "no output is NaN"
_UNDEFINED_VIOLATION = 1e6  # worse than any miss of a requirement


class OptunaSearch:
    exhaustive = False

    def search(self, problem: Problem, settings: list[Setting], options: Options) -> list[Case]:
        wanted = min(options.trials or DEFAULT_TRIALS, problem.size or math.inf)
        cases: list[Case] = []

        def report(trials: int) -> None:
            options.progress("Sampling", (len(cases) + min(trials / wanted, 1)) / len(settings))

        with _quiet(), Workers(problem, options) as workers:
            workers.start()  # before any lock is held, or forked workers would hold it too
            with opened(options.storage) as store:
                for setting in settings:
                    run = _Run(problem, setting, store, options)
                    cases.append(run.finish(int(wanted), workers, report))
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
    """One case. Each trial stores its outputs, so only the best is ever evaluated again."""

    def __init__(self, problem: Problem, setting: Setting, store: Store, options: Options) -> None:
        self._problem, self._setting, self._store = problem, setting, store
        self._study = study = store.study(problem, setting)
        self._designs: dict[Coordinates, Design] = {}
        self._read: set[int] = set()
        # The same seed alone would make a second run replay the first one's draws.
        rng = np.random.default_rng([options.seed, len(study.get_trials(deepcopy=False))])
        self._proposer = Proposer(problem, setting, rng)
        self._sampler = options.sampler or ("nsga2" if problem.has_front else "tpe")
        seed = int(rng.integers(2**32))
        study.sampler = ScreenedSampler(self._sampler, seed, problem, self._proposer)

    def finish(self, wanted: int, workers: Workers, report: Callable[[int], None]) -> Case:
        self._read_trials()
        inherited = len(self._designs)
        if inherited:
            self._refuse_if_stale(workers.here)
        if inherited >= wanted:
            self._next_trial(wanted)  # only clears away what a killed run left
        ours: dict[int, optuna.Trial] = {}
        try:
            while ours or len(self._designs) < wanted:
                if workers.has_room() and (trial := self._next_trial(wanted)):
                    ours[trial.number] = trial
                    workers.submit(trial.number, compute_outputs, trial.params | self._setting)
                elif ours:
                    number, outputs = workers.collect()
                    self._complete(ours[number], outputs)
                    del ours[number]
                    self._read_trials()
                elif len(self._designs) < wanted:
                    time.sleep(0.05)  # other processes are finishing the last trials
                report(len(self._designs))
        except BaseException:
            for left in self._study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
                if left.user_attrs.get("owner") == self._store.owner:
                    self._study.tell(left.number, state=TrialState.FAIL)
            raise
        case = self._case()
        if inherited:
            more = "; raise --trials to go further" if inherited >= wanted else ""
            more = "" if inherited == self._problem.size else more
            case.notes.append(f"{inherited:,} of the trials were already in the storage{more}")
        return case

    def _refuse_if_stale(self, workspace: Workspace) -> None:
        """Evaluates the best stored design again."""
        problem, stored = self._problem, self._designs[self._proposer.leader()]
        now = compute_outputs(workspace, {n: stored[n] for n in problem.axes} | self._setting)
        if not is_of_this_version(self._study):  # a release may correct an output that is not used
            now = {name: value for name, value in now.items() if name in problem.goal.names}
        if difference := disagreement(stored, now):
            raise stale_store(self._store.label, difference)

    def _next_trial(self, wanted: int) -> optuna.Trial | None:
        """One that a dead process left, or else a new one. None once enough are under way."""
        store, study = self._store, self._study
        with store.alone():
            # Running ones first: one that finishes in between is then seen twice, and not missed.
            running = study.get_trials(deepcopy=False, states=[TrialState.RUNNING])
            self._read_trials()
            running = [each for each in running if each.number not in self._read]
            orphans = [each for each in running if not store.is_alive(each.user_attrs.get("owner"))]
            under_way = len(self._designs) + len(running) - len(orphans)
            self._proposer.taken = self._designs.keys() | {
                self._proposer.space.spot(each.params) for each in running if self._is_chosen(each)
            }
            for orphan in orphans:
                if under_way < wanted and (self._is_chosen(orphan) or not orphan.params):
                    trial_id = store.storage.get_trial_id_from_study_id_trial_number(
                        store.storage.get_study_id_from_name(study.study_name), orphan.number
                    )
                    trial = optuna.Trial(study, trial_id)
                    break
                study.tell(orphan.number, state=TrialState.FAIL, skip_if_finished=True)
            else:
                if under_way >= wanted:
                    return None
                trial = study.ask()
            trial.set_user_attr("owner", store.owner)
            suggest_all(trial, self._problem)
            return trial

    def _is_chosen(self, trial: FrozenTrial) -> bool:
        return trial.params.keys() >= self._problem.axes.keys()

    def _complete(self, trial: optuna.Trial, outputs: Design) -> None:
        batch = self._problem.listed(trial.params | self._setting | outputs, 1)
        trial.set_user_attr("outputs", {n: _storable(v) for n, v in outputs.items()})
        for name, violation in self._violations(batch).items():
            if name not in trial.constraints:
                trial.set_constraint(name, violation)
        values = []
        for objective in self._problem.goal.objectives:
            value, worst = float(batch[objective.name].item()), math.inf
            values.append(value if value == value else -worst if objective.maximize else worst)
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
        case = best_of(problem, self._setting, batch)
        case.sampler, case.optuna_study = self._sampler, self._study
        return case


def compute_outputs(workspace: Workspace, design: Design) -> Design:
    batch = workspace.problem.listed(design, 1)
    steps = workspace.problem.producers.items()
    return {name: batch[name].item() for name, step in steps if not step.makes_table(name)}


def _storable(value: Any) -> Any:
    """Databases and dashboards want strict JSON."""
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value

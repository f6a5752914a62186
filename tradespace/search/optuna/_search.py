"""Sampled search, as ordinary Optuna trials with constraints."""

import copy
import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import optuna
from optuna.exceptions import ExperimentalWarning, UpdateFinishedTrialError
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from objectives._messages import note
from tradespace.base._errors import StudyError, quote
from tradespace.search._cases import best_of
from tradespace.search._options import DEFAULT_TRIALS, Options
from tradespace.search._records import Case
from tradespace.search._tasks import Workspace
from tradespace.search._workers import Workers
from tradespace.search.optuna._params import design_of, on_axis
from tradespace.search.optuna._sampler import (
    Coordinates,
    Proposer,
    ScreenedSampler,
    refuse_unusable,
    suggest_all,
)
from tradespace.search.optuna._storage import SharedStorage, as_key, is_of_this_version, opened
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
        sampler = options.sampler or ("nsga2" if problem.has_front else "tpe")
        refuse_unusable(sampler, problem)
        # A sampler remembers its study. Uncertain inputs lead to a second, at their nominal values.
        is_reused = len(settings) > 1 or bool(problem.source.uncertain)

        def report(trials: int) -> None:
            options.progress("Sampling", (len(cases) + min(trials / wanted, 1)) / len(settings))

        with _quiet(), Workers(problem, options) as workers:
            workers.start()  # before any lock is held, or forked workers would hold it too
            with opened(options.storage) as store:
                for setting in settings:
                    own = _copied(sampler) if is_reused else sampler
                    run = store.patiently(_Run, problem, setting, store, own, options.seed)
                    cases.append(run.finish(int(wanted), workers, report))
        return cases


def _copied(sampler: str | BaseSampler) -> str | BaseSampler:
    try:
        return copy.deepcopy(sampler)
    except Exception as error:
        raise StudyError(
            f"sampler: each case needs its own, but it cannot be copied ({error}); "
            "run one case at a time"
        ) from None


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            warnings.filterwarnings("ignore", "Heartbeat of storage")  # locks do its job here
            warnings.filterwarnings("ignore", "Constraints have been set")  # the result obeys them
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class _Run:
    """One case. Each trial stores its outputs, so only the best is ever evaluated again.

    A step that uses the storage may be cut short by a lost connection, and is then taken again.
    """

    def __init__(
        self,
        problem: Problem,
        setting: Setting,
        store: SharedStorage,
        sampler: str | BaseSampler,
        seed: int,
    ) -> None:
        self._problem, self._setting, self._store = problem, setting, store
        self._study = study = store.study(problem, setting)
        self._designs: dict[Coordinates, Design] = {}
        self._read: set[int] = set()
        self._ours: dict[int, tuple[optuna.Trial, Design]] = {}  # under way, by number
        self._left_out: dict[int, str] = {}  # trials outside the variables, and why
        self._constraint_names: set[str] = set()  # those in the storage
        # The same seed alone would make a second run replay the first one's draws.
        rng = np.random.default_rng([seed, len(study.get_trials(deepcopy=False))])
        self._proposer = Proposer(problem, setting, rng)
        self._sampler = ScreenedSampler(sampler, int(rng.integers(2**32)), problem, self._proposer)
        study.sampler = self._sampler

    def finish(self, wanted: int, workers: Workers, report: Callable[[int], None]) -> Case:
        patiently, ours = self._store.patiently, self._ours
        patiently(self._read_trials)
        inherited = len(self._designs)
        if inherited:
            patiently(self._refuse_if_stale, workers.here)
        if inherited >= wanted:
            patiently(self._next_trial, wanted)  # only clears away what a killed run left
        try:
            while ours or len(self._designs) < wanted:
                if workers.has_room() and (trial := patiently(self._next_trial, wanted)):
                    design = design_of(self._problem, trial.params)
                    assert design is not None
                    ours[trial.number] = trial, design
                    workers.submit(trial.number, compute_outputs, design | self._setting)
                elif ours:
                    number, outputs = workers.collect()
                    patiently(self._complete, *ours[number], outputs)
                    del ours[number]
                    patiently(self._read_trials)
                elif len(self._designs) < wanted:
                    time.sleep(0.05)  # other processes are finishing the last trials
                if self._sampler.is_exhausted and self._designs:
                    wanted = min(wanted, len(self._designs) + len(ours))
                report(len(self._designs))
        except BaseException:
            with suppress(Exception):  # the storage may be what has failed
                for left in self._study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
                    if left.user_attrs.get("owner") == self._store.owner:
                        self._fail(left.number)
            raise
        case = self._case()
        if inherited:
            template = "{count:,} of the trials were already in the storage"
            if inherited >= wanted and inherited != self._problem.size:
                template += "; raise {--trials} to go further"
            case.notes.append(note("stored-trials", template, count=inherited))
        for number, reason in sorted(self._left_out.items())[:1]:
            more = f" (and {len(self._left_out) - 1:,} more)" if len(self._left_out) > 1 else ""
            template = "enqueued trial {number}{more} is left out: {reason}"
            case.notes.append(
                note("unusable-trial", template, number=number, more=more, reason=reason)
            )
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
            by_life: dict[bool | None, list[FrozenTrial]] = {True: [], False: [], None: []}
            for each in (each for each in running if each.number not in self._read):
                by_life[self._is_alive(each)].append(each)
            is_wanted = len(self._designs) + len(by_life[True]) < wanted
            # Another client's trial may never end, so it is avoided only while there is a choice.
            taken = self._designs.keys() | self._positions(by_life[True] + by_life[False])
            avoided = taken | self._positions(by_life[None])
            self._proposer.taken = taken if len(avoided) == self._problem.size else avoided
            for orphan in by_life[False]:
                if is_wanted and (self._positions([orphan]) or not orphan.params):
                    trial = optuna.Trial(study, self._id_of(orphan.number))
                    if self._adopt(trial):
                        return trial
                self._fail(orphan.number)
            while is_wanted:
                if self._adopt(trial := study.ask()):
                    return trial
                self._fail(trial.number)
            return None

    def _is_alive(self, trial: FrozenTrial) -> bool | None:
        owner = trial.user_attrs.get("owner")
        if trial.number in self._ours:
            return True
        # Any other of ours had its start cut short by a lost connection.
        return False if owner == self._store.owner else self._store.is_alive(owner)

    def _positions(self, trials: list[FrozenTrial]) -> set[Coordinates]:
        designs = (design_of(self._problem, each.params) for each in trials)
        return {self._proposer.space.position(each) for each in designs if each is not None}

    def _id_of(self, number: int) -> int:
        storage = self._store.storage
        study_id = storage.get_study_id_from_name(self._study.study_name)
        return storage.get_trial_id_from_study_id_trial_number(study_id, number)

    def _fail(self, number: int) -> None:
        """Not by `Study.tell`, as a sampler may not expect a trial that it never saw."""
        with suppress(UpdateFinishedTrialError):
            self._store.storage.set_trial_state_values(self._id_of(number), TrialState.FAIL)

    def _adopt(self, trial: optuna.Trial) -> bool:
        """Makes it ours and chooses its design. False if it was enqueued outside the variables."""
        try:
            trial.set_user_attr("owner", self._store.owner)
            if reason := self._why_outside(vars(trial)["_fixed_params"]):
                trial.set_user_attr("left out", reason)
                self._left_out[trial.number] = reason
                return False
            suggest_all(trial, self._problem)
        except UpdateFinishedTrialError:  # its owner was alive after all, and only cut off
            return False
        return True

    def _why_outside(self, params: Mapping[str, Any]) -> str | None:
        for name, axis in self._problem.axes.items():
            if name in params and on_axis(axis, params[name]) is None:
                values = f"{axis} {self._problem.shown_units[name]}".strip()[:120]
                return f"{name} = {quote(params[name])} is not among its values, {values}"
        return None

    def _complete(self, trial: optuna.Trial, design: Design, outputs: Design) -> None:
        batch = self._problem.listed(design | self._setting | outputs, 1)
        values = []
        for objective in self._problem.goal.objectives:
            value, worst = float(batch[objective.name].item()), math.inf
            values.append(value if value == value else -worst if objective.maximize else worst)
        # During an outage, another process may have taken it over and finished it.
        with suppress(UpdateFinishedTrialError):
            trial.set_user_attr("outputs", {n: _storable(v) for n, v in outputs.items()})
            for text, violation in self._violations(batch).items():
                name = text if text in self._constraint_names else as_key(text, "constraints:")
                if name not in trial.constraints:
                    trial.set_constraint(name, violation)
            self._study.tell(trial, values, skip_if_finished=True)

    def _violations(self, batch: Batch) -> dict[str, float]:
        violations = {
            each.text: each.violation(batch).item() for each in self._problem.goal.requirements
        }
        undefined = batch.undefined(self._problem.producers).item()
        return violations | {_DEFINED: _UNDEFINED_VIOLATION * undefined}

    def _read_trials(self) -> None:
        problem = self._problem
        for trial in self._study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
            if trial.number in self._read:
                continue
            self._read.add(trial.number)
            if not isinstance(trial.user_attrs.get("outputs"), dict):  # another client's
                continue
            self._constraint_names.update(trial.constraints)
            enqueued = trial.system_attrs.get("fixed_params", {})
            chosen = design_of(problem, trial.params)
            if reason := self._why_outside(trial.params | enqueued):  # an older version ran it
                self._left_out[trial.number] = reason
            if reason or chosen is None:
                continue
            design = chosen | {
                name: value if problem.units.get(name) == TEXT else float(value)
                for name, value in trial.user_attrs["outputs"].items()
            }
            batch = problem.listed(design | self._setting, 1)
            keys = [objective.key(batch).item() for objective in problem.goal.objectives]
            position = self._proposer.space.position(design)
            self._designs[position] = design
            self._proposer.record(position, keys, sum(self._violations(batch).values()))

    def _case(self) -> Case:
        problem = self._problem
        designs = [self._designs[position] for position in sorted(self._designs)]  # in grid order
        # A trial of an earlier release lacks the outputs that came later, so these are computed.
        names = [name for name in designs[0] if all(name in design for design in designs)]
        columns = {name: [design[name] for design in designs] for name in names}
        batch = problem.listed(columns | self._setting, len(designs))
        case = best_of(problem, self._setting, batch)
        case.sampler, case.optuna_study = self._sampler.name, self._study
        return case


def compute_outputs(workspace: Workspace, design: Design) -> Design:
    batch = workspace.problem.listed(design, 1)
    steps = workspace.problem.producers.items()
    return {name: batch[name].item() for name, step in steps if not step.makes_table(name)}


def _storable(value: Any) -> Any:
    """Databases and dashboards want strict JSON."""
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value

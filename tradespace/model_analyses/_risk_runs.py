"""The runs of `risk` for one design: its uncertain inputs are drawn, and then its fleets played."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import Message, Name, warning
from objectives._quantity import FloatArray, InputError, IntArray, Table
from objectives.simulation._diagnostics import input_messages
from objectives.simulation._model import REALISER, SIMULATION
from objectives.simulation._realised import (
    IS_SHORT,
    THEN_YEAR,
    UNAVAILABILITY,
    WITHIN_BUDGET,
    Figures,
    Programmes,
    Realiser,
    gathered,
)
from tradespace.base._errors import message_of
from tradespace.model_analyses._risk_figures import in_one_run
from tradespace.model_analyses._simulation import (
    SEED_STEP,
    names_for_simulator,
    outputs_of,
    plain,
    spelled_in,
    whose,
)
from tradespace.search._tasks import Workspace
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem

# No name of a study has a space, so these can stand beside its names.
COST, ALL_MET, MISSED, NEVER_SHORT = "the cost", "all met", "share missed", "never short"
_PILOT_RUNS, _WORK_OF_A_SATELLITE, _WORK_APART = 16, 200, 5e6
_OF_EACH_FLEET = ("lifecycle_cost", "mean_availability", "never_short", "launches")


@dataclass(frozen=True)
class Setup:
    """All that a worker needs besides the study."""

    fleets: Mapping[str, str]  # the prefix of each, and its model
    cost: tuple[str, ...]  # the names whose sum it is
    seed: int
    added: Mapping[str, Any] = field(default_factory=dict)  # the simulator's own inputs
    tests: tuple[str, ...] = ()  # the texts of the requirements to test
    replans: bool = False


class Runs(NamedTuple):
    columns: dict[str | tuple[str, int], FloatArray]  # by run; a year's is its then-year spending
    sums: dict[tuple[str, int], FloatArray]  # of `YEARLY` figures: the runs, Σ x and Σ x²


def play_runs(
    workspace: Workspace,
    setup: Setup,
    design: Design,
    draws: Mapping[str, FloatArray],
    numbers: IntArray,
) -> Runs:
    """A task. Each run depends only on its own draws and its number."""
    problem = workspace.problem
    nominal = problem.one(design)
    drawn = problem.sampler.in_samples(nominal, draws)
    fleets = [Fleet(problem, setup, prefix, nominal) for prefix in setup.fleets]
    played = [fleet.figures(drawn, numbers) for fleet in fleets]
    columns: dict[str | tuple[str, int], Any] = {}
    realised: dict[str, Any] = {}
    for fleet, figures in zip(fleets, played, strict=True):
        columns |= {fleet.prefix + name: figures[name] for name in _OF_EACH_FLEET}
        outputs = outputs_of(problem, fleet.prefix).items()
        realised |= {
            n: figures[in_one_run(own)] for own, n in outputs if in_one_run(own) in figures
        }
    runs = drawn.varied(realised, problem.sampler.following(realised))
    columns[COST] = sum(runs[name] for name in setup.cost)
    if played:
        columns[MISSED] = np.max([each["mean_unavailability"] for each in played], axis=0)
        columns[NEVER_SHORT] = np.min([each["never_short"] for each in played], axis=0)
    met: dict[Any, Any] = {
        e.text: e.met(runs) for e in problem.goal.requirements if e.text in setup.tests
    }
    if budgets := [each[WITHIN_BUDGET] for each in played if WITHIN_BUDGET in each]:
        met[WITHIN_BUDGET] = np.min(budgets, axis=0)
    models = zip(played, setup.fleets.values(), strict=True)
    plans = [each["never_short"] for each, model in models if model == "schedule"]
    columns |= met
    columns[ALL_MET] = np.prod(np.broadcast_arrays(1, *met.values(), *plans), axis=0)
    sums = {}
    for key, values in _by_year(played).items():
        known = values[~np.isnan(values)]
        sums[key] = np.array([len(known), known.sum(), np.square(known).sum()])
        if key[0] == THEN_YEAR:
            columns[key] = values
    whole = {k: np.broadcast_to(v, numbers.shape).astype(np.float64) for k, v in columns.items()}
    return Runs(whole, sums)


def _by_year(played: list[Figures]) -> dict[tuple[str, int], FloatArray]:
    """Several fleets spend together, and serve as well as the worst of them."""
    together: dict[tuple[str, int], FloatArray] = {}
    for key, values in (each for figures in played for each in figures.items()):
        if isinstance(key, str):
            continue
        if key[0] in (UNAVAILABILITY, IS_SHORT):
            together[key] = np.fmax(together.get(key, values), values)
        else:
            together[key] = together.get(key, 0) + np.nan_to_num(values)
    return together


class Fleet:
    """One fleet of one design."""

    def __init__(self, problem: Problem, setup: Setup, prefix: str, nominal: Batch) -> None:
        self.prefix, self._model = prefix, setup.fleets[prefix]
        self._problem, self._setup, self._nominal = problem, setup, nominal
        self._realiser, simulator = REALISER, SIMULATION
        if self._model == "simulate":
            simulator = problem.producers[outputs_of(problem, prefix)["realised_cost"]].declared
            assert isinstance(simulator.function, Realiser)
            self._realiser = simulator.function
        self._defaults = {n: v for n, v in simulator.defaults.items() if v is not None}
        self._names = spelled_in(names_for_simulator(problem, prefix), prefix, simulator)
        self._names = {a: name for a, name in self._names.items() if not nominal.is_blank(name)}

    def figures(self, drawn: Batch, numbers: IntArray) -> Figures:
        with self._blamed():
            parts = ((at, each.figures()) for at, each in self._programmes(drawn, numbers))
            return gathered(parts, len(numbers))

    def messages(self) -> list[Message]:
        """About the inputs that only the simulator takes, at their nominal values."""
        with self._blamed():
            nominal = self._problem.sampler.at_nominal(self._nominal)
            ((_, one),) = self._programmes(nominal, np.zeros(1, np.int64))
            found = list(input_messages(one.design, one.scenario))
        if self.replanned_runs:
            from tradespace.model_analyses._simulated_schedule import about_reviews, plan_in

            plan = plan_in(self._problem, self._nominal, self.prefix)
            found += about_reviews(plan, one.design.prices.payment_period)
        if {*self._setup.fleets.values()} == {"schedule"}:
            from tradespace.model_analyses._simulated_schedule import idle_inputs

            given = spelled_in([*self._setup.added, *self._problem.source.further], self.prefix)
            template = "{name} has no effect, as the plan settles the launches"
            found += (warning("idle-input", template, name=Name(n)) for n in idle_inputs(given))
        return [each.within(whose(self.prefix)) for each in found]

    def work_of_a_run(self, draws: Mapping[str, FloatArray]) -> float:
        """In nanoseconds, roughly. Runs that cannot be played together take far longer."""
        few = {name: values[:_PILOT_RUNS] for name, values in draws.items()}
        with self._blamed():
            drawn = self._problem.sampler.in_samples(self._nominal, few)
            groups = [each.scenario for _, each in self._programmes(drawn, np.arange(_PILOT_RUNS))]
        f = groups[0].fleet
        together = _WORK_OF_A_SATELLITE * (f.planes * f.slots + f.bought)
        return together + _WORK_APART * (len(groups) > _PILOT_RUNS / 2)

    @property
    def replanned_runs(self) -> int | None:
        """How many runs to re-plan by default; None if it has no reviews."""
        every = self.inputs(self._nominal).get("replan_every")
        if every is None or self._model != "schedule":
            return None
        from tradespace.model_analyses._simulated_schedule import affordable_runs

        return affordable_runs(self._problem, self._nominal, self.prefix, plain(every))

    def _programmes(self, drawn: Batch, numbers: IntArray) -> Iterator[tuple[IntArray, Programmes]]:
        inputs, replans = self.inputs(drawn), self._setup.replans
        if self._model != "schedule":
            if "schedule" in self._setup.fleets.values():  # The reviews are of that fleet.
                inputs.pop("replan_every", None)
            return self._realiser.programmes(inputs, numbers)
        from tradespace.model_analyses._simulated_schedule import programmes_of_plan

        batches = self._nominal, drawn
        return programmes_of_plan(self._problem, batches, self.prefix, inputs, numbers, replans)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self._problem.source.entry("risk").error(message_of(error)) from None

    def inputs(self, values: Batch) -> dict[str, Any]:
        setup, names = self._setup, self._names
        added = {a: setup.added[name] for a, name in spelled_in(setup.added, self.prefix).items()}
        inputs = (
            self._defaults | {argument: values[name] for argument, name in names.items()} | added
        )
        for argument, held in SIMULATION.nominal.items():
            inputs |= {argument: self._nominal[names[held.of]]} if held.of in names else {}
        inputs["seed"] = (inputs["seed"] + SEED_STEP * [*setup.fleets].index(self.prefix)) % 2**32
        return {n: v.rows if isinstance(v, Table) else v for n, v in inputs.items()}

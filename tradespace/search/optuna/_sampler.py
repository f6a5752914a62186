"""Chooses Optuna's next design: never a repeat, and if possible one that can still win."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
import optuna
from numpy.typing import NDArray
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from objectives._messages import option, phrase
from objectives._quantity import BoolArray, FloatArray
from tradespace.base._errors import StudyError
from tradespace.study._axes import Axis, Continuous, Listed, Stepped, ends
from tradespace.study._problem import Problem, Setting
from tradespace.values._rounding import TIE, allowance
from tradespace.values._units import TEXT

# A design, as a place on each discrete axis and a value on each continuous one.
Coordinates = tuple[float, ...]

_WARM_UP = 10
_CANDIDATES = 256
_REDRAWS = 8
_BY_NAME: dict[str, Callable[[int], BaseSampler]] = {
    "tpe": lambda seed: optuna.samplers.TPESampler(seed=seed),
    "nsga2": lambda seed: optuna.samplers.NSGAIISampler(seed=seed, population_size=20),
    "nsga3": lambda seed: optuna.samplers.NSGAIIISampler(seed=seed, population_size=20),
    "random": lambda seed: optuna.samplers.RandomSampler(seed=seed),
    "qmc": lambda seed: optuna.samplers.QMCSampler(seed=seed, scramble=True),
    "cmaes": lambda seed: optuna.samplers.CmaEsSampler(seed=seed),
    "gp": lambda seed: optuna.samplers.GPSampler(seed=seed),
}
_PACKAGES = {"cmaes": "cmaes", "gp": "torch"}  # which Optuna imports only after its first trials


class Space:
    """Converts between designs and positions, and finds positions near to one another."""

    def __init__(self, problem: Problem) -> None:
        self._axes = problem.axes
        axes = list(problem.axes.values())
        self._discrete = np.array([not isinstance(axis, Continuous) for axis in axes], dtype=bool)
        self._unordered = np.array([isinstance(a, Listed) and a.unit == TEXT for a in axes], bool)
        self._low = np.array([a.low if isinstance(a, Continuous) else 0 for a in axes], float)
        self._high = np.array([a.high if isinstance(a, Continuous) else len(a) - 1 for a in axes])
        self._log = np.array([axis.log and not isinstance(axis, Listed) for axis in axes], bool)
        # A count's position plus this is its value.
        self._first = np.array([float(a.first) if isinstance(a, Stepped) else 0 for a in axes])

    def position(self, design: Mapping[str, Any]) -> Coordinates:
        return tuple(
            float(design[name] if isinstance(axis, Continuous) else axis.place_of(design[name]))
            for name, axis in self._axes.items()
        )

    def nearest(self, design: Mapping[str, Any]) -> Coordinates:
        return tuple(np.clip(self.position(design), self._low, self._high).tolist())

    def columns(self, positions: FloatArray) -> dict[str, NDArray[Any]]:
        return {
            name: column if isinstance(axis, Continuous) else axis.take(column.astype(np.int64))
            for (name, axis), column in zip(self._axes.items(), positions.T, strict=True)
        }

    def anywhere(self, count: int, rng: np.random.Generator) -> FloatArray:
        low, high = map(self._stretched, (self._low, self._high + self._discrete))
        positions = self._unstretched(rng.uniform(low, high, (count, len(low))))
        positions = np.where(self._discrete, np.floor(positions), positions)
        return np.clip(positions, self._low, self._high)

    def around(self, centre: Coordinates, rng: np.random.Generator) -> FloatArray:
        """Some variables moved, by distances spread evenly over the orders of magnitude."""
        shape = (_CANDIDATES, len(centre))
        span = self._stretched(self._high) - self._stretched(self._low)
        span = np.where(self._discrete, self._high - self._low, span)
        shortest = np.where(self._discrete, 1, 1e-4 * span)
        longest = np.where(self._discrete, span / 2 + 2, span / 2)
        moves = shortest * (longest / shortest) ** rng.random(shape)
        moves = np.where(self._discrete, np.floor(moves), moves) * rng.choice([-1, 1], shape)
        in_ratio = self._log & ~self._discrete
        moved = np.where(in_ratio, centre * np.exp(moves * in_ratio), centre + moves)
        moved = np.clip(moved, self._low, self._high)
        moved = np.where(self._unordered, self.anywhere(_CANDIDATES, rng), moved)
        return np.where(rng.random(shape) < max(0.25, 1.5 / max(shape[1], 1)), moved, centre)

    def _stretched(self, positions: FloatArray) -> FloatArray:
        """The logarithm of the value, for a variable with a logarithmic range."""
        return np.where(
            self._log, np.log(np.where(self._log, positions + self._first, 1)), positions
        )

    def _unstretched(self, places: FloatArray) -> FloatArray:
        return np.where(self._log, np.exp(places * self._log) - self._first, places)

    def everywhere(self) -> FloatArray:
        sides = (self._high + 1).astype(int)
        return np.indices(tuple(sides), dtype=np.float64).reshape(len(sides), int(sides.prod())).T


class Proposer:
    def __init__(self, problem: Problem, setting: Setting, rng: np.random.Generator) -> None:
        self.space = Space(problem)
        self.taken: set[Coordinates] = set()
        self._problem, self._setting, self._rng = problem, setting, rng
        self._positions: list[Coordinates] = []
        self._keys: list[list[float]] = []
        self._violations: list[float] = []
        goal = problem.goal
        self._cheap_requirements = [r for r in goal.requirements if problem.is_cheap(r.names)]
        self._cheap_objective = len(goal.objectives) == 1 and problem.is_cheap(
            goal.objectives[0].names
        )

    def record(self, position: Coordinates, keys: list[float], violation: float) -> None:
        self._positions.append(position)
        self._keys.append(keys)
        self._violations.append(violation)

    def leader(self) -> Coordinates:
        """The design that misses the requirements by least, and is the best of those."""
        return min(zip(self._violations, self._keys, self._positions, strict=True))[2]

    def propose(self, draw: Callable[[], Coordinates]) -> Coordinates:
        """`draw` asks the sampler, whose turns alternate with steps from the best designs."""
        drawn, fresh = draw(), None
        for positions in self._candidates(drawn):
            untried = positions[[tuple(each) not in self.taken for each in positions.tolist()]]
            if len(untried):
                fresh = fresh or tuple(untried[0].tolist())
                hopeful = untried[self._can_win(untried)]
                if len(hopeful):
                    return tuple(hopeful[0].tolist())
        if fresh is not None:
            return fresh
        # Thousands of random draws were all taken, so the space is little larger than the history.
        every = map(tuple, self.space.everywhere().tolist())
        return next((position for position in every if position not in self.taken), drawn)

    def follow(self, draw: Callable[[], Coordinates]) -> Coordinates:
        """What the sampler asks for. If it keeps repeating itself, an untried design nearby."""
        for _ in range(_REDRAWS):
            if (drawn := draw()) not in self.taken:
                return drawn
        near = map(tuple, self.space.around(drawn, self._rng).tolist())
        fresh = next((position for position in near if position not in self.taken), None)
        return fresh or self.propose(lambda: drawn)

    def _candidates(self, drawn: Coordinates) -> Iterator[FloatArray]:
        turn = len(self._positions)
        if turn >= _WARM_UP and turn % 3:
            for anchor in self._anchors(from_outside=turn % 3 == 2):
                yield self.space.around(anchor, self._rng)
        yield np.array([drawn])
        yield self.space.around(drawn, self._rng)
        yield self.space.anywhere(16 * _CANDIDATES, self._rng)

    def _anchors(self, from_outside: bool) -> list[Coordinates]:
        """The best design; or the ones that would beat it, and miss the requirements by least."""
        keys, violations = np.array(self._keys), np.array(self._violations)
        feasible = np.flatnonzero(violations == 0)
        if feasible.size and self._problem.has_front:
            import moocore

            front = feasible[moocore.is_nondominated(np.nan_to_num(keys[feasible]))]
            return [self._positions[place] for place in self._rng.choice(front, 3)]
        if feasible.size and not from_outside:
            order = feasible[np.argsort(keys[feasible, 0], kind="stable")]
        else:
            better = np.flatnonzero(keys[:, 0] < self._best_key())
            order = better[np.argsort(violations[better], kind="stable")]
        start = min(int(self._rng.geometric(0.5)) - 1, len(order) - 1) if from_outside else 0
        return [self._positions[place] for place in order[start : start + 3]]

    def _best_key(self) -> float:
        pairs = zip(self._keys, self._violations, strict=True)
        return min((keys[0] for keys, violation in pairs if not violation), default=np.inf)

    def _can_win(self, positions: FloatArray) -> BoolArray:
        batch = self._problem.listed(self.space.columns(positions) | self._setting, len(positions))
        hopeful = np.ones(len(positions), dtype=bool)
        for requirement in self._cheap_requirements:
            hopeful &= requirement.met(batch)
        if self._cheap_objective:
            best = self._best_key()
            hopeful &= self._problem.goal.objectives[0].key(batch) <= best + allowance(best, TIE)
        return hopeful


_Distributions = dict[str, BaseDistribution]


def distributions(problem: Problem) -> _Distributions:
    return {name: _distribution(axis) for name, axis in problem.axes.items()}


def suggest_all(trial: optuna.Trial, problem: Problem) -> None:
    for name, each in distributions(problem).items():
        if isinstance(each, CategoricalDistribution):
            trial.suggest_categorical(name, each.choices)
        elif isinstance(each, IntDistribution):
            trial.suggest_int(name, each.low, each.high, step=each.step, log=each.log)
        else:
            trial.suggest_float(name, *ends(problem.axes[name]), log=problem.axes[name].log)


def _distribution(axis: Axis) -> BaseDistribution:
    if isinstance(axis, Listed):
        return CategoricalDistribution(axis.choices)
    low, high = ends(axis)
    if isinstance(axis, Stepped) and axis.whole:
        return IntDistribution(low, high, step=int(axis.step), log=axis.log)
    # Optuna's own real steps drift (0.5700000000000001) and can lose the top, so we snap instead.
    return FloatDistribution(low, high, log=axis.log)


def refuse_unusable(sampler: object, problem: Problem) -> None:
    package = _PACKAGES.get(sampler) if isinstance(sampler, str) else None
    if sampler == "cmaes" and problem.has_front:
        raise _sampler_error("cmaes", "takes only one objective; use nsga2 for a front")
    if package and not find_spec(package):
        raise _sampler_error(sampler, f"needs another package; run: pip install {package}")


def _sampler_error(name: object, problem: str) -> StudyError:
    return StudyError(
        phrase("{sampler}: {problem}", sampler=option("sampler", name), problem=problem)
    )


class ScreenedSampler(BaseSampler):
    """One that is named takes turns with the proposer. The user's own proposes every design."""

    def __init__(
        self, sampler: str | BaseSampler, seed: int, problem: Problem, proposer: Proposer
    ) -> None:
        self._distributions, self._proposer = distributions(problem), proposer
        self._is_users = not isinstance(sampler, str)
        self._inner = _BY_NAME[sampler](seed) if isinstance(sampler, str) else sampler
        self.name = sampler if isinstance(sampler, str) else type(sampler).__name__
        self.is_exhausted = False  # whether it has reported that it has no more to propose

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (OSError, MemoryError, optuna.exceptions.OptunaError):  # the storage's
            raise
        except Exception as error:
            raise _sampler_error(
                self.name,
                f"failed with {type(error).__name__}: {str(error)[:200]}; "
                "choose another, or change its settings",
            ) from error

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> _Distributions:
        return self._distributions

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: _Distributions
    ) -> dict[str, Any]:
        def draw() -> Coordinates:
            with self._blamed():
                return self._proposer.space.nearest(self._draw(study, trial))

        choose = self._proposer.follow if self._is_users else self._proposer.propose
        columns = self._proposer.space.columns(np.array([choose(draw)]))
        return {name: column.item() for name, column in columns.items()}

    def _draw(self, study: optuna.Study, trial: FrozenTrial) -> dict[str, Any]:
        if self._is_users:  # it may read what it stored in `before_trial`, and what it has chosen
            trial = copy.deepcopy(study.get_trials(deepcopy=False)[trial.number])
        together = self._inner.infer_relative_search_space(study, trial)
        design = dict(self._inner.sample_relative(study, trial, together))
        for name, distribution in self._distributions.items():
            if distribution.single():
                design[name] = _only_value(distribution)
            elif name not in design:
                design[name] = self.sample_independent(study, trial, name, distribution)
            if self._is_users:
                trial.params[name], trial.distributions[name] = design[name], distribution
        return design

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        return self._inner.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        with self._blamed():
            self._inner.before_trial(study, trial)

    def after_trial(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
    ) -> None:
        with self._blamed():
            try:
                self._inner.after_trial(study, trial, state, values)
            except RuntimeError as error:
                if "Study.stop" not in str(error):  # which works only inside `Study.optimize`
                    raise
                self.is_exhausted = True


def _only_value(distribution: Any) -> Any:
    return distribution.choices[0] if hasattr(distribution, "choices") else distribution.low

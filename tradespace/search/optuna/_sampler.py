"""An Optuna sampler that puts another's suggestions through the `Proposer`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from tradespace.search.optuna._proposals import Proposer, Spot
from tradespace.study._axes import Axis, Listed, Stepped, ends
from tradespace.study._problem import Problem

_Distributions = dict[str, BaseDistribution]


def distributions(problem: Problem) -> _Distributions:
    return {name: _distribution(axis) for name, axis in problem.axes.items()}


def suggest_all(trial: optuna.Trial, problem: Problem) -> None:
    for name, each in distributions(problem).items():
        if isinstance(each, CategoricalDistribution):
            trial.suggest_categorical(name, each.choices)
        elif isinstance(each, IntDistribution):
            trial.suggest_int(name, each.low, each.high, step=each.step)
        else:
            trial.suggest_float(name, *ends(problem.axes[name]))


def _distribution(axis: Axis) -> BaseDistribution:
    if isinstance(axis, Listed):
        return CategoricalDistribution(axis.choices)
    low, high = ends(axis)
    if isinstance(axis, Stepped) and axis.whole:
        return IntDistribution(low, high, step=int(axis.step))
    # Optuna's own real steps drift (0.5700000000000001) and can lose the top, so we snap instead.
    return FloatDistribution(low, high)


class ScreenedSampler(BaseSampler):
    def __init__(self, kind: str, seed: int, problem: Problem, proposer: Proposer) -> None:
        self._distributions, self._proposer = distributions(problem), proposer
        self._inner: BaseSampler
        if kind == "tpe":
            self._inner = optuna.samplers.TPESampler(seed=seed)
        elif kind == "nsga2":
            self._inner = optuna.samplers.NSGAIISampler(seed=seed, population_size=20)
        else:
            self._inner = optuna.samplers.RandomSampler(seed=seed)

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> _Distributions:
        return self._distributions

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: _Distributions
    ) -> dict[str, Any]:
        def draw() -> Spot:
            together = self._inner.infer_relative_search_space(study, trial)
            design = dict(self._inner.sample_relative(study, trial, together))
            for name, distribution in search_space.items():
                if distribution.single():
                    design[name] = _only_value(distribution)
                elif name not in design:
                    design[name] = self.sample_independent(study, trial, name, distribution)
            return self._proposer.space.spot(design)

        columns = self._proposer.space.columns(np.array([self._proposer.propose(draw)]))
        return {name: column.item() for name, column in columns.items()}

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        return self._inner.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        self._inner.before_trial(study, trial)

    def after_trial(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
    ) -> None:
        self._inner.after_trial(study, trial, state, values)


def _only_value(distribution: Any) -> Any:
    return distribution.choices[0] if hasattr(distribution, "choices") else distribution.low

"""What `risk` finds, as records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import (
    Message,
)
from objectives._quantity import FloatArray
from objectives.simulation._estimates import half_width, probability_interval
from objectives.simulation._realised import (
    IS_SHORT,
    SPEND,
    THEN_YEAR,
    UNAVAILABILITY,
    WITHIN_BUDGET,
)
from objectives.simulation._runs import percentile_ranks
from tradespace.model_analyses._risk_figures import Cost
from tradespace.model_analyses._risk_runs import (
    COST,
    Setup,
)
from tradespace.model_analyses._simulated_goal import Estimate
from tradespace.model_analyses._variance_shares import varies
from tradespace.study._problem import Design, Problem

TAIL = 0.025  # that a sampling interval leaves out at each end


@dataclass(frozen=True)
class Outcomes:
    """The runs of one design, under one policy."""

    columns: Mapping[Any, FloatArray]
    sums: Mapping[tuple[str, int], FloatArray]

    @property
    def runs(self) -> int:
        return len(self.columns[COST])

    def mean(self, name: str) -> Estimate:
        values = self.columns[name]
        mean = float(values[0] + (values - values[0]).mean())  # Equal values keep their digits.
        half = half_width(float(values.var(ddof=1)), self.runs, TAIL, 0) * varies(values)
        return Estimate(
            mean, max(mean - half, 0) if values.min() >= 0 else mean - half, mean + half
        )

    def budget(self, percent: float) -> Estimate:
        """The least cost that this share of the runs stay within."""
        costs = self.columns[COST]
        ends = np.concatenate([[-np.inf], np.sort(costs), [np.inf]])
        ranks = percentile_ranks(percent, self.runs, TAIL) if varies(costs) else (1, 1, 1)
        return Estimate(*ends.take(ranks).tolist())

    def chance(self, name: str) -> Estimate:
        """Or the mean of any other figure from 0 to 1."""
        values = self.columns[name]
        return _share(np.array([len(values), values.sum(), np.square(values).sum()]))

    def tested(self, setup: Setup) -> list[str]:
        """The requirements that each run is tested against."""
        return [*setup.tests, *[WITHIN_BUDGET] * (WITHIN_BUDGET in self.columns)]

    def chance_within(self, budget: float) -> float:
        return float(np.mean(self.columns[COST] <= budget + 1e-9 * abs(budget)))

    def by_year(self, years: Sequence[int], percents: Sequence[float]) -> list[dict[str, Any]]:
        """Availability is over the runs that serve in that year, and None if there are none."""
        rows = []
        for year in years:
            row: dict[str, Any] = {"year": year, "availability": None, "chance_short": 0.0}
            row |= {"chance_short_low": 0.0, "chance_short_high": 0.0}
            if (IS_SHORT, year) in self.sums:
                runs, missed, _ = self.sums[UNAVAILABILITY, year]
                row["availability"] = float(1 - missed / runs)
                row |= with_interval(
                    "chance_short", _share(np.array([self.runs, *self.sums[IS_SHORT, year][1:]]))
                )
            spent = np.sort(np.nan_to_num(self.columns.get((THEN_YEAR, year), np.zeros(self.runs))))
            row["spend"] = float(self.sums.get((SPEND, year), np.zeros(3))[1] / self.runs)
            row["then_year_spend"] = float(spent.mean())
            for percent in percents:
                rank = percentile_ranks(percent, self.runs, TAIL)[0]
                row[f"then_year_spend_p{percent:g}"] = float(spent[rank - 1])
            rows.append(row)
        return rows


def with_interval(name: str, estimate: Estimate) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def _share(sums: FloatArray) -> Estimate:
    runs, mean, square = sums[0], sums[1] / sums[0], sums[2] / sums[0]
    variance = max(square - mean**2, 0) * runs / max(runs - 1, 1)
    ends = probability_interval(mean, 1 - mean, variance, max(int(runs), 2), TAIL, True)
    return Estimate(float(mean), *map(float, ends))


class Rival(NamedTuple):
    """A design among the next best. Its regret is over the runs in which it meets the goal."""

    design: Design
    runs: int
    mean_cost: float
    chance_all_met: float
    chance_best: float
    mean_regret: float | None
    worst_regret: float | None


@dataclass(frozen=True)
class CaseRisk:
    design: Design  # its swept values and variables
    draws: Mapping[str, FloatArray]
    outcomes: Outcomes
    nominal: float | None  # the study's own estimate, if its model can give one
    drivers: Mapping[str, float] = field(default_factory=dict)
    availability_drivers: Mapping[str, float] = field(default_factory=dict)
    rivals: Sequence[Rival] = ()  # the design itself comes first
    replanned: Outcomes | None = None

    @property
    def policies(self) -> list[Outcomes]:
        return [self.outcomes, self.replanned] if self.replanned else [self.outcomes]

    @property
    def years(self) -> list[int]:
        """From the first to the last in which anything is spent or required."""
        sums = (pair for each in self.policies for pair in each.sums.items())
        years = [year for (figure, year), own in sums if figure == IS_SHORT or own[1]]
        return [*range(min(years, default=0), max(years, default=-1) + 1)]


@dataclass(frozen=True)
class StudyRisk:
    problem: Problem
    setup: Setup
    cost: Cost
    percents: tuple[float, ...]
    chosen: str  # "fixed", "winner" or "front"
    cases: list[CaseRisk]
    messages: list[Message]
    infeasible: list[Message]

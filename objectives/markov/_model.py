"""The measures that a study can ask of a chain, with their outputs and cost estimates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from objectives._declare import Model, declaration
from objectives._quantity import Quantity, duration
from objectives.markov._chain import Chain
from objectives.markov._long_run import long_run, long_run_reward, mttf
from objectives.markov._transient import (
    at_horizon,
    by_horizon,
    over_horizon,
    point_reward,
    reward_over_horizon,
)

HORIZON = "horizon"
_HORIZON = duration("time from the start; without it, only long-run figures and mttf are given")


@dataclass(frozen=True)
class Measure:
    """Outputs that one solution gives together."""

    function: Callable[..., Any]
    has_horizon: bool = False
    stops_when_down: bool = False
    is_averaged: bool = False  # over the horizon
    has_rewards: bool = False

    @property
    def inputs(self) -> dict[str, Quantity | None]:
        return {HORIZON: _HORIZON} if self.has_horizon else {}

    @property
    def outputs(self) -> dict[str, Quantity | None]:
        return declaration(self.function).outputs

    def cost_estimate(self, chain: Chain, varies: bool) -> float:
        """Roughly the nanoseconds that one design takes."""
        dense = 10 * chain.size**2 + chain.size**3 + 20 * len(chain.sources)
        if varies:
            return min(8e3 * dense, 1e10)
        return min(dense, 2e3 * len(chain.sources) + 3e7) * (4 if self.has_horizon else 1)


MEASURES = (
    Measure(long_run),
    Measure(mttf, stops_when_down=True),
    Measure(at_horizon, has_horizon=True),
    Measure(by_horizon, has_horizon=True, stops_when_down=True),
    Measure(over_horizon, has_horizon=True, is_averaged=True),
    Measure(long_run_reward, has_rewards=True),
    Measure(point_reward, has_horizon=True, has_rewards=True),
    Measure(reward_over_horizon, has_horizon=True, is_averaged=True, has_rewards=True),
)
DESCRIPTION = Model(
    "Availability, reliability and mean times of any continuous-time Markov chain.",
    [
        replace(declaration(m.function), inputs=m.inputs, defaults=dict.fromkeys(m.inputs))
        for m in MEASURES
    ],
)

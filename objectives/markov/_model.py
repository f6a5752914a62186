"""What a study can ask of a chain: its outputs, their effort and what is shown beside them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._declare import Declaration, Model, declaration
from objectives._details import Bars, Curves, Detail
from objectives._quantity import FloatArray, Quantity, duration
from objectives.markov._chain import Chain
from objectives.markov._long_run import long_run, mttf
from objectives.markov._transient import at_horizon, by_horizon

HORIZON = "horizon"
_HORIZON = duration("time from the start; without it, only long-run figures and mttf are given")
_MOST_EXHIBITED, _MOST_BARS, _POINTS = 30, 12, 40


@dataclass(frozen=True)
class Measure:
    """Outputs that one solution gives together."""

    function: Callable[..., Any]
    has_horizon: bool = False
    stops_when_down: bool = False

    @property
    def inputs(self) -> dict[str, Quantity | None]:
        return {HORIZON: _HORIZON} if self.has_horizon else {}

    @property
    def outputs(self) -> dict[str, Quantity | None]:
        return declaration(self.function).outputs

    def cost_estimate(self, chain: Chain, varies: bool) -> float:
        dense = 10 * chain.size**2 + chain.size**3 + 20 * len(chain.sources)
        if varies:
            return min(8e3 * dense, 1e10)
        return min(dense, 2e3 * len(chain.sources) + 3e7) * (4 if self.has_horizon else 1)


MEASURES = (
    Measure(long_run),
    Measure(mttf),
    Measure(at_horizon, has_horizon=True),
    Measure(by_horizon, has_horizon=True, stops_when_down=True),
)
DESCRIPTION = Model(
    "Availability, reliability and mean times of any continuous-time Markov chain.",
    tuple(Declaration(m.function, m.inputs, dict.fromkeys(m.inputs), m.outputs) for m in MEASURES),
)


def exhibits(
    measure: Measure,
    chain: Chain,
    states: Sequence[str],
    horizon: FloatArray | None,
    solve: Callable[..., tuple[FloatArray, ...]],
    rates: Callable[[], FloatArray],
) -> Iterator[Detail]:
    """For a small chain only, as each takes many solutions."""
    if chain.size > _MOST_EXHIBITED:
        return
    if measure.has_horizon and horizon:
        times = horizon * np.linspace(0, 1, _POINTS + 1) ** 2  # most happens early
        found = solve(horizon=times)
        side = int(found[0].min() > 0.999)  # so near 1, only the complement can be read
        name = list(measure.outputs)[side].replace("_", " ")
        label, x = ("time (hours)", 24 * times) if horizon < 3 else ("time (days)", times)
        yield Curves(f"The chain's {name}", label, name, x, {name: found[side]})
    elif measure.function is long_run and 1 < chain.down.sum() <= _MOST_BARS:
        shares = {
            states[state]: float(
                long_run(replace(chain, down=np.arange(chain.size) == state), rates())[1]
            )
            for state in np.flatnonzero(chain.down).tolist()
        }
        yield Bars("Where the time down is spent", "long-run share of all time", shares)

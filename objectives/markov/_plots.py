"""The plots of one design: a measure against time, or the downtime of each down state."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from objectives._details import Bars, Curves, Detail
from objectives._quantity import FloatArray
from objectives.markov._chain import Chain
from objectives.markov._long_run import long_run
from objectives.markov._model import Measure

_MOST_STATES, _MOST_BARS, _POINTS = 30, 12, 40


def plots(
    measure: Measure,
    chain: Chain,
    states: Sequence[str],
    horizon: FloatArray | None,
    solve: Callable[..., tuple[FloatArray, ...]],
    rates: Callable[[], FloatArray],
    start: Callable[[], FloatArray | None],
) -> Iterator[Detail]:
    """Only a small chain is plotted, because each plot takes many solutions."""
    if chain.size > _MOST_STATES or measure.is_averaged or measure.has_rewards:
        return
    if measure.has_horizon and horizon:
        times = horizon * np.linspace(0, 1, _POINTS + 1) ** 2  # most happens early
        solution = solve(horizon=times)
        side = int(solution[0].min() > 0.999)  # so near 1, only the complement can be read
        name = list(measure.outputs)[side].replace("_", " ")
        label, x = ("time (hours)", 24 * times) if horizon < 3 else ("time (days)", times)
        yield Curves(
            f"The chain's {name}", label, name, x, {name: solution[side]}, is_probability=not side
        )
    elif measure.function is long_run and 1 < chain.down.sum() <= _MOST_BARS:
        shares = {
            states[state]: float(
                long_run(
                    replace(chain, down=np.arange(chain.size) == state), rates(), start=start()
                )[1]
            )
            for state in np.flatnonzero(chain.down).tolist()
        }
        yield Bars("Where the time down is spent", "long-run share of all time", shares)

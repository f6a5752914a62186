"""A chain and its column of rates, as functions of the study's names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from objectives._quantity import BoolArray, FloatArray, IntArray
from objectives.markov._breaks import find_stops
from objectives.markov._chain import Chain, Unsolved, portions
from objectives.markov._model import HORIZON, Measure
from objectives.markov._varying import up_and_down
from tradespace.adapters.markov._rates import Rates
from tradespace.adapters.markov._units import CLOCKS
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry


@dataclass(frozen=True)
class Solver:
    chain: Chain
    rates: Rates
    entry: Entry

    def solve(self, measure: Measure, /, **given: Any) -> tuple[FloatArray, ...]:
        shape = np.broadcast_shapes(*map(np.shape, given.values()))
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in given.items()}
        found = np.full((len(measure.outputs), int(np.prod(shape))), np.nan)
        defined = np.ones(found.shape[1], dtype=bool)
        for column in flat.values():  # what an earlier model left undefined stays so
            defined &= column == column
        designs = np.flatnonzero(defined)
        for some in portions(len(designs), len(self.chain.sources)):
            part = designs[some]
            try:
                values = {name: column[part] for name, column in flat.items()}
                found[:, part] = self._measured(measure, values, len(part))
            except Unsolved as error:
                raise self.entry.error(
                    f"cannot vouch for {next(iter(measure.outputs))}: {error}; "
                    "simplify the chain, or leave it out of the model's `outputs`"
                ) from None
        return tuple(found.reshape(len(found), *shape))

    def _measured(self, measure: Measure, values: Mapping[str, Any], count: int) -> Any:
        if not self.rates.vary:
            horizon = [values[HORIZON].astype(np.float64)] if measure.has_horizon else []
            return measure.function(self.chain, self.rates.at(values, np.zeros(count)), *horizon)

        def rates_at(designs: IntArray, times: FloatArray) -> FloatArray:
            return self.rates.at(_of(values, designs), times)

        stops = find_stops(self._differs(values), values[HORIZON].astype(np.float64))
        return up_and_down(self.chain, rates_at, stops, stop_when_down=measure.stops_when_down)

    def _differs(self, values: Mapping[str, Any]) -> Callable[[IntArray, FloatArray], BoolArray]:
        switches = self.rates.switches()

        def differs(designs: IntArray, times: FloatArray) -> BoolArray:
            known = {**_of(values, designs), **dict.fromkeys(CLOCKS, times)}
            changed = np.zeros(times.shape, dtype=bool)
            for switch in switches:
                level = np.nan_to_num(evaluate(switch, known))
                changed |= level != level[:, :1]
            return changed

        return differs


def _of(values: Mapping[str, Any], designs: IntArray) -> dict[str, Any]:
    return {name: column[designs, None] for name, column in values.items()}

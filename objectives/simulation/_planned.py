"""What launches with dates cost. Each is paid for on its planned day, even if it slips."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import added, first_units
from objectives._satellites._spending import Flow, Priced
from objectives.simulation._inputs import Specification
from objectives.simulation._scenario import Scenario


def planned_flows(design: Specification, scenario: Scenario) -> list[Priced]:
    """For each launcher and kind. A driver is by day and run, or has one column for all runs.

    Each kind has its own learning curve, which follows the satellites that are bought at the start.
    """
    rows: dict[tuple[int, int], list[tuple[float, ...]]] = {}
    for run, plan in enumerate(scenario.plans):
        built = Counter[int]()
        for launch in sorted((e for e in plan if not e.is_paid), key=lambda each: each.time):
            for at, (kind, size) in enumerate(Counter(kind for _, kind in launch.aboard).items()):
                row = run, launch.time, at == 0, size, built[kind]
                rows.setdefault((launch.launcher, kind), []).append(row)
                built[kind] += size
    bought, runs = design.purchase.satellites + design.fleet.ground_spares, len(scenario.plans)
    priced = []
    for (launcher, kind), own in rows.items():
        prices = scenario.supply.prices(design.prices, launcher, kind)
        places, times, launches, aboard, before = np.array(own, dtype=np.float64).T[..., None]
        days, which = np.unique(times[:, 0], return_inverse=True)
        slope = np.ravel(prices.learning_slope)
        slope = slope[places.astype(np.int64)] if runs > 1 and len(slope) > 1 else slope
        ends = first_units(
            bought + np.array([before, before + aboard]), slope, prices.is_crawford()
        )
        tables = []
        for amounts in (ends[1] - ends[0], launches, aboard):
            tables.append(np.zeros((len(days), max(runs, amounts.shape[1]))))
            columns = places.astype(np.int64) if runs > 1 else np.arange(amounts.shape[1])
            np.add.at(tables[-1], (which[:, None], columns), amounts)
        drivers = CostDrivers(
            satellites_built=tables[0], launches=tables[1], satellites_launched=tables[2]
        )
        priced.append(
            Priced([Flow(days, days, drivers)], prices, design.lifetime.satellite_reliability)
        )
    return priced


def with_planned(parts: dict[str, Any], planned: Sequence[Priced]) -> dict[str, Any]:
    """These parts of the present cost, plus those of `planned_flows`, by run."""
    for ((days, _, drivers),), prices, reliability in planned:
        factors = prices.discount(days[:, None], prices.payment_period)
        present = (each if each is None else (factors * each).sum(axis=0) for each in drivers)
        parts = added(parts, prices.parts(CostDrivers(*present), reliability))
    return parts

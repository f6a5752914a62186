"""From the outcome of a design's runs to its outputs."""

import math

import numpy as np

from objectives.fleet import _prices as prices
from objectives.simulation._committed import committed_parts, deployment_launches
from objectives.simulation._fleet import Design, Scenario, scenario_of
from objectives.simulation._intervals import chance_interval, half_width
from objectives.simulation._outputs import PERCENTILES
from objectives.simulation._runs import Outcome, Record, outcome_of

# A variance that rests on fewer runs than this may have missed the histories that matter.
FEWEST_CARRIERS = 10
CHANCES = {
    "mean_availability": (Record.MEAN_MET, Record.MEAN_MISSED),
    "final_availability": (Record.FINAL_MET, Record.FINAL_MISSED),
    "never_short": (Record.NEVER_SHORT, None),
}


@np.errstate(all="ignore")  # a price past the range of floats gives NaN, which a search reports
def figures_of(d: Design) -> dict[str, float]:
    scenario = scenario_of(d)
    outcome, tail = outcome_of(scenario), (1 - d.confidence) / 2
    return _chances(scenario, outcome, tail) | _amounts(d, scenario, outcome, tail)


def is_certain(scenario: Scenario) -> bool:
    """Whether every run must serve the mission alike."""
    f = scenario.fleet
    return f.slots < f.need or f.launch_failure == 1 or _is_clockwork(scenario)


def _is_clockwork(scenario: Scenario) -> bool:
    """Whether losses and launches come at the same times in every run."""
    f = scenario.fleet
    if f.launch_failure or f.wear_out_scale < math.inf or any(kind[2] for kind in scenario.lives):
        return False
    waits_vary = f.lead_stages or (f.lines and f.build_stages) or f.storage_life < math.inf
    return f.end_of_life >= f.horizon or not f.spares or not waits_vary


def _rarer(outcome: Outcome, name: str) -> Record:
    """Of a chance and its complement, the one that keeps its digits."""
    met, missed = CHANCES[name]
    return met if missed is None or outcome.means[met] < 0.5 else missed


def is_resolved(scenario: Scenario, outcome: Outcome, name: str) -> bool:
    return is_certain(scenario) or outcome.carriers[_rarer(outcome, name)] >= FEWEST_CARRIERS


def _chances(scenario: Scenario, outcome: Outcome, tail: float) -> dict[str, float]:
    found, runs = dict[str, float](), scenario.runs
    worst: list[tuple[float, float, float]] = []
    for name, (met, missed) in CHANCES.items():
        rarer = _rarer(outcome, name)
        rare, variance = float(outcome.means[rarer]), float(outcome.variances[rarer])
        chance, other = (rare, 1 - rare) if rarer == met else (1 - rare, rare)
        unseen = not is_resolved(scenario, outcome, name)
        low, high = chance_interval(chance, other, variance, runs, tail, unseen)
        found |= {name: chance, f"{name}_low": low, f"{name}_high": high}
        if missed is not None:
            found[name.replace("_a", "_una")] = other
            worst.append((other, chance, variance))

    at, unseen = np.argmax(outcome.curve), not is_certain(scenario)
    peak = 1 - outcome.curve[at], outcome.curve_variances[at] * unseen
    # The curve's last point is the final figure again, with fewer digits.
    worst += [(outcome.curve[at], *peak)] if at < len(outcome.curve) - 1 else []
    other, chance, variance = max(worst, key=lambda each: (each[0], -each[1]))
    low, _ = chance_interval(chance, other, variance, runs, tail, unseen)
    # The worst of many noisy points is worse than the truth, so this end allows for them all.
    _, high = chance_interval(chance, other, variance, runs, tail / len(outcome.curve), unseen)
    return found | {
        "least_availability": chance,
        "least_availability_low": low,
        "least_availability_high": high,
        "least_unavailability": other,
    }


def _amounts(d: Design, scenario: Scenario, outcome: Outcome, tail: float) -> dict[str, float]:
    f, means = scenario.fleet, outcome.means
    bought = d.satellites + d.ground_spares
    parts = committed_parts(d)
    sure = float(sum(parts.values()))
    parts["units_part"] += means[Record.UNITS_COST]
    parts["launches_part"] += means[Record.LAUNCHES_COST]
    parts["storage_part"] += means[Record.STORAGE_COST]
    found = parts | {"deployment_launches": float(deployment_launches(d))}

    varies = f.spares > 0 and (f.storage_life < math.inf or not _is_clockwork(scenario))
    years = float(prices.discounted_years(f.horizon, d.discount_rate))
    dearest = f.unit_price + f.launch_price + d.storage_price * years
    cost_varies = varies and dearest > 0
    for name, record, start, jump in (
        ("launches", Record.LAUNCHES, 0, 1),
        ("satellites_built", Record.RESTOCKED, bought, min(f.lines, 1)),
        ("lifecycle_cost", Record.COST, sure, dearest),
    ):
        mean = float(means[record])
        half = half_width(outcome.variances[record], scenario.runs, tail, jump * varies)
        found[name] = start + mean
        found |= {f"{name}_low": start + max(mean - half, 0), f"{name}_high": start + mean + half}
    if not f.lines:  # each launch takes a spare
        found["launches_high"] = min(found["launches_high"], d.ground_spares)
    for percent, costs in zip(PERCENTILES, outcome.cost_percentiles, strict=True):
        for end, cost in zip(("", "_low", "_high"), costs, strict=True):
            found[f"lifecycle_cost_p{percent}{end}"] = sure + (cost if cost_varies else costs[0])
    return found

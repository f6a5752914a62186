"""Monte Carlo estimates of a fleet's outputs, with confidence intervals.

The intervals measure Monte Carlo error. They remain valid where few runs differ from the rest.
"""

import math
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from objectives._declare import formula
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import (
    added,
    committed_parts,
)
from objectives._satellites._diagnostics import raise_if_any, validate
from objectives._satellites._inputs import with_documented_inputs
from objectives.simulation._inputs import (
    Specification,
    designs_of,
    over_the_limit,
)
from objectives.simulation._outputs import PERCENTILES, Simulated
from objectives.simulation._planned import planned_flows, with_planned
from objectives.simulation._runs import DRIVER_RECORDS, Outcome, Record, outcome_of, percentiles
from objectives.simulation._scenario import Scenario, scenario_of
from objectives.simulation._spending import SimulatedSpending

COST_ESTIMATE = 1.5e7
# With a smaller effective sample size, the runs that matter may not have occurred.
LEAST_EFFECTIVE_SIZE = 10
# If a probability varies less than this between runs, one run not yet seen may outweigh them all.
_LEAST_SPAN = 0.1
PROBABILITIES = {
    "mean_availability": (Record.MEAN_MET, Record.MEAN_MISSED),
    "final_availability": (Record.FINAL_MET, Record.FINAL_MISSED),
    "never_short": (Record.NEVER_SHORT, None),
}


@with_documented_inputs
@formula(cost_estimate=COST_ESTIMATE)
def simulate(specification: Specification) -> Simulated:
    """Means over `runs` simulated service lives of each design, with confidence intervals.

    Inputs go by keyword and broadcast. A design's outputs depend on its own inputs and the seed,
    and not on the designs beside it.

    >>> fleet = simulate(satellites=40, required_satellites=32, satellite_reliability=0.75,
    ...                  mission_life=1095, ground_spares=0, cost_exponent=1.05)
    >>> bool(fleet.final_availability_low < 0.29983 < fleet.final_availability_high)
    True
    """
    return simulated(specification)


def simulated(specification: Specification) -> Simulated:
    """`simulate`, for inputs that are already checked and grouped."""
    validate(specification.fleet, specification.curve)
    raise_if_any(over_the_limit(specification))
    shape, designs = designs_of(specification)
    outputs = np.empty((len(Simulated._fields), *shape))
    for at, design in zip(np.ndindex(shape), designs, strict=True):
        estimates = estimates_of(design)
        outputs[:, *at] = [estimates[name] for name in Simulated._fields]
    return Simulated(*outputs)


@np.errstate(all="ignore")  # A price that overflows gives NaN, which a search reports.
def estimates_of(design: Specification) -> dict[str, float]:
    scenario = scenario_of(design)
    outcome, tail = outcome_of(scenario), (1 - design.confidence) / 2
    return _probabilities(scenario, outcome, tail) | _amounts(design, scenario, outcome, tail)


def is_deterministic(scenario: Scenario) -> bool:
    """Whether every run must serve the mission alike."""
    f = scenario.fleet
    never_serves = f.slots < f.required or f.launch_failure == 1
    return (never_serves and not scenario.is_dated) or _has_fixed_timing(scenario)


def _has_fixed_timing(scenario: Scenario) -> bool:
    """Whether losses and launches come at the same times in every run."""
    f = scenario.fleet
    if (
        scenario.continuation
        or f.launch_failure
        or f.shock_rate * f.shock_loss
        or f.slip_sigma
        or f.wear_out_scale < math.inf
        or any(kind.hazard for kind in scenario.lives)
    ):
        return False
    waits_vary = f.lead_stages or (f.lines and f.build_stages) or f.storage_life < math.inf
    return f.end_of_life >= f.horizon or not f.spares or not waits_vary


def _rarer(outcome: Outcome, name: str) -> Record:
    """The smaller of a probability and its complement, which has the better precision."""
    met, missed = PROBABILITIES[name]
    return met if missed is None or outcome.means[met] < 0.5 else missed


def is_resolved(scenario: Scenario, outcome: Outcome, name: str) -> bool:
    """Whether enough runs differ from the rest, and by enough, for the variance to be trusted."""
    record = _rarer(outcome, name)
    return is_deterministic(scenario) or (
        outcome.effective_sizes[record] >= LEAST_EFFECTIVE_SIZE
        and outcome.spans[record] >= _LEAST_SPAN
    )


def _probabilities(scenario: Scenario, outcome: Outcome, tail: float) -> dict[str, float]:
    estimates, runs = dict[str, float](), scenario.runs
    worst: list[tuple[float, float, float]] = []
    for name, (met, missed) in PROBABILITIES.items():
        rarer = _rarer(outcome, name)
        rare, variance = float(outcome.means[rarer]), float(outcome.variances[rarer])
        probability, other = (rare, 1 - rare) if rarer == met else (1 - rare, rare)
        unseen = not is_resolved(scenario, outcome, name)
        low, high = probability_interval(probability, other, variance, runs, tail, unseen)
        estimates |= {name: probability, f"{name}_low": low, f"{name}_high": high}
        if missed is not None:
            estimates[name.replace("_a", "_una")] = other
            worst.append((other, probability, variance))

    at, unseen = np.argmax(outcome.curve), not is_deterministic(scenario)
    peak = 1 - outcome.curve[at], outcome.curve_variances[at] * unseen
    # The curve's last point is the final figure again, with fewer digits.
    worst += [(outcome.curve[at], *peak)] if at < len(outcome.curve) - 1 else []
    other, probability, variance = max(worst, key=lambda each: (each[0], -each[1]))
    low, _ = probability_interval(probability, other, variance, runs, tail, unseen)
    # The minimum of many noisy points is biased low, so the high end has a Bonferroni correction.
    _, high = probability_interval(
        probability, other, variance, runs, tail / len(outcome.curve), unseen
    )
    return estimates | {
        "least_availability": probability,
        "least_availability_low": low,
        "least_availability_high": high,
        "least_unavailability": other,
    }


def _amounts(
    design: Specification, scenario: Scenario, outcome: Outcome, tail: float
) -> dict[str, float]:
    f, means, fleet = scenario.fleet, outcome.means, design.purchase
    parts, planned = _certain_parts(design, scenario), len(scenario.planned)
    committed = float(sum(parts.values()))
    prices, reliability = design.prices, design.lifetime.satellite_reliability
    spending = SimulatedSpending(design, scenario, outcome)
    accrued = spending.present(means[DRIVER_RECORDS])
    estimates = added(parts, prices.parts(accrued, reliability)) | spending.totals._asdict()
    costs = prices.total(spending.present(outcome.drivers), reliability)
    estimates["deployment_launches"] = float(fleet.deployment_launches)

    varies = f.spares > 0 and (f.storage_life < math.inf or not _has_fixed_timing(scenario))
    one_event = CostDrivers(
        satellites_built=min(f.lines, 1),
        launches=1,
        satellites_launched=min(f.batch, f.spares),
        spare_years=prices.discounted_years(f.horizon),
    )
    largest_jump = float(prices.total(one_event, reliability))
    cost_varies = varies and largest_jump > 0
    moments = np.column_stack([means, outcome.variances]).tolist()
    # About the first run, so that equal costs have their exact mean and no variance.
    of_cost = float(costs[0] + (costs - costs[0]).mean()), float((costs - costs[0]).var(ddof=1))
    for name, (mean, variance), start, jump in (
        ("launches", moments[Record.LAUNCHES], planned, 1),
        ("satellites_built", moments[Record.RESTOCKED], f.bought, min(f.lines, 1)),
        ("satellites_never_flown", moments[Record.NEVER_FLOWN], 0, min(f.batch, f.spares)),
        ("lifecycle_cost", of_cost, committed, largest_jump),
    ):
        half = half_width(variance, scenario.runs, tail, jump * varies)
        estimates[name] = start + mean
        estimates |= {
            f"{name}_low": start + max(mean - half, 0),
            f"{name}_high": start + mean + half,
        }
    if not f.lines:  # Each launch takes at least one spare.
        estimates["launches_high"] = min(estimates["launches_high"], planned + fleet.ground_spares)
        estimates["satellites_never_flown_high"] = min(
            estimates["satellites_never_flown_high"], fleet.ground_spares
        )
    for percent, ends in zip(PERCENTILES, percentiles(costs, tail), strict=True):
        for end, cost in zip(("", "_low", "_high"), ends, strict=True):
            estimates[f"lifecycle_cost_p{percent}{end}"] = committed + (
                cost if cost_varies else ends[0]
            )
    return estimates


def _certain_parts(design: Specification, scenario: Scenario) -> dict[str, Any]:
    """The costs that are the same in every run."""
    parts = with_planned(
        committed_parts(design.purchase, design.prices), planned_flows(design, scenario)
    )
    return {name: np.asarray(each).item() for name, each in parts.items()}


def probability_interval(
    probability: Any, other: Any, variance: Any, runs: int, tail: float, unseen: bool
) -> tuple[Any, Any]:
    """Korn and Graubard's interval for a mean p of values from 0 to 1.

    It is the Clopper-Pearson interval for n* = runs · (z / t)² · p (1 - p) / variance Bernoulli
    trials, where z and t are the normal and Student quantiles at `tail`, the probability left out
    at each end. `other` is 1 - p. With `unseen`, the interval also allows for an event of
    probability 1 - tail^(1 / runs), which may have occurred in no run.

    >>> [round(float(end), 4) for end in probability_interval(1.0, 0.0, 0.0, 1000, 0.025, True)]
    [0.9963, 1.0]
    """
    rare = np.minimum(probability, other)
    with np.errstate(all="ignore"):
        trials = (
            runs * (ndtri(tail) / stdtrit(runs - 1, tail)) ** 2 * probability * other / variance
        )
        known = (variance > 0) & (rare > 0) & (trials * rare < 1e12) & (trials < 1e15)
        hits, misses = (np.where(known, trials * share, 1) for share in (rare, 1 - rare))
        spread = -ndtri(tail) * np.sqrt(variance / runs)
    below = np.where(known, rare - betaincinv(hits, misses + 1, tail), spread)
    above = np.where(known, betaincinv(hits + 1, misses, 1 - tail) - rare, spread)
    if unseen:
        hidden = -math.expm1(math.log(tail) / runs)
        below, above = np.maximum(below, hidden * rare), np.maximum(above, hidden * (1 - rare))
    down, up = np.where(probability <= other, (below, above), (above, below))
    return np.clip(probability - down, 0, probability), np.clip(probability + up, probability, 1)


def half_width(variance: float, runs: int, tail: float, jump: float) -> float:
    """Student's half-width, widened as Wilson's is for a rare event of size `jump`.

    It is a + √(a² + t² · variance / runs), with a = t² · jump / (2 · runs).

    >>> round(half_width(4.0, 10_000, 0.025, 0.0), 4)
    0.0392
    """
    t = float(-stdtrit(runs - 1, tail))
    allowance = t * t * jump / runs / 2
    return allowance + math.hypot(allowance, t * math.sqrt(variance / runs))

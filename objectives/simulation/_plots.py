"""Plots of one design: its availability over time, and the parts of its cost."""

from collections.abc import Iterator

from objectives._constants import DAYS_A_YEAR
from objectives._details import Bars, Curves, Detail
from objectives._satellites._cost_elements import ELEMENTS
from objectives.simulation._estimates import estimates_of, is_deterministic, probability_interval
from objectives.simulation._inputs import Specification, designs_of
from objectives.simulation._runs import outcome_of, times
from objectives.simulation._scenario import scenario_of
from objectives.simulation._spending import SimulatedSpending


def plots(specification: Specification) -> Iterator[Detail]:
    """The plots of one valid design."""
    _, (design,) = designs_of(specification)
    scenario, estimates = scenario_of(design), estimates_of(design)
    outcome, varies = outcome_of(scenario), not is_deterministic(scenario)
    days = times(scenario)
    served = (days >= (design.dates.service_start or 0)) & (days <= design.fleet.horizon)
    missed, variances = outcome.curve[served], outcome.curve_variances[served] * varies
    tail = (1 - design.confidence) / 2
    band = probability_interval(1 - missed, missed, variances, scenario.runs, tail, varies)
    yield Curves(
        "Simulated availability over time",
        "time (years)",
        "availability",
        days[served] / DAYS_A_YEAR,
        {"availability": 1 - missed},
        is_probability=True,
        bands={f"{100 * design.confidence:g} % interval": band},
        levels={"mean": estimates["mean_availability"]},
        caption=f"The mean of {scenario.runs:,} runs, with its confidence interval at each time.",
        jagged=scenario.is_dated,
    )
    yield Bars(
        "Simulated lifecycle cost",
        "mean present cost",
        {each.name: estimates[each.part] for each in ELEMENTS},
        is_money=True,
        caption="Nine runs in ten cost from {lifecycle_cost_p5:.6g} to {lifecycle_cost_p95:.6g} "
        "in all.".format(**estimates),
    )
    parts = {each.part: estimates[each.part] for each in ELEMENTS}
    yield SimulatedSpending(design, scenario, outcome).table(parts)

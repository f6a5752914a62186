"""Availability over the years with its band, and where the money goes."""

from collections.abc import Iterator
from typing import Any

from objectives._constants import DAYS_A_YEAR
from objectives._details import Bars, Curves, Detail
from objectives.simulation._advice import completed
from objectives.simulation._figures import figures_of, is_certain
from objectives.simulation._fleet import scenario_of
from objectives.simulation._intervals import chance_interval
from objectives.simulation._runs import outcome_of, times


def exhibits(**inputs: Any) -> Iterator[Detail]:
    (design,) = completed(inputs)
    scenario, figures = scenario_of(design), figures_of(design)
    outcome, varies = outcome_of(scenario), not is_certain(scenario)
    met, variances = 1 - outcome.curve, outcome.curve_variances * varies
    tail = (1 - design.confidence) / 2
    band = chance_interval(met, outcome.curve, variances, scenario.runs, tail, varies)
    yield Curves(
        "Simulated availability over time",
        "time (years)",
        "availability",
        times(scenario) / DAYS_A_YEAR,
        {"availability": met},
        bands={f"{100 * design.confidence:g} % interval": band},
        levels={"mean": figures["mean_availability"]},
        caption=f"The mean of {scenario.runs:,} runs, with its confidence interval at each time.",
    )
    yield Bars(
        "Simulated lifecycle cost",
        "mean present cost",
        {name.removesuffix("_part"): part for name, part in figures.items() if "_part" in name},
        caption="Nine runs in ten cost from {lifecycle_cost_p5:.6g} to {lifecycle_cost_p95:.6g} "
        "in all.".format(**figures),
    )

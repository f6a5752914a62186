"""The notes and warnings that `simulate` gives about designs."""

from collections.abc import Callable, Iterator

import numpy as np

from objectives._declare import Diagnostic, with_flat_inputs
from objectives._satellites._diagnostics import too_few_satellites, unused_inputs, validate
from objectives._satellites._inputs import GeneralLifetime
from objectives.simulation._estimates import (
    PROBABILITIES,
    estimates_of,
    is_deterministic,
    is_resolved,
)
from objectives.simulation._inputs import Specification, designs_of, scenario_of
from objectives.simulation._runs import outcome_of

_FEW_RUNS = 100
_SAME_RELIABILITY = 0.005


@with_flat_inputs
def diagnose(specification: Specification) -> Iterator[Diagnostic]:
    """Notes and warnings about some designs, given the inputs of `simulate` by keyword."""
    validate(specification.fleet, specification.curve)
    designs = list(designs_of(specification)[1])

    def each(describe: Callable[[Specification], str], is_warning: bool = False) -> Diagnostic:
        texts = [describe(design) for design in designs]
        return Diagnostic(np.array([bool(text) for text in texts]), texts.__getitem__, is_warning)

    yield each(_too_few_runs, is_warning=True)
    yield each(_reliability_sets_only_price, is_warning=True)
    yield each(_other_losses)
    yield too_few_satellites(specification.fleet)
    yield from unused_inputs(specification.fleet, specification.curve, specification.ignored)


def _too_few_runs(design: Specification) -> str:
    scenario, estimates = scenario_of(design), estimates_of(design)
    if scenario.runs < _FEW_RUNS and not is_deterministic(scenario):
        return f"{scenario.runs} runs are too few to trust even the intervals; raise runs"
    outcome = outcome_of(scenario)
    names = [
        n for n in PROBABILITIES if estimates[n] > 0.5 and not is_resolved(scenario, outcome, n)
    ]
    if not names:
        return ""
    short = round((1 - estimates["never_short"]) * scenario.runs)
    seen = f"{f'{short:,}' if short else 'none'} of {scenario.runs:,} fell short"
    if names[0] == "final_availability":
        seen = f"hardly any of {scenario.runs:,} are short at the end"
    return (
        f"too few runs to resolve {', '.join(names)}: {seen}. {names[0]} may be as much as "
        f"{1 - estimates[f'{names[0]}_low']:.2g} below 1; rely on {names[0]}_low, or raise runs"
    )


def _mission_survival(life: GeneralLifetime) -> float:
    return life.survival(float(life.mission_life))


def _differs(life: GeneralLifetime) -> bool:
    if life.satellite_reliability is None or life.mission_life is None:
        return False
    return bool(abs(_mission_survival(life) - life.satellite_reliability) > _SAME_RELIABILITY)


def _ignores_reliability(life: GeneralLifetime) -> bool:
    mixed = 0 if life.lifetime_mixture is None else life.lifetime_mixture[:, 0].sum()
    return life.weibull_scale is not None or mixed > 0.999


def _reliability_sets_only_price(design: Specification) -> str:
    life = design.lifetime
    is_priced = design.prices.cost_exponent not in (None, 1)
    if not (_ignores_reliability(life) and _differs(life) and is_priced):
        return ""
    given = "lifetime_mixture" if life.weibull_scale is None else "weibull_scale"
    return (
        f"satellite_reliability = {life.satellite_reliability:g} sets only the price: with "
        f"{given}, {_mission_survival(life):.3g} of the satellites outlive mission_life. "
        "Make the two agree"
    )


def _other_losses(design: Specification) -> str:
    life = design.lifetime
    if _ignores_reliability(life) or not _differs(life):
        return ""
    return (
        f"with every cause of loss, {_mission_survival(life):.3g} of the satellites outlive "
        f"mission_life; they are priced at satellite_reliability = {life.satellite_reliability:g}"
    )

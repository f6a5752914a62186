"""The notes and warnings that `simulate` gives about designs."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from objectives._declare import Diagnostic, ErrorBound
from objectives._quantity import FloatArray
from objectives._satellites._diagnostics import (
    invalid_designs,
    launch_rate_limit,
    too_few_satellites,
    unused_inputs,
    validate,
)
from objectives._satellites._inputs import GeneralLifetime
from objectives.simulation._continuation import Life
from objectives.simulation._estimates import (
    LEAST_EFFECTIVE_SIZE,
    PROBABILITIES,
    estimates_of,
    is_deterministic,
    is_resolved,
)
from objectives.simulation._inputs import Specification, designs_of, over_the_limit, scenario_of
from objectives.simulation._outputs import WITH_INTERVALS
from objectives.simulation._runs import outcome_of

_FEW_RUNS = 100
_SAME_RELIABILITY = 0.005
_NOTICEABLE = 0.1  # An interval's reach matters from this share of the unavailability up.
_AGES = (np.arange(16) + 0.5) / 16  # shares of the service life, for the midpoint rule


def refusals(specification: Specification) -> Iterator[Diagnostic]:
    yield from invalid_designs(specification.fleet)
    yield from over_the_limit(specification)


def diagnose(specification: Specification) -> Iterator[Diagnostic]:
    """Notes and warnings about some designs."""
    validate(specification.fleet, specification.curve)
    designs = list(designs_of(specification)[1])

    def each(
        describe: Callable[[Specification], str],
        is_warning: bool = False,
        outputs: tuple[str, ...] = (),
    ) -> Diagnostic:
        texts = [describe(design) for design in designs]
        applies = np.array([bool(text) for text in texts])
        return Diagnostic(applies, texts.__getitem__, is_warning, outputs)

    texts, subjects = zip(*map(_too_few_runs, designs), strict=True)
    for outputs in dict.fromkeys(subjects):
        applies = [bool(t) and own == outputs for t, own in zip(texts, subjects, strict=True)]
        yield Diagnostic(np.array(applies), texts.__getitem__, is_warning=True, outputs=outputs)
    yield each(_reliability_sets_only_price, is_warning=True)
    yield each(_other_losses)
    if specification.deploys and specification.dates.planned_launches is None:
        yield too_few_satellites(specification.fleet)
    yield each(_planned_cost, outputs=("cost",))
    yield each(_production_stops)
    yield each(_idle_launch_rules, is_warning=True)
    yield launch_rate_limit(specification.fleet, np.array([*map(_losses_in_a_slot, designs)]))
    yield from unused_inputs(specification.fleet, specification.curve, specification.ignored)


def error_bounds(computed: Mapping[str, FloatArray], **_: object) -> Iterator[ErrorBound]:
    """The confidence intervals, which the formula has already computed."""
    for name in WITH_INTERVALS:
        low, high = computed[f"{name}_low"], computed[f"{name}_high"]
        yield ErrorBound(low < high, lambda _: "it is simulated; raise runs", {name: (low, high)})


def _too_few_runs(design: Specification) -> tuple[str, tuple[str, ...]]:
    """The warning, if there is one, and the outputs that it is about."""
    scenario, estimates = scenario_of(design), estimates_of(design)
    if scenario.runs < _FEW_RUNS and not is_deterministic(scenario):
        return f"{scenario.runs} runs are too few to trust even the intervals; raise runs", ()
    outcome = outcome_of(scenario)

    def is_vague(name: str) -> bool:
        value = estimates[name]
        return value > 0.5 and value - estimates[f"{name}_low"] > _NOTICEABLE * (1 - value)

    names = [n for n in PROBABILITIES if is_vague(n) and not is_resolved(scenario, outcome, n)]
    if not names:
        return "", ()
    short = round((1 - estimates["never_short"]) * scenario.runs)
    seen = f"{f'{short:,}' if short else 'none'} of {scenario.runs:,} fell short"
    if names[0] == "final_availability":
        seen = f"hardly any of {scenario.runs:,} are short at the end"
    elif names[0] == "mean_availability" and short >= _FEW_RUNS:
        seen = f"none of {scenario.runs:,} fell short for long"
    text = (
        f"too few runs to resolve {', '.join(names)}: {seen}. {names[0]} may be as much as "
        f"{1 - estimates[f'{names[0]}_low']:.2g} below 1; rely on {names[0]}_low, or raise runs"
    )
    if estimates["least_unavailability"] * scenario.runs < LEAST_EFFECTIVE_SIZE:
        names.append("least_availability")
    return text, tuple(name + end for name in names for end in ("", "_low", "_high"))


def _losses_in_a_slot(design: Specification) -> float:
    """(1 - S(T)) / mean of S up to T. It is the renewal function for an exponential lifetime."""
    scenario = scenario_of(design)
    if scenario.planned or not scenario.fleet.spares:
        return 0.0  # Campaigns are not all that replaces losses.
    life = Life(design.lifetime, scenario.fleet.end_of_life)
    life = scenario.continuation.lives[0] if scenario.continuation else life
    ages = np.append(_AGES, 1) * design.fleet.horizon
    *alive, last = np.exp(-life.hazard(ages)) * (ages <= life.end_of_life)
    return float((1 - last) / np.mean(alive)) if any(alive) else math.inf


def _planned_cost(design: Specification) -> str:
    if design.dates.planned_launches is None or not design.deploys:
        return ""
    return "cost leaves out the satellites of planned_launches; lifecycle_cost counts them"


def _production_stops(design: Specification) -> str:
    fleet = scenario_of(design).fleet
    if fleet.most_restocked or not (fleet.spares and design.fleet.build_time):
        return ""
    return "nothing is restocked: max_satellites_built is reached by what is bought at the start"


def _idle_launch_rules(design: Specification) -> str:
    dates = design.dates
    names = ("first_launch", "launch_spacing", "launch_calendar")
    given = [name for name in names if getattr(dates, name)]
    if not given or design.fleet.ground_spares or dates.planned_launches is None:
        return ""
    return f"{' and '.join(given)} cannot move planned_launches; only replacements wait for that"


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

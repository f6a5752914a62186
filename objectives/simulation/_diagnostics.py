"""The notes and warnings that `simulate` gives about designs."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from objectives._constants import FLEET_SIZE
from objectives._declare import Diagnostic, ErrorBound
from objectives._messages import Message, Name, assumption, joined, note, phrase, warning
from objectives._quantity import FloatArray
from objectives._satellites._diagnostics import (
    invalid_designs,
    launch_rate_limit,
    too_few_satellites,
    unused_inputs,
    validate,
)
from objectives._satellites._spending import money_diagnostics
from objectives.simulation._estimates import (
    LEAST_EFFECTIVE_SIZE,
    PROBABILITIES,
    estimates_of,
    is_deterministic,
    is_resolved,
)
from objectives.simulation._inputs import Specification, designs_of, over_the_limit
from objectives.simulation._outputs import WITH_INTERVALS
from objectives.simulation._runs import outcome_of
from objectives.simulation._scenario import Scenario, scenario_of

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

    def each(describe: Callable[[Specification], Iterator[Message]]) -> Iterator[Diagnostic]:
        return _by_kind([next(describe(design), None) for design in designs])

    yield from each(_too_few_runs)
    yield from each(_unlike_reliability)
    if specification.deploys and specification.dates.planned_launches is None:
        yield too_few_satellites(specification.fleet)
    yield from money_diagnostics(specification.prices, specification.calendar)
    yield from each(_planned_cost)
    yield from each(_production_stops)
    yield from each(_idle_launch_rules)
    yield from each(_about_slips)
    yield from each(_idle_transfers)
    yield launch_rate_limit(specification.fleet, np.array([*map(_losses_in_a_slot, designs)]))
    yield from unused_inputs(specification.fleet, specification.curve, specification.ignored)


def fleet_size(specification: Specification) -> dict[str, FloatArray]:
    """A fleet that already flies is kept at its `satellites`, or else at its requirement."""
    planned = specification.dates.planned_launches
    aboard = 0 if planned is None else np.asarray(planned)[:, 1].sum()
    return {FLEET_SIZE: specification.fleet.satellites + aboard * specification.deploys}


def error_bounds(computed: Mapping[str, FloatArray], **_: object) -> Iterator[ErrorBound]:
    """The confidence intervals, which the formula has already computed."""
    for name in WITH_INTERVALS:
        low, high = computed[f"{name}_low"], computed[f"{name}_high"]
        yield ErrorBound(low < high, phrase("it is simulated; raise runs"), {name: (low, high)})


def _by_kind(messages: list[Message | None]) -> Iterator[Diagnostic]:
    """From each design's own message. Its field `outputs`, if any, has those that it is about."""
    keys = [(each.kind, each.fields.get("outputs", ())) if each else None for each in messages]
    for key, message in dict(zip(keys, messages, strict=True)).items():
        if key and message:
            shared = replace(message, template="{own}", fields={"own": messages.__getitem__})
            yield Diagnostic(np.array([each == key for each in keys]), shared, outputs=key[1])


def _too_few_runs(design: Specification) -> Iterator[Message]:
    scenario, estimates = scenario_of(design), estimates_of(design)
    if scenario.runs < _FEW_RUNS and not is_deterministic(scenario):
        template = "{runs} runs are too few to trust even the intervals; raise runs"
        yield warning("too-few-runs", template, runs=scenario.runs)
        return
    outcome = outcome_of(scenario)

    def is_vague(name: str) -> bool:
        value = estimates[name]
        return value > 0.5 and value - estimates[f"{name}_low"] > _NOTICEABLE * (1 - value)

    names = [n for n in PROBABILITIES if is_vague(n) and not is_resolved(scenario, outcome, n)]
    if not names:
        return
    first, short = names[0], round((1 - estimates["never_short"]) * scenario.runs)
    seen = "{short:,} of {runs:,} fell short" if short else "none of {runs:,} fell short"
    if first == "final_availability":
        seen = "hardly any of {runs:,} are short at the end"
    elif first == "mean_availability" and short >= _FEW_RUNS:
        seen = "none of {runs:,} fell short for long"
    is_rare = estimates["least_unavailability"] * scenario.runs < LEAST_EFFECTIVE_SIZE
    concerned = [*names, "least_availability"] if is_rare else names
    yield warning(
        "unresolved",
        "too few runs to resolve {names}: {seen}. {first} may be as much as {gap:.2g} below 1; "
        "rely on {low}, or raise runs",
        names=joined(map(Name, names)),
        seen=phrase(seen, short=short, runs=scenario.runs),
        first=Name(first),
        gap=1 - estimates[f"{first}_low"],
        low=f"{first}_low",
        outputs=tuple(name + end for name in concerned for end in ("", "_low", "_high")),
    )


def _losses_in_a_slot(design: Specification) -> float:
    """(1 - S(T)) / mean of S up to T. It is the renewal function for an exponential lifetime."""
    scenario = scenario_of(design)
    if scenario.plans[0] or not scenario.fleet.spares:
        return 0.0  # Campaigns are not all that replaces losses.
    life = scenario.continuation.lives[0] if scenario.continuation else design.lifetime.life()
    ages = np.append(_AGES, 1) * design.fleet.horizon
    *alive, last = np.exp(-np.median(life.hazard(ages), axis=-1)) * (ages <= life.end_of_life)
    return float((1 - last) / np.mean(alive)) if any(alive) else math.inf


def _planned_cost(design: Specification) -> Iterator[Message]:
    if design.dates.planned_launches is not None and design.deploys:
        yield assumption(
            "planned-launches-not-in-cost",
            "cost leaves out the satellites of {@planned_launches}; {@lifecycle_cost} counts them",
            outputs=("cost",),
        )


def _production_stops(design: Specification) -> Iterator[Message]:
    fleet = scenario_of(design).fleet
    if fleet.spares and design.fleet.build_time and not fleet.most_restocked:
        yield note(
            "nothing-restocked",
            "nothing is restocked: {@max_satellites_built} is reached by what is bought at the "
            "start",
        )


def _idle_launch_rules(design: Specification) -> Iterator[Message]:
    dates = design.dates
    names = ("first_launch", "launch_spacing", "launch_calendar")
    given = [Name(name) for name in names if getattr(dates, name)]
    if given and not design.fleet.ground_spares and dates.planned_launches is not None:
        yield warning(
            "idle-launch-rules",
            "{rules} cannot move {@planned_launches}; only replacements wait for that",
            rules=joined(given, " and "),
        )


def _about_slips(design: Specification, scenario: Scenario | None = None) -> Iterator[Message]:
    scenario = scenario or scenario_of(design)
    booked = scenario.continuation.satellites if scenario.continuation else ()
    flies = scenario.fleet.spares or scenario.plans[0] or any(each.launch >= 0 for each in booked)
    if scenario.fleet.slip_median and not flies:
        template = "{@launch_delay} has no effect: nothing is launched after the first deployment"
        yield note("idle-launch-delay", template)
    elif scenario.fleet.slip_median and scenario.planned:
        yield assumption(
            "slips-cost-nothing",
            "a planned launch that slips is paid for as planned, and delays no other launch",
        )


def _idle_transfers(design: Specification) -> Iterator[Message]:
    if design.disruptions.spare_transfer_time is not None and not design.fleet.is_per_plane:
        yield warning(
            "idle-transfer-time",
            "{@spare_transfer_time} has no effect, as any satellite stands in for any other at "
            "once; give planes and required_per_plane",
        )


def input_messages(design: Specification, scenario: Scenario) -> Iterator[Message]:
    """About the inputs of one design that `fleet` and `schedule` do not take. Nothing is played."""
    yield from _about_slips(design, scenario)
    yield from _idle_transfers(design)
    for describe in (_idle_launch_rules, _production_stops, _unlike_reliability):
        yield from describe(design) if design.deploys else ()


def _unlike_reliability(design: Specification) -> Iterator[Message]:
    """Where the share that outlives `mission_life` is not `satellite_reliability`."""
    life = design.lifetime
    if life.satellite_reliability is None or life.mission_life is None:
        return
    survival = life.survival(float(life.mission_life))
    if abs(survival - life.satellite_reliability) <= _SAME_RELIABILITY:
        return
    figures = {"survival": survival, "reliability": life.satellite_reliability}
    mixed = 0 if life.lifetime_mixture is None else life.lifetime_mixture[:, 0].sum()
    is_priced = design.prices.cost_exponent not in (None, 1)
    law = life.in_place_of_reliability or ("lifetime_mixture" if mixed > 0.999 else None)
    if law is None:
        yield note(
            "other-causes-of-loss",
            "with every cause of loss, {survival:.3g} of the satellites outlive {@mission_life}; "
            "they are priced at satellite_reliability = {reliability:g}",
            **figures,
        )
    # Released studies give these two beside a reliability that they do not use.
    elif is_priced or law not in ("weibull_scale", "lifetime_mixture"):
        yield warning(
            "reliability-sets-only-price",
            "satellite_reliability = {reliability:g} {effect}: with {law}, {survival:.3g} of the "
            "satellites outlive {@mission_life}. Make the two agree",
            effect="sets only the price" if is_priced else "has no effect",
            law=Name(law),
            **figures,
        )

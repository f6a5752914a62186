"""What the simulator has to say of designs, one at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from objectives._declare import Diagnostic, declaration
from objectives.fleet._idle import idle
from objectives.simulation._figures import CHANCES, figures_of, is_certain, is_resolved
from objectives.simulation._fleet import Design, designs_of, lives_of, scenario_of
from objectives.simulation._limits import impossibility
from objectives.simulation._runs import outcome_of
from objectives.simulation._simulate import simulate

_FEW_RUNS = 100
_SAME_RELIABILITY = 0.005


def completed(inputs: Mapping[str, Any]) -> list[Design]:
    """The designs of a call to `simulate`, with its defaults filled in."""
    return list(designs_of(declaration(simulate).defaults | dict(inputs))[1])


def refusals(**inputs: Any) -> Iterator[Diagnostic]:
    yield _advice(lambda d: ": ".join(impossibility(d) or ()), completed(inputs))


def remarks(**inputs: Any) -> Iterator[Diagnostic]:
    designs = completed(inputs)
    yield _advice(_too_few_runs, designs, is_warning=True)
    yield _advice(_priced_apart, designs, is_warning=True)
    yield _advice(_other_losses, designs)
    yield _advice(_too_few_satellites, designs)
    yield from idle(**inputs)


def _advice(say: Callable[[Design], str], designs: list[Design], **kind: bool) -> Diagnostic:
    texts = [say(design) for design in designs]
    return Diagnostic(np.array([bool(text) for text in texts]), texts.__getitem__, **kind)


def _too_few_runs(d: Design) -> str:
    scenario, figures = scenario_of(d), figures_of(d)
    if scenario.runs < _FEW_RUNS and not is_certain(scenario):
        return f"{scenario.runs} runs are too few to trust even the intervals; raise runs"
    outcome = outcome_of(scenario)
    names = [n for n in CHANCES if figures[n] > 0.5 and not is_resolved(scenario, outcome, n)]
    if not names:
        return ""
    short = round((1 - figures["never_short"]) * scenario.runs)
    seen = f"{f'{short:,}' if short else 'none'} of {scenario.runs:,} fell short"
    if names[0] == "final_availability":
        seen = f"hardly any of {scenario.runs:,} are short at the end"
    return (
        f"too few runs to resolve {', '.join(names)}: {seen}. {names[0]} may be as much as "
        f"{1 - figures[f'{names[0]}_low']:.2g} below 1; rely on {names[0]}_low, or raise runs"
    )


def _survival(d: Design) -> float:
    """The chance that a satellite outlives mission_life, every cause counted."""
    if d.end_of_life is not None and d.end_of_life < d.mission_life:
        return 0.0
    shares, ages, hazards, shapes = np.array(lives_of(d)).T
    with np.errstate(over="ignore", under="ignore"):
        wear = np.power(d.mission_life / (d.wear_out_scale or math.inf), d.wear_out_shape or 1)
        return float(shares @ np.exp(-hazards * (d.mission_life / ages) ** shapes - wear))


def _differs(d: Design) -> bool:
    return abs(_survival(d) - d.satellite_reliability) > _SAME_RELIABILITY


def _ignores_reliability(d: Design) -> bool:
    mixed = 0 if d.lifetime_mixture is None else len(d.lifetime_mixture)
    return d.weibull_scale is not None or (bool(mixed) and d.lifetime_mixture[:, 0].sum() > 0.999)


def _priced_apart(d: Design) -> str:
    if not (_ignores_reliability(d) and _differs(d) and d.cost_exponent != 1):
        return ""
    given = "lifetime_mixture" if d.weibull_scale is None else "weibull_scale"
    return (
        f"satellite_reliability = {d.satellite_reliability:g} sets only the price: with {given}, "
        f"{_survival(d):.3g} of the satellites outlive mission_life. Make the two agree"
    )


def _other_losses(d: Design) -> str:
    if _ignores_reliability(d) or not _differs(d):
        return ""
    return (
        f"with every cause of loss, {_survival(d):.3g} of the satellites outlive mission_life; "
        f"they are priced at satellite_reliability = {d.satellite_reliability:g}"
    )


def _too_few_satellites(d: Design) -> str:
    fleet = scenario_of(d).fleet
    return "availability is 0: satellites is below the need" if fleet.slots < fleet.need else ""

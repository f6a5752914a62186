"""The formulas that a study gets by naming `simulate`."""

from collections.abc import Callable, Iterable
from typing import Any

from objectives._declare import Added, Declaration, Diagnostic, Model, declaration, formula
from objectives._price_laws import with_price_laws
from objectives._quantity import Quantity
from objectives._satellites._costs import COST, Prices, committed_cost
from objectives._satellites._failure_rate import RELIABILITY_OF_ANY_SHAPE
from objectives._satellites._joined import cross_check
from objectives.simulation._diagnostics import diagnose, error_bounds, fleet_size, refusals
from objectives.simulation._estimates import COST_ESTIMATE, simulate, simulated
from objectives.simulation._inputs import Specification
from objectives.simulation._outputs import Simulated
from objectives.simulation._plots import plots
from objectives.simulation._realised import Realiser

_COSTS = [name for name in Simulated._fields if name.startswith("lifecycle_cost")]


_REALISED = Quantity(
    "present cost of one random programme, a new one in each sample; its percentile is a budget",
    at_least=0,
    money=True,
    on_request=True,
)
_COST_OF_A_RUN = 5000


def realised_cost_of(simulator: Declaration, realiser: Realiser) -> Declaration:
    """The formula for `realised_cost`, beside a simulator that takes the same inputs."""
    added = {name: each for name, each in simulator.added.items() if name in simulator.inputs}
    return Declaration(
        realiser,
        simulator.inputs,
        simulator.defaults,
        {"realised_cost": _REALISED},
        cost_estimate=_COST_OF_A_RUN,
        laws={"realised_cost": law} if (law := simulator.laws.get("lifecycle_cost")) else {},
        refuse=simulator.refuse,
        refuses_on=simulator.refuses_on,
        added=added | {"realised_cost": Added(3)},
        nominal=simulator.nominal,
        sample_number="sample",
    )


def simulator_of(
    group: type[Specification], diagnostics: Callable[[Any], Iterable[Diagnostic]] = diagnose
) -> Declaration:
    """The simulator, for the inputs of this kind of `Specification`."""

    def taking_group(function: Callable[[Any], Any], returns: Any = Any) -> Callable[..., Any]:
        def call(specification: Specification) -> Any:
            return function(specification)

        call.__annotations__ = {"specification": group, "return": returns}
        return call

    def checked_against(stated: Any, specification: Specification) -> Iterable[Diagnostic]:
        end_of_life = specification.lifetime.end_of_life
        return cross_check(stated, specification.purchase, specification.prices, end_of_life)

    checked_against.__annotations__["specification"] = group
    function: Callable[..., Any] = simulate
    if group is not Specification:
        function = formula(cost_estimate=COST_ESTIMATE)(taking_group(simulated, Simulated))
    declared = declaration(
        function,
        diagnose=taking_group(diagnostics),
        error_bounds=error_bounds,
        refuses_on=declaration(function).inputs.keys() - declaration(Prices).inputs.keys(),
        states=taking_group(fleet_size),
        cross_check=checked_against,
        refuse=taking_group(refusals),
        details=taking_group(plots),
        lower_bounds=dict.fromkeys(_COSTS if group.deploys else (), "committed_cost"),
    )
    return with_price_laws(declared)


SIMULATION, REALISER = simulator_of(Specification), Realiser(Specification)
MODEL = Model(
    "Monte Carlo of a fleet: wear-out, fixed lead times, shared stock, percentiles of cost.",
    (
        RELIABILITY_OF_ANY_SHAPE,
        COST,
        with_price_laws(declaration(committed_cost)),
        SIMULATION,
        realised_cost_of(SIMULATION, REALISER),
    ),
)

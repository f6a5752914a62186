"""The table of cost elements, from which `fleet`, `simulate` and `schedule` take their costs.

A model gives `CostDrivers`, and `Prices.parts` prices them. To add an element, add it to
`ELEMENTS`. Each model that gives its drivers then takes its inputs, and gives its part.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, NamedTuple, TypeVar, get_args

from objectives._declare import Added
from objectives._quantity import FloatArray, Quantity, duration, interval, money, or_date
from objectives._satellites._inputs import UnitCost

_Record = TypeVar("_Record", bound=type)


class CostDrivers(NamedTuple):
    """What is paid for, or None. Cost is linear in each, so they may be discounted, or by date."""

    programmes: Any = None  # 1 on day 0
    satellites_built: Any = None  # The first counts as 1, and the rest follow the learning curve.
    launches: Any = None  # failed ones included, here and in the next
    satellites_launched: Any = None
    spare_years: Any = None
    service_years: Any = None
    readiness: Any = None  # 1 on day 0, if spares can be launched in reference_lead_time
    other_amounts: Any = None  # those of other_costs


class Input(NamedTuple):
    """A price if it is `per` a field of `CostDrivers`, and otherwise a term that shapes one."""

    quantity: Quantity
    default: Any = 0
    per: str = ""
    # From the `Prices` and a satellite's reliability, the price; else that is the input itself.
    law: Callable[[Any, Any], Any] | None = None
    added: Added | None = None


class CostElement(NamedTuple):
    name: str
    meaning: str
    inputs: Mapping[str, Input]
    added: Added | None = None  # of its output

    @property
    def part(self) -> str:
        """The name of its output."""
        return f"{self.name}_part"

    @property
    def drivers(self) -> set[str]:
        return {each.per for each in self.inputs.values() if each.per}


_UNITS = {
    "unit_cost": Input(
        get_args(UnitCost)[1],
        default=1,
        per="satellites_built",
        law=lambda prices, reliability: prices.first_unit(reliability),
    ),
    "learning_slope": Input(
        Quantity("factor on cost each time the number built doubles", above=0.5, at_most=1), 1
    ),
    "learning_curve": Input(
        Quantity(
            "what learning_slope scales: the mean cost (wright) or the latest unit's (crawford)",
            choices=("wright", "crawford"),
        ),
        default=None,
    ),
}
_LAUNCHES = {
    "launch_price": Input(money("price of one launch, whatever it carries"), per="launches"),
    "launch_price_per_satellite": Input(
        money("price of launching each satellite aboard, beside launch_price"),
        per="satellites_launched",
        added=Added(2),
    ),
}
_PREMIUM = {
    "lead_time_premium": Input(
        money("price of being ready to launch in reference_lead_time, paid at the start"),
        per="readiness",
    ),
    "reference_lead_time": Input(interval("lead time that lead_time_premium buys"), default=365),
    "lead_time_exponent": Input(
        Quantity("the premium grows as 1 / ground_lead_time to this power", at_least=0), default=1
    ),
}
_DEVELOPMENT = Input(money("paid once, at the start", ordered=True), per="programmes")
_STORAGE = Input(money("price of storing one spare for a year", per_year=True), per="spare_years")
_OPERATIONS = Input(
    money("price of operating the fleet for a year", per_year=True), per="service_years"
)
_OTHER = Input(
    Quantity(
        "further payments, such as a ground segment or a licence",
        columns=(
            ("time", or_date(duration("time or date of payment"))),
            ("amount", money("price")),
        ),
        keyed=False,
        labelled=True,
    ),
    default=None,
    per="other_amounts",
    law=lambda *_: 1,
    added=Added(3),
)

ELEMENTS = [
    CostElement("development", "development", {"development_cost": _DEVELOPMENT}),
    CostElement("units", "all satellites built", _UNITS),
    CostElement("launches", "deployment and later launches", _LAUNCHES),
    CostElement("storage", "storing spares", {"storage_price": _STORAGE}),
    CostElement("operations", "operations", {"operations_price": _OPERATIONS}),
    CostElement("premium", "the premium on lead time", _PREMIUM),
    CostElement("other", "other_costs", {"other_costs": _OTHER}, Added(3)),
]


def elements_of(drivers: Collection[str]) -> list[CostElement]:
    """Those with a price on any of these drivers."""
    return [each for each in ELEMENTS if each.drivers.intersection(drivers)]


def with_parts(
    after: str,
    drivers: Collection[str] = CostDrivers._fields,
    has_added: bool = True,
    **meanings: str,
) -> Callable[[_Record], _Record]:
    """Give a named tuple of outputs a field for the part of each element, after the one named."""

    def part(element: CostElement) -> tuple[str, Any]:
        meaning = meanings.get(element.name, element.meaning)
        return element.part, Annotated[
            FloatArray, money(f"part of lifecycle_cost: {meaning}"), element.added
        ]

    def extend(record: Any) -> Any:
        fields, at = list(record.__annotations__.items()), record._fields.index(after) + 1
        elements = elements_of(drivers)
        fields[at:at] = (part(each) for each in elements if not each.added)
        # At the end, so that the fields of a release keep their places.
        fields += (part(each) for each in elements if each.added and has_added)
        extended = NamedTuple(record.__name__, fields)  # type: ignore[misc]
        extended.__module__ = record.__module__
        return extended

    return extend

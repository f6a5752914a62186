"""Converts the operands of an Open-PSA operator or law, and warns where a unit is assumed."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from objectives._messages import Message
from tradespace.adapters.open_psa._terms import Numeric, scaled
from tradespace.adapters.open_psa._units import (
    BARE,
    UNITS,
    Unit,
    of_number,
    product,
    raised,
    shared,
)
from tradespace.adapters.open_psa._xml import Element
from tradespace.base._errors import quote
from tradespace.values._entries import Entry

_SAME_UNIT = ("add", "sub", "min", "max", "mean", "mod", "neg", "abs")
_COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")
_DEVIATES = ("uniform-deviate", "normal-deviate", "lognormal-deviate")
_STATE_IT = "give it through a <define-parameter> that states its unit"
_STATE_EACH = "state the unit of each time and rate in it"


@dataclass(frozen=True)
class Converter:
    """For one element. `stated` is the unit of the parameter that it is in, if that has one."""

    element: Element
    owner: str
    stated: Unit | None
    warnings: list[Message]

    def warn(self, kind: str, template: str, /, **fields: object) -> None:
        place = Entry(None, f"{self.element.where}, {self.owner}")
        self.warnings.append(place.warning(kind, template, tag=self.element.tag, **fields))

    def operands(self, terms: list[Numeric]) -> tuple[list[Numeric], Unit]:
        """An operator's operands in units that fit each other, and the unit of its result."""
        tag, units = self.element.tag, [term.unit for term in terms]
        if tag in ("mul", "div", "gamma-deviate"):
            multiply = functools.partial(product, "/" if tag == "div" else "*")
            return terms, functools.reduce(multiply, units)
        if tag in ("sqrt", "pow"):
            return self._power(terms)
        if tag in _SAME_UNIT:
            return self._alike(terms)
        if tag in _COMPARISONS or tag == "beta-deviate":
            return self._alike(terms)[0], BARE
        if tag in ("ite", "switch"):
            places = [*range(1, len(terms), 2), len(terms) - 1]
            values, unit = self._alike([terms[place] for place in places])
            converted = dict(zip(places, values, strict=True))
            return [converted.get(place, term) for place, term in enumerate(terms)], unit
        if tag in _DEVIATES:
            if tag != "uniform-deviate" and not units[0].is_bare:  # the spread plays no part
                return terms, units[0]
            return self._alike(terms, follows=True)
        if tag in ("floor", "ceil") and units[0].power:
            return terms, replace(units[0], name="")
        if tag in ("not", "and", "or"):
            return terms, BARE
        return [self.pure(term, f"the value in <{tag}>") for term in terms], BARE

    def histogram(self, terms: list[Numeric]) -> tuple[list[Numeric], Unit]:
        """The bounds or the values of a histogram, in one unit."""
        return self._alike(terms, follows=True)

    def _power(self, terms: list[Numeric]) -> tuple[list[Numeric], Unit]:
        base, *exponents = terms
        exponents = [self.pure(each, "the exponent") for each in exponents]
        exponent = exponents[0].number if exponents else 0.5
        if exponent is None or not abs(exponent) < 100:
            return [self.pure(base, "the base of this power"), *exponents], BARE
        if base.unit.is_bare and base.number == 10 and exponent == round(exponent):
            return [base, *exponents], of_number(10.0**exponent)
        return [base, *exponents], raised(base.unit, exponent)

    def _to(self, term: Numeric, unit: Unit, *, is_stated: bool = False) -> Numeric:
        factor, by_hand = term.unit.factor_to(unit)
        if by_hand and not is_stated:
            self.warn(
                "converted-by-hand",
                "a value in {unit} seems to be converted by hand, so it is not converted again; "
                "remove the factor, or " + _STATE_IT,
                unit=term.unit,
            )
        return replace(scaled(term, factor), unit=unit)

    def pure(self, term: Numeric, what: str) -> Numeric:
        unit = term.unit
        if unit.is_bare:
            return term
        if unit.power and self.stated and unit.years == unit.power and not unit.fits:
            self.warn(
                "counted-in-years",
                "{what} is in {unit}, not a pure number, so time is counted in years; "
                + _STATE_EACH,
                what=what,
                unit=unit,
            )
            return replace(term, unit=BARE)
        # Beside hours, a bare factor is hourly as a matter of course.
        if unit.power and (unit.years or not unit.has_bare):
            self.warn(
                "counted-in-hours",
                "{what} is in {unit}, not a pure number, so time is counted in hours, and a bare "
                "rate is per hour; " + _STATE_EACH,
                what=what,
                unit=unit,
            )
        return self._to(term, BARE)

    def _in_hours(self, term: Numeric, power: float, beside: Sequence[Numeric]) -> Numeric:
        """Beside years, <div> t 8760 </div> is taken to be in years already."""
        in_years = Unit(power, years=power)
        is_by_hand = not term.unit.years and term.unit.factor_to(in_years)[1]
        if is_by_hand and any(each.unit.years for each in beside):
            term = self._to(term, in_years)
        return self._to(term, Unit(power))

    def _alike(self, terms: list[Numeric], follows: bool = False) -> tuple[list[Numeric], Unit]:
        """Terms in one unit, and that unit. With `follows`, a bare number takes the others'."""
        known = [term.unit for term in terms if not term.unit.is_bare]
        bare = [term for term in terms if term.unit.is_bare and term.number != 0]
        if not known:
            return terms, shared([term.unit for term in terms]) or BARE
        lead = min(known, key=lambda unit: (not unit.power, unit.has_bare))
        common = shared(known)
        if common and not bare:
            return terms, common
        if common and common.is_hourly:
            if self.stated and not self.stated.is_hourly and self.stated.power == common.power:
                self.warn(
                    "bare-number",
                    "a bare number in <{tag}> is read in the unit of the value beside it, which "
                    "may not be {unit}; " + _STATE_IT,
                    unit=self.stated,
                )
            return terms, common if follows else replace(common, name="")
        unit = Unit(lead.power)
        if lead.power and self.stated and self.stated.power == lead.power and not follows:
            unit = self.stated
        elif lead.power and bare and (self.stated or follows):
            unit = lead
        unit = replace(unit, name="", has_bare=all(each.has_bare for each in known))
        is_hourly = unit.is_hourly and all(each.is_hourly or not each.power for each in known)
        if bare and not is_hourly:
            shown = next((each for each in known if not each.is_hourly), lead)
            template = "a bare number beside {beside} in <{tag}> is read in {unit}; " + _STATE_IT
            self.warn("bare-number", template, beside=shown, unit=unit)
        for other in (each for each in known if each.power != lead.power):
            if not (is_hourly and (other.has_bare or lead.has_bare)):
                template = "<{tag}> mixes {one} with {other}; check its values"
                self.warn("unit-conflict", template, one=lead, other=other)

        def converted(term: Numeric) -> Numeric:
            if not term.unit.power:
                return self._to(term, BARE)
            if unit.is_hourly and not self.stated:
                return self._in_hours(term, lead.power, terms)
            return self._to(term, unit, is_stated=bool(self.stated))

        return list(map(converted, terms)), unit

    def argument(
        self, term: Numeric, power: float, what: str, beside: Sequence[Numeric]
    ) -> Numeric:
        """A value of a law, in hours or per hour."""
        unit = term.unit
        if unit.name and unit.power != power:
            raise self.element.error(
                f"{what} of {self.owner} cannot be in {unit}; correct the unit, or the value"
            )
        if not power:
            return replace(self, stated=None).pure(term, what)
        converted = self._in_hours(term, power, beside)
        in_years = [each.unit for each in beside if each.unit.years and each.unit.power]
        wanted = "per hour" if power < 0 else "in hours"
        if not unit.power and in_years and term.number != 0 and converted.number == term.number:
            self.warn(
                "bare-number",
                "{what} has no unit, so it is read {wanted}, although it stands beside {beside}; "
                + _STATE_IT,
                what=what,
                wanted=wanted,
                beside=in_years[0],
            )
        elif unit.power != power and not unit.is_bare:
            is_inverted = unit.power == -power and term.number is not None
            if is_inverted or (unit.years and unit.power) or not unit.has_bare:
                self.warn(
                    "unit-conflict",
                    "{what} is computed with {unit}, not as {needed}, and is read {wanted}; check "
                    "it, and " + _STATE_EACH,
                    what=what,
                    unit=unit,
                    needed="a rate" if power < 0 else "a time",
                    wanted=wanted,
                )
        return converted

    def labelled(self, term: Numeric) -> Numeric:
        """A stated unit labels a bare value, and converts one that has a unit already."""
        wanted, unit = stated_unit(self.element), term.unit
        if wanted is None or (wanted.is_bare and unit.is_bare):
            return term
        if unit.power == wanted.power:
            return self._to(term, wanted, is_stated=True)
        name = self.element["unit"]
        if unit.name:
            raise self.element.error(f"is in {name}, but its value is in {unit}; correct one")
        if not unit.power:
            term = self._to(term, BARE, is_stated=True)
        elif not (unit.is_hourly and wanted.is_hourly and (unit.has_bare or wanted.is_bare)):
            self.warn(
                "unit-conflict",
                "its value is computed in {unit}, and is taken to be in {name} as it stands; "
                "check it, and " + _STATE_EACH,
                unit=unit,
                name=name,
            )
        return replace(term, unit=wanted)


def stated_unit(element: Element) -> Unit | None:
    if "unit" not in element.attributes:
        return None
    if (name := element["unit"]) not in UNITS:
        raise element.error(
            f"the unit {quote(name)} is not supported; choose from {', '.join(UNITS)}"
        )
    return UNITS[name]

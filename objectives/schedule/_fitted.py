"""What a user must know of the lifetimes that a plan fits to the records."""

from collections.abc import Iterator

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._messages import Message, command, note, phrase, warning
from objectives._quantity import date_at
from objectives._satellites._wording import counted
from objectives.life._data import LifeData
from objectives.life._law import Law
from objectives.life._laws import Weibull
from objectives.life._nonparametric import survival_curve
from objectives.life._supported import LARGEST_MISFIT, misfit, outlier, supported_law
from objectives.schedule._history import History
from objectives.schedule._inputs import (
    Question,
    counts_retirements,
    fitted_data,
    kinds_of,
    snapshot_of,
)
from objectives.schedule._programme import Cohort, Programme

_FEW_FAILURES = 3
_FAR_BEYOND = 1.25  # times the oldest age seen
_NOTICEABLE_SHARE = 0.10  # of the working satellites
_EARLY_RETIREMENT = 0.75  # of end_of_life
_DAYS_LOOKED_AT = 16


def fit_messages(
    question: Question, history: History | None, programme: Programme, cohorts: list[Cohort]
) -> Iterator[Message]:
    """`cohorts` are all the satellites that are known to fly."""
    for place, kind in enumerate(kinds_of(question, history)):
        if history is None:
            return
        if not kind.is_fitted:
            yield from _retirements_unplanned(question, history, place)
            continue
        data = fitted_data(question, history, place)
        law, lifetime = supported_law(data), f"the lifetime{f' of {kind.name}' if place else ''}"
        yield _fitted(lifetime, law, data)
        yield from _retirements(lifetime, question, history, place)
        if law:
            yield from _doubts(lifetime, law, data, question, history, place)
        yield from _extrapolation(lifetime, programme, cohorts, place, float(data.age.max()))


def _fitted(lifetime: str, law: Law | None, data: LifeData) -> Message:
    other = None if isinstance(law, Weibull) else law
    fitted = note(
        "fitted-lifetime",
        "{lifetime} is a {law} law fitted to {units} with {failures}{why}, and the uncertainty of "
        "the fit is included",
        lifetime=lifetime,
        law=(other.label or other.name) if other else Weibull.label,
        units=counted(data.units, "satellite"),
        failures=counted(data.failures, "failure"),
        why=", as it ranks clearly above the Weibull law" if other else "",
    )
    doubtful = warning(
        "fitted-to-few-failures",
        "{fitted}. So few failures say little about wear-out, and the plan rests on the prior of "
        "the shape; compare it with a design life, as end_of_life",
        fitted=fitted,
    )
    return doubtful if data.failures < _FEW_FAILURES else fitted


def _retirements_unplanned(question: Question, history: History, place: int) -> Iterator[Message]:
    data = snapshot_of(question, history).lives.get(place)
    if data and data.retirements and counts_retirements(question, history, place):
        yield note(
            "retirements-not-planned",
            "{file} has {retired}, but there is no {@end_of_life}, so the lifetime that is given "
            "must cover retirement too. One that is pasted from {fit} does not",
            file=history.file,
            retired=counted(data.retirements, "retirement"),
            fit=command("fit", "tradespace.fit"),
        )


def _retirements(
    lifetime: str, question: Question, history: History, place: int
) -> Iterator[Message]:
    data = snapshot_of(question, history).lives[place]
    if not data.retirements:
        return
    fields = {"lifetime": lifetime, "retired": counted(data.retirements, "retirement")}
    rule = kinds_of(question, history)[place].lifetime.end_of_life
    typical = float(np.median(data.age[data.retired]))
    if counts_retirements(question, history, place):
        yield note(
            "retirements-are-losses",
            "{lifetime} counts {retired} as losses, so satellites go on leaving service as they "
            'have. To fit only the failures, give end_of_life, or past_retirements = "censored"',
            **fields,
        )
    elif question.past_retirements is None and rule and typical < _EARLY_RETIREMENT * rule:
        yield warning(
            "retired-before-end-of-life",
            "{lifetime} leaves out {retired} at a median age of {typical:.3g} years, and the plan "
            "keeps satellites until {@end_of_life}, which is {rule:.3g} years. Give "
            'past_retirements = "censored" to confirm this, or "losses" to count them',
            typical=typical / DAYS_A_YEAR,
            rule=rule / DAYS_A_YEAR,
            **fields,
        )
    else:
        outcome = "at {@end_of_life}" if rule else "only on a date under retires"
        template = "{lifetime} does not count {retired} as losses; a satellite is retired "
        yield note("retirements-are-censored", template + outcome, **fields)


def _doubts(
    lifetime: str, law: Law, data: LifeData, question: Question, history: History, place: int
) -> Iterator[Message]:
    if (gap := misfit(law, data, survival_curve(data))) > LARGEST_MISFIT:
        yield warning(
            "poor-fit",
            "{lifetime} misses the band of the Kaplan-Meier curve by up to {gap:.2f}, so the "
            "availability may be wrong; look at the figure of {fit}, and give unlike satellites "
            "their own lifetimes under kinds, or a fixed retirement age as end_of_life",
            lifetime=lifetime,
            gap=gap,
            fit=command("fit", "tradespace.fit"),
        )
    launched = (question.day_zero or 0) - data.elapsed - data.age
    middle = np.sort(launched)[len(launched) // 2]
    since = date_at(np.ceil(middle))
    by_date = np.where(launched < middle, f"launched before {since}", f"launched since {since}")
    kinds = snapshot_of(question, history).kinds[place]
    by_kind = np.where(kinds == "", "with no kind", np.char.add("of the kind ", kinds))
    if unlike := outlier(law, data, by_kind) or outlier(law, data, by_date):
        yield warning(
            "unlike-satellites",
            "{lifetime} pools unlike satellites: those {which} had {failures} where it expects "
            "{expected:.1f}, so the availability may be wrong; fit each kind by itself under kinds",
            lifetime=lifetime,
            which=unlike.label,
            failures=counted(unlike.failures, "failure"),
            expected=unlike.expected,
        )


def _extrapolation(
    lifetime: str, programme: Programme, cohorts: list[Cohort], place: int, oldest: float
) -> Iterator[Message]:
    days = np.linspace(programme.start, programme.end, _DAYS_LOOKED_AT).round()
    working, too_old = np.zeros((2, len(days)))
    for each in cohorts:
        survival = programme.laws[each.law].survival(np.array([each.launched]), days)[0]
        serving = each.size * ((each.enters <= days) & (days < each.leaves))
        expected = serving * (survival * programme.weights).sum(axis=-1)
        working += expected
        too_old += expected * (each.law == place) * (days - each.launched > _FAR_BEYOND * oldest)
    share = float(np.max(too_old / np.maximum(working, 1)))
    if share > _NOTICEABLE_SHARE:
        yield warning(
            "fit-extrapolated",
            "{lifetime} is used far beyond the ages seen: the oldest satellite reached {oldest}, "
            "but up to {percent:.0f} % of those counted as working are over {far}. The records "
            "cannot show wear-out at such ages; give the design life as end_of_life",
            lifetime=lifetime,
            oldest=phrase("{years:.3g} years", years=oldest / DAYS_A_YEAR),
            far=phrase("{years:.3g} years", years=_FAR_BEYOND * oldest / DAYS_A_YEAR),
            percent=100 * share,
        )

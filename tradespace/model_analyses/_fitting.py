"""Fits lifetimes to a fleet's records, forecasts the fleet, and replays earlier forecasts."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from objectives._messages import Message, assumption, note, option, warning
from objectives._quantity import Quantity
from objectives._satellites._wording import counted
from objectives.life._data import LifeData
from objectives.life._fits import Fits, fit_laws, least_mean_life, likelihood_intervals
from objectives.life._forecast import FORECAST_SAMPLES, survivors
from objectives.life._law import Law
from objectives.life._laws import Exponential
from objectives.life._nonparametric import Curve, survival_curve
from objectives.life._samples import CONSTANTS, Constants, forecast_samples
from objectives.life._supported import LARGEST_MISFIT, better_than_weibull, misfit
from tradespace.adapters.records import RETIRED, Records, date_figure
from tradespace.adapters.records._layouts import USAGE
from tradespace.base._errors import StudyError, quote
from tradespace.tables._mapping import Line
from tradespace.values._dates import date_at, day_of, read_day
from tradespace.values._entries import Entry, read_value

_HORIZON = Quantity("the time ahead", unit="days", above=0, at_most=365_000)
_REPLAY_HORIZON = 730.0
_TESTED_FAILURES, _TESTED_HORIZON = 3, 5 * 365  # the limits of the backtests in the manual
_FEW_FAILURES = 5


class Forecast(NamedTuple):
    after: float
    working: int
    mean: float
    low: int
    high: int


class Replayed(NamedTuple):
    as_of: float
    forecast: Forecast
    actual: int

    @property
    def held(self) -> bool:
        return self.forecast.low <= self.actual <= self.forecast.high


@dataclass(frozen=True)
class Group:
    """The kinds that share one fit."""

    kind: str | None
    data: LifeData
    curve: Curve
    fits: Fits
    intervals: dict[str, dict[str, tuple[float, float]]]  # by law and parameter
    launches: int | None
    failed_launches: int | None  # None where the records do not give them
    forecasts: list[Forecast]
    replay: list[Replayed] | None
    unit: str  # of the ages

    @property
    def least_mean_life(self) -> float | None:
        return None if self.data.failures else least_mean_life(self.data)

    @property
    def best_law(self) -> Law | None:
        return next((fit.law for fit in self.fits.fitted.values()), None)

    @property
    def inputs(self) -> dict[str, float]:
        if self.unit != "days":  # a study's lifetimes are times
            return {}
        if self.best_law:
            return self.best_law.inputs()
        return Exponential(self.least_mean_life).inputs() if self.least_mean_life else {}


@dataclass(frozen=True)
class FittedRecords:
    file: str
    as_of: float | None  # None for life data with no dates
    groups: list[Group]
    messages: list[Message]


def fit_records(
    records: Records,
    *,
    as_of: Entry | None = None,
    kinds: Sequence[str] = (),
    by_kind: bool = False,
    horizons: Sequence[Entry] = (),
    replay: bool = False,
    progress: Callable[[str, float], None] = lambda task, share: None,
) -> FittedRecords:
    times = list(dict.fromkeys(_horizon(each, records.unit) for each in horizons))
    if records.undated and replay:
        raise StudyError(
            f"{records.file}: has ages and no dates, so it cannot be taken back to a date; "
            "give the columns launched and ended"
        )
    if by_kind and not any(records.kinds):
        raise StudyError(f"{records.file}: has no kinds to fit apart; add a column kind")
    records = records.select(*kinds)
    stated = records.as_of if as_of is None else read_day(as_of)
    today = day_of(datetime.date.today())
    day = today if stated is None else stated
    records = records.at(day, hindsight=today)
    _refuse_what_has_no_lifetimes(records, replay)
    warnings = [*records.warnings_at(day), *_date_warnings(records, day, as_of is not None)]
    parts: dict[str | None, Records] = {", ".join(kinds) or None: records}
    if by_kind:
        parts = {kind: records.of_kinds(kind) for kind in records.kinds}
    groups, empty = [], []
    for done, (kind, part) in enumerate(parts.items()):
        progress("Fitting", done / len(parts))
        if not part.life_data(day).units:
            empty.append(quote(kind))
            continue
        groups.append(_group(kind, part, day, times, replay))
        prefix = f"{kind or 'no kind'}: " if by_kind else ""
        warnings += [each.within(prefix) for each in _warnings(groups[-1], part, day)]
    if not groups:
        raise StudyError(
            f"{records.file}: nothing reached orbit before {date_at(day)}, so there is nothing to "
            "fit; check the date and the kind"
        )
    if records.unit == "days" and max(times, default=0) > _TESTED_HORIZON + 2:  # leap days
        untested = "the forecast method was tested up to 5 years ahead, and no further"
        warnings.append(warning("untested-horizon", untested))
    notes = [*records.notes, *_notes(records, day, bool(times) or replay)]
    if records.undated and as_of:
        notes.append(note("as-of-unused", "Ages have no dates, so {--as-of} has no effect."))
    if empty:
        template = "Nothing had reached orbit of the kinds {kinds}."
        notes.append(note("empty-kinds", template, kinds=", ".join(empty[:10])))
    date = None if records.undated else day
    return FittedRecords(records.file, date, groups, notes + warnings)


def _horizon(entry: Entry, unit: str) -> float:
    if unit == "days":
        return float(read_value(entry, _HORIZON).scalar)
    amount, _, own = str(entry.raw).rpartition(" ")
    if USAGE.get(own.lower()) != unit:
        raise entry.error(f'must be in {unit}, as the ages are; write it as in "1000 {unit}"')
    return float(read_value(entry._replace(raw=amount), Quantity("", above=0, at_most=1e12)).scalar)


def _refuse_what_has_no_lifetimes(records: Records, replay: bool) -> None:
    if records.lists_only_survivors:
        raise StudyError(
            f"{records.file}: lists only satellites that still work ({len(records.name):,}), and "
            "a list of survivors cannot give lifetimes; fit records that have the ends too, such "
            "as GCAT's psatcat.tsv. It can still be the records of a schedule with given lifetimes"
        )
    if replay and records.end_is_unknown.any():
        raise StudyError(
            f"{records.file}: some ends have no date, so the past cannot be replayed; add the "
            "dates under ended"
        )


def forecast(
    records: Records, day: float, times: Sequence[float], constants: Constants = CONSTANTS
) -> list[Forecast]:
    """From what was known on that day. A unit is gone from its planned retirement on."""
    data = records.life_data(day)
    if not times or not data.working:
        return [Forecast(after, 0, 0.0, 0, 0) for after in times]
    if not data.exposure:
        raise StudyError(f"{records.file}: no unit was seen to work for any time; check the ages")
    samples = forecast_samples(data, FORECAST_SAMPLES, constants)
    serving = data.rows(data.in_service)
    retires = records.retires[data.in_service if records.undated else records.working(day)]
    forecasts = []
    for after in times:
        staying = serving.rows(~((day <= retires) & (retires <= day + after)))
        left = survivors(samples, staying.age, staying.count, after)
        forecasts.append(Forecast(after, data.working, *left))
    return forecasts


def replay_from(
    records: Records, day: float, times: Sequence[float], constants: Constants = CONSTANTS
) -> list[Replayed]:
    working = records.working(day)
    return [
        Replayed(day, each, int((working & records.working(day + each.after)).sum()))
        for each in forecast(records, day, times, constants)
        if each.working
    ]


def _date_warnings(records: Records, day: float, is_given: bool) -> Iterator[Message]:
    where = {"file": records.file, "date": date_figure(day)}
    if records.as_of is None and not is_given and not records.undated:
        yield warning(
            "records-undated",
            "{file}: is taken to be complete up to today, {date}; if it is older, lives seem too "
            "long; give its date with {--as-of}",
            **where,
        )
    elif records.as_of is None and day > day_of(datetime.date.today()) + 1:
        template = "{date} is in the future, so lives seem too long; check the date"
        yield warning("future-date", template, **where)


def _group(kind: str | None, part: Records, day: float, times: list[float], replay: bool) -> Group:
    data = part.life_data(day)
    fits = fit_laws(data)
    return Group(
        kind,
        data,
        survival_curve(data),
        fits,
        {name: likelihood_intervals(data, fit) for name, fit in fits.fitted.items()},
        None if part.undated else part.launches(day)[0],
        None if part.undated or part.catalogue else part.launches(day)[1],
        forecast(part, day, times),
        _replay(part, day, times or [_REPLAY_HORIZON]) if replay else None,
        part.unit,
    )


def _replay(records: Records, day: float, times: list[float]) -> list[Replayed]:
    """From every New Year whose outcome is known."""
    known = day if records.as_of is None else min(day, records.as_of)
    replayed = []
    for year in range(date_at(records.launched.min()).year + 1, date_at(known).year + 1):
        start = day_of(datetime.date(year, 1, 1))
        replayed += replay_from(records, start, [each for each in times if start + each <= known])
    return replayed


def _notes(records: Records, day: float, forecasts: bool) -> Iterator[Message]:
    if records.unit != "days":
        template = (
            "The ages are in {unit}, but a study needs times, so there are no lines to paste."
        )
        yield note("ages-are-no-times", template, unit=records.unit)
    if records.undated:
        return
    if retired := records.life_data(day).retirements:
        yield note(
            "retirements-are-censored",
            "The fits describe failures only, and leave out {retired}. With the lines to paste, "
            "give the age of retirement as end_of_life.",
            retired=counted(retired, "retirement"),
        )
    if forecasts and not np.isnan(records.retires).all():
        yield assumption(
            "planned-retirements", "Forecasts remove each unit on its planned retirement date."
        )


def _warnings(group: Group, records: Records, day: float) -> Iterator[Message]:
    data, curve = group.data, group.curve
    headed = [(each, each.used["retired"]) for each in records.readings if "retired" in each]
    for table, column in headed[:1] if data.retirements and not data.failures else ():
        if not (column.is_mapped or "cause" in table or "failed" in table):
            yield warning(
                "only-retirements",
                "the header {header} made all {ends} retirements, so no unit counts as failed; "
                "if they are failures, {line}",
                header=quote(column.title),
                ends=counted(data.retirements, "end"),
                line=table.mapping.to_paste([Line("columns", column.title, "ended")], table.file),
            )
    if not data.failures:
        yield warning(
            "no-failures",
            "with no failures, the data show nothing about wear-out; the bound assumes a constant "
            "failure rate, so do not use it for ages beyond those seen",
        )
    elif not group.fits.fitted:
        yield warning("no-fit", "no law can be fitted to these data")
    elif data.failures < _FEW_FAILURES:
        yield warning(
            "few-failures",
            "with only {failures}, the choice of law and the intervals are rough; pool similar "
            "kinds, or try both ends of each interval",
            failures=counted(data.failures, "failure"),
        )
    if group.best_law and (gap := misfit(group.best_law, data, curve)) > LARGEST_MISFIT:
        yield warning(
            "poor-fit",
            "the law to paste misses the band of the survival curve by up to {gap:.2f}, so it "
            "describes these data poorly; look at the figure, and fit unlike kinds apart",
            gap=gap,
        )
    if not curve.converged:
        yield warning(
            "curve-not-converged",
            "Turnbull's survival curve has not fully converged; the fits do not use it",
        )
    if curve.age.size and (data.entry > curve.age[curve.survival < 1e-8].min(initial=np.inf)).any():
        yield warning(
            "curve-ends-early",
            "all units at risk failed before others entered, so the nonparametric curve falls to "
            "0 too early; the fits do not use it",
        )
    if group.forecasts and data.working:
        yield from _forecast_warnings(group, records, day)
    if group.replay is not None:
        held = sum(each.held for each in group.replay)
        if not group.replay:
            yield warning(
                "nothing-to-replay",
                "the records are too short to replay; try a shorter {--forecast}",
            )
        elif held < 0.75 * len(group.replay):
            yield warning(
                "forecast-too-narrow",
                "only {held} of {replayed} replayed intervals held, so the forecast is too narrow "
                "for this fleet",
                held=held,
                replayed=len(group.replay),
            )


def _forecast_warnings(group: Group, records: Records, day: float) -> Iterator[Message]:
    if better := better_than_weibull(group.fits):
        yield warning(
            "sharper-wear-out",
            "the forecast uses Weibull laws, but these data clearly follow the {law} law, so it "
            "may be optimistic for old units; check it with {replay}",
            law=better.label or better.name,
            replay=option("replay", True),
        )
    if group.data.failures < _TESTED_FAILURES:
        yield warning(
            "forecast-from-prior",
            "with under {least} failures, the forecast rests mostly on its prior",
            least=_TESTED_FAILURES,
        )
    retired = (records.cause == RETIRED) & ~(records.ended > day)
    if retired.any() and (records.undated or np.isnan(records.retires[records.working(day)]).all()):
        yield warning(
            "retirements-not-forecast",
            "units have been retired before, but the forecast counts only failures; "
            "give planned dates under retires",
        )

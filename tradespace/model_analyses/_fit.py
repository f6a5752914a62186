"""The command `fit`, and its findings."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import declaration
from objectives._messages import option_key
from objectives.life._inputs import GeneralLifetime
from objectives.life._law import TIME_POWERS
from objectives.life._laws import LAWS
from tradespace.adapters.records import read_all_records
from tradespace.base._text import read_bytes
from tradespace.model_analyses._fitting import FittedRecords, Group, Replayed, fit_records
from tradespace.report._blocks import Block, Drawing, Findings, Heading, Sentence, Table, Verbatim
from tradespace.report._chart_spec import COLOURS, INK, Chart, Panel, Scale, Series
from tradespace.search._options import Options
from tradespace.tables._mapping import TableFile, TableMapping
from tradespace.values._dates import date_at
from tradespace.values._entries import in_option
from tradespace.values._format import counted, shown

CURVE_COLUMNS = ("age", "at_risk", "survival", "low", "high")
_MOST_PANELS = 12
_INPUTS = declaration(GeneralLifetime).inputs


@click.argument("records", nargs=-1, required=True)
@click.option("--as-of", metavar="DATE", help="Use what was known then (GCAT's date, or today).")
@click.option("--kind", multiple=True, metavar="PATTERN", help='Pool these kinds, as in "GPS I*".')
@click.option("--by-kind", is_flag=True, help="Fit each kind by itself.")
@click.option(
    "--forecast", multiple=True, metavar="TIME", help='How many still work after, say, "2 years".'
)
@click.option("--replay", is_flag=True, help="Test the forecast from every past New Year.")
def fit(
    records: tuple[str, ...],
    mapping: TableMapping,
    options: Options,
    as_of: str | None,
    kind: tuple[str, ...],
    by_kind: bool,
    forecast: tuple[str, ...],
    replay: bool,
) -> Findings:
    """RECORDS is a CSV file or workbook with the columns launched and ended, or age and failed; or
    GCAT's psatcat.tsv, or CelesTrak's SATCAT. Several files are read as one.

    \b
    Example:
      tradespace fit launches.csv --forecast "2 years"
    """
    fitted = fit_records(
        read_all_records((TableFile.of(read_bytes(Path(each)), mapping), each) for each in records),
        as_of=None if as_of is None else in_option(option_key("as-of"), as_of),
        kinds=kind,
        by_kind=by_kind,
        horizons=[in_option(option_key("forecast"), time) for time in forecast],
        replay=replay,
        progress=options.progress,
    )
    return FitFindings(fitted)


class FitFindings(Findings):
    def __init__(self, fitted: FittedRecords) -> None:
        self._groups, self.messages = fitted.groups, fitted.messages
        self._as_of = None if fitted.as_of is None else str(date_at(fitted.as_of))
        self._title = shown(fitted.file) + (f", as of {self._as_of}" if self._as_of else "")

    def document(self) -> dict[str, Any]:
        """Times are in days, or else in the `age_unit` of their group."""
        return {
            "as_of": self._as_of,
            "groups": [_group_document(group) for group in self._groups],
            "notes": [*map(str, self.notes)],
            "warnings": [*map(str, self.warnings)],
        }

    def blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        for group in self._groups:
            for part in (_counts, _fits, _unfitted, _inputs, _forecasts, _replay):
                yield part(group)
        yield Drawing(self._chart)

    def _chart(self) -> Chart:
        groups, title = self._groups, f"Survival: {self._title}"
        if len(groups) > _MOST_PANELS:
            title += f" (the {_MOST_PANELS} largest of {len(groups):,} kinds)"
            groups = sorted(groups, key=lambda group: -group.data.units)[:_MOST_PANELS]
        return Chart(title, [_panel(group) for group in groups])


def _group_document(group: Group) -> dict[str, Any]:
    curve = zip(*(getattr(group.curve, name).tolist() for name in CURVE_COLUMNS), strict=True)
    return {
        "kind": group.kind,
        "units": group.data.units,
        "failures": group.data.failures,
        "working": group.data.working,
        "exposure": group.data.exposure,
        "launches": group.launches,
        "launch_failures": group.failed_launches,
        "age_unit": group.unit,
        "fits": {
            name: vars(fit.law)
            | {"log_likelihood": fit.log_likelihood, "aicc": fit.aicc, "rank": rank}
            | {"intervals": group.intervals[name]}
            for rank, (name, fit) in enumerate(group.fits.fitted.items(), 1)
        },
        "not_fitted": group.fits.unfitted,
        "least_mean_life": group.least_mean_life,
        "inputs": group.inputs,
        "forecast": [each._asdict() for each in group.forecasts],
        "replay": [_replayed(each) for each in group.replay or ()],
        "survival": [dict(zip(CURVE_COLUMNS, row, strict=True)) for row in curve],
    }


def _replayed(each: Replayed) -> dict[str, Any]:
    outcome = {"actual": each.actual, "held": each.held}
    return {"as_of": str(date_at(each.as_of))} | each.forecast._asdict() | outcome


def _label(law: str) -> str:
    return LAWS[law].label or law


def _name(group: Group) -> str:
    return "All" if group.kind is None else shown(group.kind) or "No kind"


def _unit(group: Group) -> tuple[str, float]:
    is_long = group.unit == "days" and group.data.age.max() >= DAYS_A_YEAR
    return ("years", DAYS_A_YEAR) if is_long else (group.unit, 1)


def _counts(group: Group) -> Block:
    data, (unit, days) = group.data, _unit(group)
    retired = data.retirements
    text = f"{_name(group)}: {counted(data.units, 'unit')}, {data.failures:,} failed, "
    text += f"{retired:,} retired, " if retired else ""
    text += f"{data.working:,} working; exposure {shown(data.exposure / days)} {unit}."
    if group.failed_launches:
        text += f" Launches that failed: {group.failed_launches} of {group.launches}."
    return Sentence(text)


def _rounded(value: float) -> str:
    return shown(value, 4) if value < 1e6 else f"{value:.4g}"


def _fits(group: Group) -> Block:
    unit, days = _unit(group)
    if group.least_mean_life:
        return Sentence(
            "With no failures, no law can be fitted. If the failure rate is constant, the mean "
            f"life is over {shown(group.least_mean_life / days, 4)} {unit}, with 95 % confidence."
        )
    rows = [["law", "AICc", "parameter", "estimate", "90 % interval"]]
    for name, fit in group.fits.fitted.items():
        heading = [_label(name), f"{fit.aicc:.2f}" if math.isfinite(fit.aicc) else "-"]
        for parameter, quantity in fit.law.parameters().items():
            power, value = TIME_POWERS[quantity.unit], getattr(fit.law, parameter)
            label = (
                parameter + {0: "", 1: f" ({unit})", -1: f" (per {unit.removesuffix('s')})"}[power]
            )
            size = days**power
            low, high = (_rounded(end / size) for end in group.intervals[name][parameter])
            rows.append([*heading, label, _rounded(value / size), f"{low} to {high}"])
            heading = ["", ""]
    return Table(rows, left=(0, 2, 4)) if rows[1:] else []


def _unfitted(group: Group) -> Block:
    reasons = group.fits.unfitted if group.data.failures else {}
    return [Sentence(f"No {_label(law)} fit: {why}.") for law, why in reasons.items()]


def _inputs(group: Group) -> Block:
    if not group.inputs:
        return []
    source = f"the {_label(group.best_law.name)} fit" if group.best_law else "that bound"
    units = {name: each.unit for name, each in _INPUTS.items() if each and each.unit}
    lines = [
        f'{name} = "{value:.6g} {units[name]}"' if name in units else f"{name} = {value:.6g}"
        for name, value in group.inputs.items()
    ]
    return [Sentence(f"To paste under [parameters] ({source}):", None), Verbatim("\n".join(lines))]


def _time(days: float, unit: str = "days") -> str:
    years, rest = divmod(days, DAYS_A_YEAR)
    return f"{shown(days)} {unit}" if rest or unit != "days" else counted(int(years), "year")


def _forecasts(group: Group) -> Block:
    rows = [
        [_time(each.after, group.unit), f"{each.mean:,.1f}", f"{each.low:,} to {each.high:,}"]
        for each in group.forecasts
    ]
    caption = f"Forecast of the {group.data.working:,} working now:"
    return (
        Table([["after", "still working", "90 % interval"], *rows], (0,), caption) if rows else []
    )


def _replay(group: Group) -> Block:
    if not group.replay:
        return []
    rows = [["from", "after", "working", "forecast", "90 % interval", "actual", ""]]
    for each in group.replay:
        after, working, mean, low, high = each.forecast
        figures = [f"{working:,}", f"{mean:,.1f}", f"{low:,} to {high:,}", f"{each.actual:,}"]
        rows.append(
            [str(date_at(each.as_of)), _time(after), *figures, "" if each.held else "missed"]
        )
    held = sum(each.held for each in group.replay)
    return Table(rows, (0, 1), f"Replay: {held} of {len(group.replay)} intervals held.")


def _panel(group: Group) -> Panel:
    data, (unit, days) = group.data, _unit(group)
    oldest = float(data.age.max())
    series = _observed(group, days)
    ages = np.union1d(np.linspace(0, oldest, 200), np.geomspace(oldest / 1e5, oldest, 60))
    # The data say nothing of the ages before the first entry, so the laws are conditional too.
    entry = float(data.entry.min())
    ages = np.r_[entry, ages[ages > entry]]
    for law, fit in group.fits.fitted.items():
        hazard = fit.law.cumulative_hazard(ages)
        x, y = (ages / days).tolist(), np.exp(hazard[0] - hazard).tolist()
        series.append(
            Series("line", _label(law), x, y, COLOURS[list(LAWS).index(law) % len(COLOURS)])
        )
    if group.least_mean_life:
        y = np.exp((entry - ages) / group.least_mean_life).tolist()
        series.append(Series("rule", "95 % bound, constant rate", (ages / days).tolist(), y))
    title = f"{_name(group)}: {counted(data.units, 'unit')}, {data.failures:,} failed"
    given = f", given age {shown(entry / days, 3)}" if entry else ""
    return Panel(title, Scale(f"age ({unit})"), Scale(f"probability of survival{given}"), series)


def _observed(group: Group, days: float) -> list[Series]:
    data, curve = group.data, group.curve
    if exact := (data.exact == data.failed).all():
        age = np.repeat(np.r_[0, curve.age, data.age.max()], 2)[1:-1]
        survival = np.repeat(np.r_[1, curve.survival], 2)
        low, high = (np.repeat(np.r_[np.nan, each], 2) for each in (curve.low, curve.high))
    else:  # within an interval, the curve is not defined
        age, survival, low, high = curve.age, curve.survival, curve.low, curve.high
    x = (age / days).tolist()
    band = [Series("band", "90 % band", x, low.tolist(), INK, high.tolist())]
    name = "Kaplan-Meier" if exact else "Turnbull"
    observed = Series("line" if exact else "points", name, x, survival.tolist(), INK)
    return [*(band if np.isfinite(low).any() else ()), observed]

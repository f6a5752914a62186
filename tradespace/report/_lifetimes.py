"""Fitted lifetimes and forecasts, as text, as a document and as a chart."""

import math
from typing import Any

import numpy as np

from objectives._declare import declaration
from objectives.life._inputs import GeneralLifetime
from objectives.life._law import TIME_POWERS
from objectives.life._laws import LAWS
from tradespace.model_analyses._fit import FittedRecords, Group, Replayed
from tradespace.report._chart_spec import COLOURS, INK, Chart, Panel, Scale, Series
from tradespace.report._text import aligned, paragraph
from tradespace.values._dates import date_at
from tradespace.values._format import counted, shown

CURVE_COLUMNS = ("age", "at_risk", "survival", "low", "high")
_YEAR = 365
_MOST_PANELS = 12
_INPUTS = declaration(GeneralLifetime).inputs


def document(found: FittedRecords) -> dict[str, Any]:
    """Times are in days."""
    return {
        "as_of": None if found.as_of is None else str(date_at(found.as_of)),
        "groups": [_group_document(group) for group in found.groups],
        "notes": list(map(str, found.notes)),
        "warnings": list(map(str, found.warnings)),
    }


def _group_document(group: Group) -> dict[str, Any]:
    launches, failed_launches = group.launches or (None, None)
    curve = zip(*(getattr(group.curve, name).tolist() for name in CURVE_COLUMNS), strict=True)
    return {
        "kind": group.kind,
        "units": group.data.units,
        "failures": group.data.failures,
        "working": group.data.working,
        "exposure": group.data.exposure,
        "launches": launches,
        "launch_failures": failed_launches,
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


def summary(found: FittedRecords) -> str:
    parts = [_title(found)]
    for group in found.groups:
        blocks = (_counts, _fits, _unfitted, _inputs, _forecasts, _replay)
        parts += [block(group) for block in blocks]
    parts.append("\n".join(paragraph(f"Note: {note}") for note in found.notes))
    return "\n\n".join(filter(None, parts))


def _title(found: FittedRecords) -> str:
    return shown(found.file) + ("" if found.as_of is None else f", as of {date_at(found.as_of)}")


def _label(law: str) -> str:
    return LAWS[law].label or law


def _name(group: Group) -> str:
    return "All" if group.kind is None else shown(group.kind) or "No kind"


def _unit(group: Group) -> tuple[str, int]:
    return ("years", _YEAR) if group.data.age.max() >= _YEAR else ("days", 1)


def _counts(group: Group) -> str:
    data, (unit, days) = group.data, _unit(group)
    retired = data.units - data.failures - data.working
    text = f"{_name(group)}: {counted(data.units, 'unit')}, {data.failures:,} failed, "
    text += f"{retired:,} retired, " if retired else ""
    text += f"{data.working:,} working; exposure {shown(data.exposure / days)} {unit}."
    if group.launches and group.launches[1]:
        text += f" Launches that failed: {group.launches[1]} of {group.launches[0]}."
    return paragraph(text)


def _rounded(value: float) -> str:
    return shown(value, 4) if value < 1e6 else f"{value:.4g}"


def _fits(group: Group) -> str:
    unit, days = _unit(group)
    if group.least_mean_life:
        return paragraph(
            "With no failures, no law can be fitted. If the failure rate is constant, the mean "
            f"life is over {shown(group.least_mean_life / days, 4)} {unit}, with 95 % confidence."
        )
    rows = [["law", "AICc", "parameter", "estimate", "90 % interval"]]
    for name, fit in group.fits.fitted.items():
        heading = [_label(name), f"{fit.aicc:.2f}" if math.isfinite(fit.aicc) else "-"]
        for parameter, quantity in fit.law.parameters().items():
            power, value = TIME_POWERS[quantity.unit], getattr(fit.law, parameter)
            label = parameter + {0: "", 1: f" ({unit})", -1: f" (per {unit[:-1]})"}[power]
            size = days**power
            low, high = (_rounded(end / size) for end in group.intervals[name][parameter])
            rows.append([*heading, label, _rounded(value / size), f"{low} to {high}"])
            heading = ["", ""]
    return aligned(rows, left=(0, 2, 4)) if rows[1:] else ""


def _unfitted(group: Group) -> str:
    reasons = group.fits.unfitted if group.data.failures else {}
    return "\n".join(paragraph(f"No {_label(law)} fit: {why}.") for law, why in reasons.items())


def _inputs(group: Group) -> str:
    if not group.inputs:
        return ""
    source = f"the {_label(group.best_law.name)} fit" if group.best_law else "that bound"
    units = {name: each.unit for name, each in _INPUTS.items() if each and each.unit}
    lines = [
        f'{name} = "{value:.6g} {units[name]}"' if name in units else f"{name} = {value:.6g}"
        for name, value in group.inputs.items()
    ]
    return "\n".join([f"To paste under [parameters] ({source}):", *lines])


def _time(days: float) -> str:
    return counted(int(days // _YEAR), "year") if days % _YEAR == 0 else f"{shown(days)} days"


def _forecasts(group: Group) -> str:
    rows = [
        [_time(each.after), f"{each.mean:,.1f}", f"{each.low:,} to {each.high:,}"]
        for each in group.forecasts
    ]
    heading = f"Forecast of the {group.data.working:,} working now:\n"
    return heading + aligned([["after", "still working", "90 % interval"], *rows]) if rows else ""


def _replay(group: Group) -> str:
    if not group.replay:
        return ""
    rows = [["from", "after", "working", "forecast", "90 % interval", "actual", ""]]
    for each in group.replay:
        after, working, mean, low, high = each.forecast
        figures = [f"{working:,}", f"{mean:,.1f}", f"{low:,} to {high:,}", f"{each.actual:,}"]
        rows.append(
            [str(date_at(each.as_of)), _time(after), *figures, "" if each.held else "missed"]
        )
    held = sum(each.held for each in group.replay)
    return f"Replay: {held} of {len(group.replay)} intervals held.\n" + aligned(rows, left=(0, 1))


def chart(found: FittedRecords) -> Chart:
    groups, title = found.groups, f"Survival: {_title(found)}"
    if len(groups) > _MOST_PANELS:
        title += f" (the {_MOST_PANELS} largest of {len(groups):,} kinds)"
        groups = sorted(groups, key=lambda group: -group.data.units)[:_MOST_PANELS]
    return Chart(title, [_panel(group) for group in groups])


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


def _observed(group: Group, days: int) -> list[Series]:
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

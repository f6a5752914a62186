"""The command `risk`, and its findings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from objectives._details import Bars, Curves
from objectives._messages import phrase
from objectives._quantity import FloatArray
from tradespace.base._errors import StudyError
from tradespace.base._files import write_files
from tradespace.model_analyses._risk_figures import Cost
from tradespace.model_analyses._risk_records import (
    TAIL,
    CaseRisk,
    Outcomes,
    StudyRisk,
    with_interval,
)
from tradespace.model_analyses._risk_runs import ALL_MET, COST, MISSED, NEVER_SHORT
from tradespace.model_analyses._risk_study import study_risk
from tradespace.model_analyses._simulate import CHOSEN, assigned
from tradespace.model_analyses._simulated_goal import Estimate
from tradespace.model_analyses._variance_shares import varies
from tradespace.report._blocks import Block, Findings, Heading, Sentence, Table
from tradespace.report._chart_spec import COLOURS, Chart, Panel, Scale, Series
from tradespace.report._columns import design_columns
from tradespace.report._details import panel_of
from tradespace.report._labels import Labels
from tradespace.search._options import Options
from tradespace.study._problem import Problem
from tradespace.study._source import Source
from tradespace.tables._csv import to_csv
from tradespace.values._format import assignments, labelled, percent, shown, significant, with_ends

_MOST_IN_FULL = 4  # more designs than this get a line each
_CURVE = np.concatenate([[0.1, 0.5], np.arange(1, 100), [99.5, 99.9]])  # per cent
_LAST_COLUMN = "all met"  # of a file of samples, by which it is known as ours
_REPLANNED = "replanned."


@click.option("--runs", metavar="N", type=int, help="Programmes to draw (10000).")
@click.option("--seed", metavar="N", type=int, help="The random seed (the study's, or 0).")
@click.option(
    "--confidence",
    metavar="P",
    multiple=True,
    help="Add the budget that suffices with this probability, as 0.85 or 85.",
)
@click.option("--output", metavar="NAME", help="The figure to draw, if not the lifecycle cost.")
@click.option("--samples", metavar="FILE", type=Path, help="Write every run, as CSV.")
@click.option("--workers", metavar="N", type=int, default=1, help="Processes to use (1).")
@click.option("--scheduler", metavar="ADDRESS|FILE", help="Run on this Dask cluster.")
def risk(
    study: Source,
    options: Options,
    samples: Path | None,
    workers: int,
    scheduler: str | None,
    confidence: tuple[str, ...],
    **choices: Any,
) -> Findings:
    """Each run draws the [uncertain] inputs, and then the random events of one programme.
    --set also takes the simulator's inputs, such as launch_delay, shock_rate and replan_every.

    \b
    Example:
      tradespace risk fleet-99 --set shock_rate="0.1 per year" --set shock_loss=0.1
    """
    if samples:
        _check_target(samples)
    options = replace(options, workers=workers, scheduler=scheduler)
    levels = [each for text in confidence for each in text.split(",")]
    findings = RiskFindings(study_risk(study, options, confidence=levels, **choices))
    if samples and findings.risk.cases:
        findings.write_samples(samples)
    return findings


def _check_target(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise StudyError(f"{path}: must end in .csv")
    if path.exists():
        try:
            with path.open("rb") as file:
                is_ours = file.readline(1 << 20).endswith(f",{_LAST_COLUMN}\n".encode())
        except OSError:
            is_ours = False
        if not is_ours:
            raise StudyError(
                f"{path}: was not made by tradespace, and is left as it is; name another"
            )


class RiskFindings(Findings):
    def __init__(self, risk: StudyRisk) -> None:
        self.risk, self.messages, self.failed = risk, risk.messages, bool(risk.infeasible)
        self._problem, self._unit = risk.problem, unit_of(risk.problem, risk.cost)

    def document(self) -> dict[str, Any]:
        risk = self.risk
        return {
            "title": self._problem.source.title,
            "seed": risk.setup.seed,
            "chosen": risk.chosen,
            "cost_name": risk.cost.label,
            "cases": [self.case_document(each) for each in risk.cases],
            "infeasible": [*map(str, risk.infeasible)],
        }

    def case_document(self, case: CaseRisk) -> dict[str, Any]:
        def listed(shares: Mapping[str, float]) -> list[dict[str, Any]]:
            return [{"name": name, "share": share} for name, share in shares.items()]

        document = {"design": case.design} | self._outcomes(case.outcomes, case)
        return document | {
            "drivers": listed(case.drivers),
            "availability_drivers": listed(case.availability_drivers),
            "alternatives": [each._asdict() for each in case.rivals],
            "replanned": case.replanned and self._outcomes(case.replanned, case),
        }

    def _outcomes(self, outcomes: Outcomes, case: CaseRisk) -> dict[str, Any]:
        nominal = case.nominal
        cost: dict[str, Any] = with_interval("mean", outcomes.mean(COST))
        for each in self.risk.percents:
            cost |= with_interval(f"p{each:g}", outcomes.budget(each))
        within = None if nominal is None else outcomes.chance_within(nominal)
        document: dict[str, Any] = {"runs": outcomes.runs}
        for name, estimate in self._service(outcomes).items():
            document |= with_interval(name, estimate)
        return document | {
            "requirements": {
                each: outcomes.chance(each).value for each in outcomes.tested(self.risk.setup)
            },
            "cost": cost | {"nominal": nominal, "chance_within_nominal": within},
            "s_curve": {
                "probability": (_CURVE / 100).round(3).tolist(),
                "cost": _curve(outcomes).tolist(),
            },
            "by_year": outcomes.by_year(case.years, self.risk.percents),
        }

    def _service(self, outcomes: Outcomes) -> dict[str, Estimate]:
        figures = {"chance_all_met": outcomes.chance(ALL_MET)}
        if fleets := self.risk.setup.fleets:
            for name, column in (("mean_availability", MISSED), ("chance_short", NEVER_SHORT)):
                value, low, high = outcomes.chance(column)
                figures[name] = Estimate(1 - value, 1 - high, 1 - low)
            figures |= {p + "launches": outcomes.mean(p + "launches") for p in fleets}
        return figures

    def summary(self) -> Iterator[dict[str, Any]]:
        """A flat row for each design."""

        def flat(document: dict[str, Any], prefix: str = "") -> dict[str, Any]:
            own = {name: v for name, v in document.items() if isinstance(v, int | float)}
            own |= {f"cost_{name}": value for name, value in document["cost"].items()}
            return {prefix + name: value for name, value in own.items()}

        for case in map(self.case_document, self.risk.cases):
            replanned = flat(case["replanned"], _REPLANNED) if case["replanned"] else {}
            yield case["design"] | flat(case) | replanned

    def samples(self) -> dict[str, Any]:
        """A column for each name, with a row for each run of each design."""
        tables = []
        for number, case in enumerate(self.risk.cases, 1):
            runs = case.outcomes.runs
            table: dict[str, Any] = {"design number": number} if self.risk.cases[1:] else {}
            table |= {"run": np.arange(1, runs + 1)}
            table |= {n: v for n, v in case.design.items() if n not in case.draws} | dict(
                case.draws
            )
            table |= self._columns(case.outcomes)
            for name, values in (self._columns(case.replanned) if case.replanned else {}).items():
                table[_REPLANNED + name] = np.append(values, np.full(runs - len(values), np.nan))
            tables.append((table, runs))
        names = dict.fromkeys(n for table, _ in tables for n in table if n != _LAST_COLUMN)
        return {
            name: np.concatenate([np.broadcast_to(t.get(name, np.nan), runs) for t, runs in tables])
            for name in (*names, _LAST_COLUMN)
            if tables
        }

    def _columns(self, outcomes: Outcomes) -> dict[str, FloatArray]:
        renamed = {COST: self.risk.cost.label, ALL_MET: _LAST_COLUMN}
        return {
            renamed.get(key, key) if isinstance(key, str) else f"then-year spend {key[1]}": values
            for key, values in sorted(outcomes.columns.items(), key=lambda each: each[0] != COST)
            if key not in (MISSED, NEVER_SHORT)
        }

    def write_samples(self, path: Path) -> None:
        _check_target(path)
        columns = {name: values.tolist() for name, values in self.samples().items()}
        units = {name: self._problem.shown_units.get(name, "") for name in columns}
        write_files({path: to_csv(columns, units).encode()})

    def blocks(self) -> Iterator[Block]:
        risk = self.risk
        yield [Heading(self._problem.source.title), Sentence(self._opening(), 0)]
        if len(risk.cases) > _MOST_IN_FULL:
            yield self._overview()
        for number, case in enumerate(risk.cases if len(risk.cases) <= _MOST_IN_FULL else (), 1):
            which = f"Design {number}: " if len(risk.cases) > 1 else ""
            label = which + assignments(case.design, self._problem.shown_units)
            yield [Sentence(label), *self._budgets(case)]
            yield self._figures(case)
            yield self._years(case)
            yield self._drivers(case)
            yield self._rivals(case)
        yield [Sentence(each) for each in risk.infeasible]

    def _opening(self) -> Any:
        risk = self.risk
        if not risk.cases:
            return phrase("The study has no winner; fix a design with {--set}.")
        which = CHOSEN[risk.chosen][len(risk.cases) > 1].format(f"{len(risk.cases):,}")
        added = "".join(f", {text}" for text in assigned(risk.setup.added))
        runs = risk.cases[0].outcomes.runs
        return f"The risk of {which}, from {runs:,} runs with seed {risk.setup.seed}{added}."

    def _budgets(self, case: CaseRisk) -> list[Block]:
        cost, percents, unit = self.risk.cost, self.risk.percents, self._unit
        rows = {"mean": [each.mean(COST) for each in case.policies]}
        for each in percents:
            name = f"budget at {each:g} %" if cost.is_minimised else f"percentile {each:g}"
            rows[name] = [outcomes.budget(each) for outcomes in case.policies]
        blocks: list[Block] = [_estimates(labelled(cost.label, unit), rows, case)]
        if not any(varies(each.columns[COST]) for each in case.policies):
            value = f"{shown(rows['mean'][0].value)} {unit}".strip()
            if not case.replanned:
                return [Sentence(f"In every run, {cost.label} is {value}.")]
        if case.nominal is not None:
            share = percent(case.outcomes.chance_within(case.nominal), 1)
            later = case.replanned and percent(case.replanned.chance_within(case.nominal), 1)
            reviews = f", and in {later} with re-planning" if later else ""
            verb = "suffices" if cost.is_minimised else "is not exceeded"
            nominal = f"{shown(case.nominal)} {unit}".strip()
            blocks.append(
                Sentence(
                    f"The nominal estimate of {nominal} {verb} in {share} of the runs{reviews}."
                )
            )
        return blocks

    def _figures(self, case: CaseRisk) -> Block:
        policies, requirements = case.policies, case.outcomes.tested(self.risk.setup)
        service = [self._service(each) for each in policies]
        rows = {name: [each[name] for each in service] for name in service[0]}
        words = {"chance_short": "chance of a shortfall at some time"}
        rows = {words.get(name, name): each for name, each in rows.items()}
        all_met = rows.pop("chance_all_met")
        for each in requirements:
            rows[f"chance that {self._tested(each)}"] = [o.chance(each) for o in policies]
        if len(requirements) + ("schedule" in self.risk.setup.fleets.values()) > 1:
            rows["chance that all requirements are met"] = all_met
        return _estimates("", rows, case) if rows else []

    def _tested(self, requirement: str) -> str:
        names = (
            n for e in self._problem.goal.requirements if e.text == requirement for n in e.names
        )
        is_statistic = any(s.is_statistic for s in self._problem.steps_for(names))
        return f"one run meets {requirement}" if is_statistic else requirement

    def _years(self, case: CaseRisk) -> Block:
        high = self.risk.percents[-1]
        rows = case.outcomes.by_year(case.years, [high])
        if not rows:
            return []
        columns = [
            ("year", [str(row["year"]) for row in rows]),
            ("mean spend", [significant(row["then_year_spend"], 4) for row in rows]),
            (
                f"spend at {high:g} %",
                [significant(row[f"then_year_spend_p{high:g}"], 4) for row in rows],
            ),
            ("availability", [shown(row["availability"], 4) for row in rows]),
            ("chance of a shortfall", [percent(row["chance_short"], 2) for row in rows]),
        ]
        if case.replanned:
            later = case.replanned.by_year(case.years, [high])
            columns += [
                ("re-planned: mean spend", [significant(r["then_year_spend"], 4) for r in later]),
                (
                    f"re-planned: at {high:g} %",
                    [significant(r[f"then_year_spend_p{high:g}"], 4) for r in later],
                ),
                ("re-planned: shortfall", [percent(r["chance_short"], 1) for r in later]),
            ]
        money = labelled("then-year money", self._problem.source.currency)
        return Table.of(
            columns,
            caption=f"Spending in {money}, and service; the first and last year may be partial:",
        )

    def _drivers(self, case: CaseRisk) -> Block:
        shares = {
            self.risk.cost.label: case.drivers,
            "mean_availability": case.availability_drivers,
        }
        shares = {name: each for name, each in shares.items() if each}
        if not (shares and case.draws):
            return []
        names = dict.fromkeys(name for each in shares.values() for name in each)
        rows = [[n, *(percent(each.get(n, 0) + 0.0, 1) for each in shares.values())] for n in names]
        caption = "With the fixed plan:" if case.replanned else ""
        return Table([["share of the variance of", *shares], *rows], caption=caption)

    def _rivals(self, case: CaseRisk) -> Block:
        if not (rivals := case.rivals):
            return []
        designs = [each.design for each in rivals]
        differing = [name for name in designs[0] if len({each[name] for each in designs}) > 1]
        columns = design_columns(self._problem, designs, differing) | {
            "mean cost": [significant(each.mean_cost, 5) for each in rivals],
            "meets the requirements": [percent(each.chance_all_met, 1) for each in rivals],
            "cheapest that meets them": [percent(each.chance_best, 1) for each in rivals],
            "mean regret": [shown(each.mean_regret, 3) for each in rivals],
            "worst regret": [shown(each.worst_regret, 3) for each in rivals],
        }
        key = (
            "Regret is the cost above the cheapest of these that meets the requirements, in the "
            "runs in which the design meets them too."
        )
        caption = f"The winner and the next best designs, on the same {rivals[0].runs:,} draws:"
        return [Table.of(columns, caption=caption), Sentence(key, 0)]

    def _overview(self) -> Table:
        cases = self.risk.cases
        designs = [each.design for each in cases]
        columns = {"design": [str(number) for number in range(1, len(cases) + 1)]}
        columns |= design_columns(self._problem, designs, list(designs[0]))
        columns["nominal"] = [shown(each.nominal) for each in cases]
        columns["mean"] = [with_ends(*each.outcomes.mean(COST))[0] for each in cases]
        for level in self.risk.percents:
            columns[f"at {level:g} %"] = [_cells(e.outcomes.budget(level))[0] for e in cases]
        columns["all met"] = [percent(each.outcomes.chance(ALL_MET).value, 1) for each in cases]
        caption = f"{labelled(self.risk.cost.label, self._unit)}; fix one design for its details:"
        return Table.of(columns, caption=caption)

    def chart(self) -> Chart | None:
        risk, panels = self.risk, list[Panel]()
        if len(risk.cases) > _MOST_IN_FULL:
            levels = (_CURVE / 100).tolist()
            lines = [
                Series(
                    "line",
                    f"design {at + 1}" * (at < len(COLOURS)),
                    _curve(case.outcomes).tolist(),
                    levels,
                    COLOURS[min(at, len(COLOURS) - 1)],
                )
                for at, case in enumerate(risk.cases)
            ]
            scales = Scale(labelled(risk.cost.label, self._unit)), Scale("cumulative probability")
            panels.append(Panel("S-curves", *scales, lines))
        for number, case in enumerate(risk.cases if not panels else (), 1):
            which = f"Design {number}: " if len(risk.cases) > 1 else ""
            panels += [replace(each, title=which + each.title) for each in self._panels(case)]
        return Chart(self._problem.source.title, panels) if panels else None

    def _panels(self, case: CaseRisk) -> Iterator[Panel]:
        risk = self.risk
        panel = panel_of(
            s_curve(labelled(risk.cost.label, self._unit), case.outcomes, case.nominal)
        )
        if case.replanned:
            panel.series[0].name = "fixed plan"
            for mark in panel.series[1 + (case.nominal is not None) :]:
                mark.name = f"fixed plan {mark.name}"
            x, y = _curve(case.replanned).tolist(), (_CURVE / 100).tolist()
            panel.series.insert(1, Series("line", "re-planned", x, y, COLOURS[1]))
        yield panel
        if case.draws and case.drivers:
            yield panel_of(
                Bars(
                    "What drives the fixed plan" if case.replanned else "What drives it",
                    "share of the variance (%)",
                    {n: round(100 * s, 1) for n, s in case.drivers.items()},
                )
            )
        if not risk.setup.fleets:
            return
        high, short, spent = risk.percents[-1], list[Series](), list[Series]()
        for name, colour, outcomes in zip(
            ("fixed plan", "re-planned"), COLOURS, case.policies, strict=False
        ):
            rows = outcomes.by_year(case.years, [high])
            years, own = [row["year"] for row in rows], f"{name}: " * bool(case.replanned)
            chances = [row["chance_short"] for row in rows]
            short.append(Series("line", own[:-2], years, chances, colour, marked=True))
            means, tops = (
                [row[f"then_year_spend{end}"] for row in rows] for end in ("", f"_p{high:g}")
            )
            spent.append(Series("line", f"{own}mean", years, means, colour, marked=True))
            spent.append(Series("rule", f"{own}at {high:g} %", years, tops, colour))
        ticks = years[:: -(-len(years) // 8)]
        along = Scale("year", ticks, [*map(str, ticks)])
        money = labelled("then-year money", self._problem.source.currency)
        yield Panel("Spending by year", along, Scale(money), spent)
        yield Panel("Chance of a shortfall in each year", along, Scale("probability"), short)


def unit_of(problem: Problem, cost: Cost) -> str:
    name = cost.names[0]
    currency = problem.source.currency if Labels(problem).is_money(name) else ""
    return f"{currency} {problem.shown_units[name]}".strip()


def s_curve(label: str, outcomes: Outcomes, nominal: float | None) -> Curves:
    budget = outcomes.budget(70).value
    marks = {} if nominal is None else {f"nominal estimate: {significant(nominal, 4)}": nominal}
    caption = f"It is the same in all {outcomes.runs:,} runs."
    if varies(outcomes.columns[COST]):
        marks[f"at 70 %: {significant(budget, 4)}"] = budget
        budgets = (f"{significant(outcomes.budget(p).value, 4)} in {p} %" for p in (50, 70, 80, 90))
        caption = f"Of {outcomes.runs:,} runs, it is at most {', '.join(budgets)}."
        if nominal is not None:
            share = percent(outcomes.chance_within(nominal), 0)
            caption += f" It stays within the nominal estimate in {share}."
    lines = {"S-curve": _CURVE / 100}
    return Curves(
        "S-curve",
        label,
        "cumulative probability",
        _curve(outcomes),
        lines,
        marks=marks,
        is_probability=True,
        caption=caption,
    )


def _curve(outcomes: Outcomes) -> FloatArray:
    ranks = np.ceil((_CURVE * outcomes.runs / 100).round(6)).astype(np.int64)
    return np.sort(outcomes.columns[COST])[ranks - 1]


def _estimates(heading: str, rows: Mapping[str, Sequence[Estimate]], case: CaseRisk) -> Table:
    """Each row has an estimate for each policy."""
    interval = f"{100 * (1 - 2 * TAIL):g} % interval"
    top = [heading, "estimate", interval]
    if case.replanned:
        top = [heading, "fixed plan", interval, "re-planned", interval]
    body = ([name, *(c for each in own for c in _cells(each))] for name, own in rows.items())
    return Table([top, *body])


def _cells(estimate: Estimate) -> list[str]:
    value, low, high = with_ends(*estimate)
    if not np.isfinite(estimate).all():
        return [value, "too few runs"]
    return [value, "-" if low == high else f"{low} to {high}"]

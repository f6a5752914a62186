"""The findings of `effects`: shares of variance, and means by each variable or pair."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from objectives._messages import Typed, option, phrase
from tradespace.analysis._effects import MeasuredEffects
from tradespace.base._errors import StudyError, suggest
from tradespace.report._blocks import (
    Block,
    Collapsible,
    Drawing,
    Findings,
    Heading,
    Sentence,
    Table,
)
from tradespace.report._chart_spec import Chart
from tradespace.report._labels import short_unit
from tradespace.report._result_charts import main_panels, pair_panel
from tradespace.study._axes import spread
from tradespace.values._format import ShownUnit, assignments, counted, labelled, percent, shown
from tradespace.values._units import TIME

_MOST_ROWS, _MOST_COLUMNS, _MOST_PANELS = 30, 12, 48


@dataclass
class EffectsFindings(Findings):
    measured: MeasuredEffects
    pairs: bool = False
    against: str | None = None
    by: str | None = None

    def __post_init__(self) -> None:
        self.messages, self._problem = self.measured.warnings, self.measured.problem
        varied = [main["variable"] for main in self.measured.outputs[0]["main"]]
        for flag, name in (("against", self.against), ("by", self.by)):
            if name is not None and name not in varied:
                reason = "{flag} {name}: is no variable here; {fix}"
                fix = suggest(name, varied)
                raise StudyError(phrase(reason, flag=option(flag), name=name, fix=fix))

    def document(self) -> dict[str, Any]:
        return {"effects": self.measured.outputs, "warnings": [*map(str, self.warnings)]}

    def blocks(self) -> Iterator[Block]:
        yield Heading(self._problem.source.title)
        for effect in self.measured.outputs:
            yield self._shares(effect)
            factor = self._unit(effect).factor
            if self.pairs or self.by:
                yield Collapsible(
                    "Means by pair", [self._pair(p, factor) for p in self._pairs(effect)]
                )
            else:
                mains = (m for m in effect["main"] if self.against in (None, m["variable"]))
                yield Collapsible("Means by variable", [self._main(m, factor) for m in mains])
        yield Drawing(self._chart)

    def _chart(self) -> Chart:
        problem, panels = self._problem, []
        for effect in self.measured.outputs:
            if self.pairs or self.by:
                pairs = self._pairs(effect)
                panels += [pair_panel(problem, effect, p, self.against, self.by) for p in pairs]
            else:
                panels += main_panels(problem, effect, self.against)
        if not 0 < len(panels) <= _MOST_PANELS:
            fix = "choose other outputs or variables"
            raise StudyError(f"a figure of {len(panels)} panels cannot be drawn; {fix}")
        return Chart(problem.source.title, panels)

    def _pairs(self, effect: dict[str, Any]) -> list[dict[str, Any]]:
        """Those that hold whichever of the two variables are named."""
        return [p for p in effect["pairs"] if {self.against, self.by} <= {None, *p["variables"]}]

    def _label(self, name: str) -> str:
        return labelled(name, self._problem.shown_units[name])

    def _unit(self, effect: dict[str, Any]) -> ShownUnit:
        name, unit = effect["output"], self._problem.shown_units[effect["output"]]
        return (unit == TIME and short_unit(name, [effect["mean"]])) or ShownUnit(unit)

    def _shares(self, effect: dict[str, Any]) -> Table:
        unit, factor = self._unit(effect)
        at = assignments(effect["sweep"], self._problem.shown_units)
        caption = (
            f"{labelled(effect['output'], unit)}{at and ' at '}{at}: "
            f"mean {shown(effect['mean'] * factor)} "
            f"over {counted(effect['designs'], 'design')}, feasible or not. Shares of its variance:"
        )
        shares = sorted(((m["share"], m["variable"]) for m in effect["main"]), reverse=True)
        shares.append((max(1 - sum(share for share, _ in shares), 0.0), "(interactions)"))
        rows = [[name, percent(share, 2)] for share, name in shares]
        return Table([["variable", "share"], *rows], caption=caption, folds=True)

    def _main(self, main: dict[str, Any], factor: float) -> Block:
        places = spread(len(main["values"]), _MOST_ROWS)
        label = self._label(main["variable"])
        columns = {label: [shown(main["values"][at]) for at in places]}
        for head, key in {"mean": "mean", "minimum": "min", "maximum": "max"}.items():
            columns[head] = [shown(main[key][at] * factor) for at in places]
        return [Table.of(columns), _thinned(len(places), len(main["values"]))]

    def _pair(self, pair: dict[str, Any], factor: float) -> Block:
        (rows, columns), means = pair["values"], pair["mean"]
        down, across = spread(len(rows), _MOST_ROWS), spread(len(columns), _MOST_COLUMNS)
        first, second = map(self._label, pair["variables"])
        cells = {"": [shown(rows[row]) for row in down]}
        cells |= {
            shown(columns[c], 10): [shown(means[r][c] * factor, 4) for r in down] for c in across
        }
        table = Table.of(cells, caption=f"mean by {first} down and {second} across")
        return [table, _thinned(len(down) * len(across), len(rows) * len(columns))]


def _thinned(listed: int, total: int) -> Block:
    text = "({listed} of {total:,} values; {json} gives them all)"
    json = Typed("--json", ".to_json()")
    return Sentence(phrase(text, listed=listed, total=total, json=json)) if listed < total else []

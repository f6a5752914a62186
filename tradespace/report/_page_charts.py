"""The page's details, winners and effects, with readable labels and units."""

import math
import re
from dataclasses import asdict, dataclass, replace
from typing import Any

from objectives._details import Bars, Curves, Detail, Listing, Map, Spending
from tradespace.analysis._effects import MeasuredEffects
from tradespace.analysis._exploration import Position
from tradespace.report._answers import Answers
from tradespace.report._blocks import Table
from tradespace.report._chart_spec import Panel, Scale
from tradespace.report._details import as_listing, panel_of
from tradespace.report._html import PageHtml
from tradespace.report._labels import listed
from tradespace.report._maps import map_caption
from tradespace.report._page_designs import most_nines
from tradespace.report._result_charts import main_panels, pair_panel, winners_panel
from tradespace.report._vocabulary import vocabulary
from tradespace.report._winners import letters
from tradespace.search._records import Solution, by_case
from tradespace.study._axes import spread
from tradespace.study._problem import Design, Problem, Setting
from tradespace.values._expressions import Name
from tradespace.values._format import percent, shown

_MOST_WINNERS, _MOST_ROWS, _MOST_WARNINGS = 1000, 40, 8
_MOST_OUTPUTS, _MOST_RANKED, _MOST_PAIRS = 6, 3, 3
_LEAST_SHARE, _LEAST_INTERACTION = 0.0005, 0.005
_MOST_UNFOLDED, _MOST_PRINTED_ROWS = 4, 15


@dataclass(frozen=True)
class WinnersSection:
    panel: dict[str, Any] | None
    swept: list[str]  # in the order of the panel's axes
    table: str  # HTML
    key: str
    warnings: list[str]

    def cursor(self, setting: Setting) -> list[Any]:
        scales = [self.panel["x"], self.panel["y"]] if self.panel else []
        values = (setting[name] for name in self.swept)
        return [
            scale["tick_labels"].index(shown(value)) if isinstance(value, str | bool) else value
            for value, scale in zip(values, scales, strict=False)
        ]


class Charts:
    """Collects the panels that the page's script draws. A template refers to one by its place."""

    def __init__(self, problem: Problem, labels: Answers) -> None:
        self._problem, self._labels = problem, labels
        self.panels: list[dict[str, Any]] = []
        self.html = PageHtml(labels.sentence, self.panels)
        self.summaries: list[str] = []
        self._blocks: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._leading: Design = {}

    def details(self, position: Position) -> dict[str, Any]:
        design, blocks, folded = position.design or {}, list[Any](), list[Any]()
        minor = tuple(vocabulary()["details"]["folded"])
        for detail in position.details or ():
            levels = self._required(detail, design) if isinstance(detail, Curves) else {}
            key = (id(detail), *levels.items())
            if key not in self._blocks:
                self._blocks[key] = self._block(detail, levels)
            (folded if detail.title.endswith(minor) else blocks).append(self._blocks[key])
        which = "chosen" if position.case.best else "in the answer"
        which = "nearest to feasible" if position.case.nearest else which
        first = len(blocks) if len(blocks) <= _MOST_UNFOLDED + 2 else _MOST_UNFOLDED
        return {
            "is_drawn": position.details is not None,
            "which": which,
            "design": self._labels.design(design) if design else "",
            "first": blocks[:first],
            "further": blocks[first:] + folded,
        }

    def _required(self, curves: Curves, design: Design) -> dict[str, float]:
        """The thresholds on a probability that a curve is named for, or on its complement."""
        problem, levels = self._problem, dict[str, float]()
        model = curves.title.partition(": ")[0] if ": " in curves.title else ""
        if any(name.startswith("require") for name in curves.levels):
            return levels
        for each in problem.goal.requirements:
            tested = each.test.operands[0]
            if not (isinstance(tested, Name) and self._labels.is_probability(tested.name)):
                continue
            prefix, _, own = tested.name.rpartition(".")
            step = problem.producers.get(tested.name)
            if not step or step.expression or step.is_statistic or prefix != model:
                continue
            if sides := each.sides(design):
                text = f"required: {self._labels.requirement(each, design)}"
                if curves.y_label in own.split("_"):
                    levels[text] = float(sides[1])
                elif curves.y_label in re.split(r"[_.]", each.complement or "") and sides[1] < 1:
                    levels[text] = 1 - float(sides[1])
        return levels

    def _block(self, detail: Detail, levels: dict[str, float]) -> dict[str, Any]:
        labels = self._labels
        block: dict[str, Any] = {"title": detail.title, "panel": None, "table": None}
        block["caption"] = labels.plain(
            map_caption(detail) if isinstance(detail, Map) else detail.caption
        )
        if isinstance(detail, Listing | Spending):
            table = as_listing(detail)
            rows = ([shown(each, 4) for each in row] for row in table.rows)
            html = self.html.block(Table([[*map(labels.label, table.headers)], *rows], left=()))
            block |= {
                "table": html,
                "rows": len(table.rows),
                "is_wide": len(table.headers) > 5,
                "is_long": len(table.rows) > _MOST_PRINTED_ROWS,
            }
        if isinstance(detail, Listing):
            return block
        if isinstance(detail, Bars):
            amounts = {name: amount for name, amount in detail.amounts.items() if amount}
            named = {labels.label(name): amount for name, amount in amounts.items()}
            amounts = named if len(named) == len(amounts) else amounts
            detail = replace(detail, amounts=amounts or detail.amounts)
        elif isinstance(detail, Curves):
            detail = replace(detail, levels=levels | dict(detail.levels))
        panel = asdict(replace(panel_of(detail), title=""))
        for series in panel["series"]:
            series["name"] = labels.plain(series["name"])
        if isinstance(detail, Curves) and detail.is_probability:
            panel["y"] |= {"label": f"{detail.y_label} (%)", "factor": 100}
        for scale in (panel["x"], panel["y"]):
            text = scale["label"]
            is_money = isinstance(detail, Bars) and detail.is_money and text == detail.label
            is_money |= isinstance(detail, Spending) and scale is panel["y"]
            text += f" ({labels.currency})" if is_money and labels.currency else ""
            scale["label"] = labels.plain(text[:1].upper() + text[1:])
        return block | {"panel": self.stored(panel), "is_wide": panel["wide"], "is_long": False}

    def stored(self, panel: dict[str, Any]) -> int:
        self.panels.append(panel)
        return len(self.panels) - 1

    def _relabelled(self, panel: Panel) -> dict[str, Any]:
        xs = [x for series in panel.series for x in series.x]
        ys = [y for series in panel.series for y in (*series.y, *series.top)]
        return asdict(panel) | {"x": self._scale(panel.x, xs), "y": self._scale(panel.y, ys)}

    def _scale(self, scale: Scale, places: list[float]) -> dict[str, Any]:
        name, finite = scale.name, [each for each in places if math.isfinite(each)]
        unit = self._labels.unit(name, [min(finite, default=0), max(finite, default=0)])
        drawn = asdict(scale)
        if scale.in_nines:
            leading = [self._leading[name]] if name in self._leading else []
            drawn["most"] = most_nines(self._problem, name, leading)
            unit = unit._replace(text="%", factor=100)
        elif scale.ticks:
            unit = unit._replace(text=self._problem.shown_units[name], factor=1)
        text = self._labels.label(name) + (f" ({unit.text})" if unit.text else "")
        return drawn | {"label": text, "factor": unit.factor}

    def winners(self, result: Solution) -> WinnersSection | None:
        problem, labels, cases = self._problem, self._labels, result.cases
        self._leading = cases[(len(cases) - 1) // 2].best or {}
        if len(cases) + bool(problem.ranged) < 2 or not any(case.best for case in cases):
            return None
        panel, marks = None, letters(problem, cases)[0]
        is_map = len(problem.sweep) == 2 and len(cases) <= 5 * _MOST_WINNERS
        if is_map or (len(problem.sweep) == 1 and (problem.ranged or len(cases) > 5)):
            drawn = winners_panel(problem, cases, _MOST_WINNERS)
            for series in drawn.series:
                series.name = ""  # each is marked with its letter, which the table explains
            is_sure = all(case.proof.holds for case in cases if not case.best)
            nothing = "nothing is feasible" if is_sure else "nothing feasible was found"
            blank = "" if all(case.best for case in cases) else f"blank where {nothing}"
            panel = self._relabelled(replace(drawn, title=blank))
        places = spread(len(cases), _MOST_ROWS)
        if len(places) < len(cases):
            self.summaries.append(f"The winners are a selection from {len(cases):,} cases.")
        listed_cases = [cases[at] for at in places]
        columns = labels.swept_columns(listed_cases)
        if problem.free:
            columns.append(("Winner", [marks[at] if cases[at].best else "none" for at in places]))
        tested = [each.test.operands[0] for each in problem.goal.requirements]
        names = [*problem.free, problem.goal.objectives[0].name]
        names += [t.name for t in tested if isinstance(t, Name) and t.name in problem.producers]
        if problem.makes_choices:  # one design can have another plan in each case
            planned = (n for n in labels.main_outputs if not problem.producers[n].makes_table(n))
            names += [name for name in planned if name not in names][:_MOST_RANKED]
        winners = [case.best for case in listed_cases]
        columns += [labels.column(name, winners) for name in dict.fromkeys(names)]
        key = "Cases with the same letter have the same winning design." * bool(problem.free)
        key += " Each case has its own plan." * bool(problem.makes_choices)
        key += " Outputs are those at the middle of each interval." * bool(problem.ranged)
        warnings = list(by_case(problem, cases, "warnings"))[:_MOST_WARNINGS]
        return WinnersSection(
            panel,
            sorted(problem.sweep, key=lambda name: name != problem.ranged),
            self.html.block(Table.of(columns)),
            key,
            [labels.sentence(each) for each in warnings],
        )

    def effects(self, measured: MeasuredEffects) -> dict[str, Any]:
        """A bar for each variable and output, ranked by the first output, and then the panels."""
        labels, outputs = self._labels, measured.outputs[:_MOST_OUTPUTS]
        ranked = [each for each in outputs if any(_size(m) for m in each["main"])][:_MOST_RANKED]
        bars = [self._bars(each) for each in ranked]
        order = sorted(
            dict.fromkeys(key for each in bars for key in each),
            key=lambda key: (len(key), -max(each.get(key, (0, ""))[0] for each in bars)),
        )
        idle = [name for name in measured.problem.free if (name,) not in order]
        return {
            "headings": [self._heading(each) for each in ranked],
            "is_ranked": bool(order) and len(measured.problem.free) > 1,
            "designs": "all designs"
            if measured.problem.size == self._problem.size
            else f"a thinned grid of {measured.problem.size:,} designs",
            "has_shares": all(not math.isnan(m["share"]) for e in ranked for m in e["main"]),
            "rows": [
                (
                    labels.label(key[0])
                    + "".join(f" together with {labels.phrase(n)}" for n in key[1:]),
                    [each.get(key) for each in bars],
                )
                for key in order
            ],
            "warnings": [
                labels.sentence(each)
                for each in measured.warnings
                if each not in self._problem.warnings
            ],
            "idle": listed([labels.phrase(name) for name in idle]),
            "panels": {self._heading(e): self._effect_panels(measured.problem, e) for e in outputs},
        }

    def _heading(self, effect: dict[str, Any]) -> str:
        at = self._labels.design(effect["sweep"], list(effect["sweep"]))
        return self._labels.label(effect["output"]) + (f", at {at}" if at else "")

    def _bars(self, effect: dict[str, Any]) -> dict[tuple[str, ...], tuple[float, str]]:
        """Each one's length, out of 100, and its text. With no shares, the range of the means."""
        name, mains = effect["output"], [m for m in effect["main"] if _size(m)]
        if math.isnan(mains[0]["share"]):
            longest = max(map(_size, mains))
            return {
                (m["variable"],): (
                    100 * _size(m) / longest,
                    self._labels.change(name, max(_means(m)), min(_means(m))).lstrip("+"),
                )
                for m in mains
            }
        shares = {(m["variable"],): m["share"] for m in mains}
        shares |= {tuple(pair["variables"]): pair["share"] for pair in _strong_pairs(effect)}
        return {
            key: (100 * share, percent(share, 1))
            for key, share in shares.items()
            if share >= _LEAST_SHARE
        }

    def _effect_panels(self, problem: Problem, effect: dict[str, Any]) -> list[int]:
        labels = self._labels
        plain = effect | {"sweep": {}, "main": [m for m in effect["main"] if _size(m)]}
        panels = main_panels(problem, plain)
        for pair in _strong_pairs(effect):
            by = pair["variables"][1]
            panel = pair_panel(problem, plain, pair)
            texts = {shown(value): labels.value(by, value) for value in pair["values"][1]}
            for series in panel.series:
                series.name = texts[series.name]
            panels.append(replace(panel, legend_title=labels.label(by)))
        return [self.stored(self._relabelled(panel)) for panel in panels]


def _means(main: dict[str, Any]) -> list[float]:
    return [mean for mean in main["mean"] if math.isfinite(mean)] or [0]


def _size(main: dict[str, Any]) -> float:
    """Of one variable's effect: its share of variance, or else the range of its means."""
    if not math.isnan(main["share"]):
        return float(main["share"])
    low, high = min(_means(main)), max(_means(main))
    return high - low if high - low > 1e-11 * abs(high) else 0


def _strong_pairs(effect: dict[str, Any]) -> list[dict[str, Any]]:
    strong = [pair for pair in effect["pairs"] if pair["share"] >= _LEAST_INTERACTION]
    return sorted(strong, key=lambda pair: -pair["share"])[:_MOST_PAIRS]

"""The explorer's data: columns of designs as packed arrays, and how each is to be shown."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._quantity import FloatArray
from tradespace.analysis._exploration import Exploration, Position
from tradespace.report._answers import Answers
from tradespace.report._labels import RELATIONS
from tradespace.report._levels import price_and_measure
from tradespace.report._page_answer import axis_in_words, main_outputs, role
from tradespace.search._proof import gaps
from tradespace.study._problem import Problem
from tradespace.tables._csv import cell, header
from tradespace.values._expressions import Name
from tradespace.values._format import shown

_MOST_MAIN_OUTPUTS = 6
_MOST_AXES = 12
_KNOWN_NINES = 9  # as the labels have it
_SPARE_NINES = 2  # that an axis shows beyond the requirement and the winner
_DECADES_FOR_A_LOG = 2


def known_nines(problem: Problem, name: str) -> int:
    """A share of n samples resolves nothing finer than 1/n."""
    step = problem.producers.get(name)
    if step and step.sampling and step.sampling.statistics[name].kind == "chance":
        return max(1, math.floor(math.log10(step.sampling.samples)))
    return _KNOWN_NINES


def most_nines(problem: Problem, name: str, values: list[float]) -> int:
    """Where an axis in nines ends, if these are the values that matter."""
    nines = [-math.log10(1 - value) for value in values if 0 <= value < 1]
    return min(math.ceil(max(nines, default=2) - 1e-9) + _SPARE_NINES, known_nines(problem, name))


class Explorer:
    def __init__(self, exploration: Exploration, labels: Answers) -> None:
        self._exploration, self._labels = exploration, labels
        self._problem = exploration.result.problem
        self._opening = exploration.positions[exploration.opening]
        self._names = list(self._opening.cloud.columns)
        self._arrays: dict[tuple[str, bytes], int] = {}
        self._packed: list[dict[str, Any]] = []
        self._texts: dict[str, int] = {}
        self._categories = {
            name: self._labels_of(name)
            for name, values in self._opening.cloud.columns.items()
            if values.dtype.kind in "Ub" or self._is_switch(name)
        }
        self._columns = [self._column(name) for name in self._names]
        self._view = self._opening_view()
        self._price = self._problem.goal.objectives[0]
        if self._problem.has_front:
            self._price, _ = price_and_measure(self._problem, labels)

    def at(self, position: Position) -> dict[str, Any]:
        """What differs from one position of the sliders to the next."""
        cloud, case = position.cloud, position.case
        # A front's warnings may be about other designs than the one that stands for it.
        own = {} if position.row is None or case.front else {position.row: case.warnings}
        warnings = position.warnings | own
        return {
            "columns": [self._pack(self._numbers(n, cloud.columns[n])) for n in self._names],
            "defined": self._pack(cloud.defined),
            "met": [*map(self._pack, cloud.met)],
            "ranks": [*map(self._pack, cloud.ranks)],
            "row": position.row,
            "role": role(position),
            "is_feasible": case.status != "infeasible",
            "covers_all": case.proof.covers_all,
            "has_gap": bool(case.proof.gap or next(gaps(self._problem), None)),
            "front_rows": position.front_rows,
            "fronts": [vars(front) for front in position.fronts],
            "warnings": {row: [*map(self._text, texts)] for row, texts in warnings.items()},
            "setting": [cell(value) for value in case.sweep.values()],
        }

    def shared(self) -> dict[str, Any]:
        """Once every position has been asked for."""
        problem, place = self._problem, self._names.index
        requirements = problem.goal.requirements
        trades = [
            {
                "column": place(each.measure.name),
                "maximize": each.measure.maximize,
                "requirement": each.requirement and requirements.index(each.requirement),
                "operator": each.requirement and each.requirement.test.operator,
                "relation": each.requirement and RELATIONS[each.requirement.test.operator],
                "shapes_its_model": each.shapes_its_model(problem),
            }
            for each in self._exploration.trades
        ]
        return {
            "columns": self._columns,
            "arrays": self._packed,
            "texts": list(self._texts),
            "objectives": [place(each.name) for each in problem.goal.objectives],
            "is_capped": any(each.cap is not None for each in problem.goal.objectives),
            "price": problem.goal.objectives.index(self._price),
            "trades": trades,
            "view": self._view,
            "planned_columns": [
                at
                for at, name in enumerate(self._names)
                if any(s.declared.choices for s in problem.steps_for(problem.resting_on([name])))
            ],
            "is_complete": not self._exploration.sample,
            "can_warn": any(s.declared.diagnose or s.is_statistic for s in problem.steps),
            "swept_headers": [header(name, problem.shown_units[name]) for name in problem.sweep],
        }

    def controls(self) -> dict[str, Any]:
        """For the template."""
        exploration = self._exploration
        count, requirements = len(self._opening.cloud.defined), []
        for at, each in enumerate(exploration.trades):
            if each.requirement:
                column = self._columns[self._names.index(each.measure.name)]
                relation = RELATIONS[each.requirement.test.operator]
                since = f" after {column['day_zero']}" if column.get("day_zero") else ""
                requirements.append((at, f"{column['label']} {relation}", column["unit"] + since))
        cloud = f"Each dot is a design, and all {count:,} are here."
        if impossible := int((~self._opening.cloud.defined).sum()):
            cloud += f" There is no dot for {impossible:,} that cannot exist."
        if exploration.sample:
            cloud = f"Each dot is a design. Here are the best ones, and {exploration.sample}."
        return {
            "cloud": cloud,
            "requirements": requirements,
            "has_front": self._problem.has_front or bool(exploration.trades),
            "axes": [self._columns[at]["label"] for at in self._view["parallel"]],
        }

    def _opening_view(self) -> dict[str, Any]:
        problem, columns, goal = self._problem, self._opening.cloud.columns, self._problem.goal
        aims = [each.name for each in goal.objectives]
        aims += [each.measure.name for each in self._exploration.trades]
        tested = [each.test.operands[0] for each in goal.requirements]
        aims += [each.name for each in tested if isinstance(each, Name) and each.name in columns]
        outputs = [name for name in main_outputs(problem, self._labels) if name in columns]
        varying = [name for name in self._names if (columns[name] != columns[name][0]).any()]
        outputs = [name for name in outputs if name in varying and name not in aims]
        main = [*problem.free, *aims, *outputs[: max(0, _MOST_MAIN_OUTPUTS - len(set(aims)))]]
        across, up, *_ = [*dict.fromkeys([*aims, *problem.free, *outputs]), aims[0]]
        if up in problem.free and up not in aims:  # an output against what decides it
            across, up = up, across

        def places(names: list[str]) -> list[int]:
            return [self._names.index(name) for name in dict.fromkeys(names)]

        return {
            "across": self._names.index(across),
            "up": self._names.index(up),
            "variables": places(problem.free),
            "main": places(main),
            "parallel": places([*problem.free, *aims])[-_MOST_AXES:],
            "choices": places([*main, *varying]),
        }

    def _is_switch(self, name: str) -> bool:
        return name in self._problem.quantities and self._problem.quantities[name].switch

    def _labels_of(self, name: str) -> list[Any]:
        columns = [each.cloud.columns[name] for each in self._exploration.positions]
        labels = np.unique(np.concatenate(columns)).tolist()
        axis = self._problem.grid.get(name)
        return sorted(labels, key=axis.place_of) if axis else list(labels)

    def _numbers(self, name: str, values: NDArray[Any]) -> FloatArray:
        if name not in self._categories:
            return values.astype(np.float64)
        codes = {label: code for code, label in enumerate(self._categories[name])}
        return np.array([codes.get(each, math.nan) for each in values.tolist()], dtype=np.float64)

    def _column(self, name: str) -> dict[str, Any]:
        problem, labels, design = self._problem, self._labels, self._opening.design
        tests = [each.test.operands[0] for each in problem.goal.requirements]
        is_exported = name in problem.axes or name in problem.producers
        column: dict[str, Any] = {
            "name": name,
            "covers": axis_in_words(labels, name, problem.axes[name])
            if name in problem.axes
            else "",
            "label": labels.label(name),
            "phrase": labels.phrase(name),
            "csv": cell(header(name, problem.shown_units[name])) if is_exported else "",
            "tested_by": [at for at, each in enumerate(tests) if each == Name(name)],
            "is_output": name in problem.producers,
            "scale": "plain",
            "unit": "",
            "factor": 1,
        }
        if categories := self._categories.get(name):
            texts = [labels.value(name, each) for each in categories]
            cells = [shown(each) if isinstance(each, bool) else cell(each) for each in categories]
            return column | {"categories": texts, "cells": cells}

        values = self._opening.cloud.columns[name].astype(np.float64)
        values = values[np.isfinite(values)]
        traded = zip(self._exploration.trades, self._opening.fronts, strict=True)
        limits = [f.threshold for t, f in traded if t.requirement and t.measure.name == name]
        central = [*limits, *([float(design[name])] if design else values[:1].tolist())]
        unit = labels.unit(name, np.unique(values).tolist() if name in problem.axes else central)
        if unit.text == "%" and values.size and not 0 <= values.min() <= values.max() <= 1 + 1e-9:
            unit = labels.unit(name, [values.min(), values.max()])
        before, _, after = labels.with_unit(name, "7", unit).partition("7")  # such as $ and M
        known = labels.known_digits(name, design[name] if design else 0, design)
        column |= {
            "unit": unit.text,
            "factor": unit.factor,
            "before": before,
            "after": after,
            "digits": min(known, 4) if name in problem.producers else 8,
            "whole": bool(unit.factor == 1 and (values == np.round(values)).all()),
            "possible": self._possible(name, unit.text),
            "known": known_nines(problem, name),
            "day_zero": problem.as_date(name, 0, design),
        }
        if problem.is_log(name):
            return column | {"scale": "log", "least": float(values.min())}
        if name not in problem.producers or not central:
            return column
        caps = [o.cap for o in problem.goal.objectives if o.name == name and o.cap is not None]
        positive, middle = values[values > 0], central[0]
        if unit.text == "%" and 0.8 <= middle <= 1:
            return column | {"scale": "nines", "most": most_nines(problem, name, central + caps)}
        is_wide = positive.size and positive.max() > positive.min() * 10**_DECADES_FOR_A_LOG
        if is_wide and values.min() >= 0 and 0 < middle < positive.max() / 10:
            return column | {"scale": "log", "least": max(positive.min(), middle * 1e-12)}
        return column

    def _possible(self, name: str, unit: str) -> list[float | None]:
        """The least and the greatest value that it can have, where those are known."""
        quantity = self._problem.quantities.get(name)
        if unit == "%":
            return [0, 1]
        if not quantity:
            return [None, None]
        low = quantity.above if quantity.at_least is None else quantity.at_least
        if low is None and name in self._problem.producers and self._labels.is_size(name):
            low = 0
        return [low, quantity.at_most]

    def _text(self, warning: Any) -> int:
        text = self._labels.sentence(warning)
        return self._texts.setdefault(text, len(self._texts))

    def _pack(self, values: NDArray[Any]) -> int:
        """The array's place among those stored. Few distinct values are stored as codes."""
        key = (values.dtype.str, values.tobytes())
        if key not in self._arrays:
            self._arrays[key] = len(self._packed)
            kind, distinct = "f8", None
            if values.dtype.kind in "bi":
                kind = "u1" if values.dtype.kind == "b" else "u2" if values.max() < 2**16 else "u4"
            elif len(unique := np.unique(values)) <= min(256, len(values) // 4):
                kind, distinct, values = "u1", unique.tolist(), np.searchsorted(unique, values)
            packed = base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()
            self._packed.append({"type": kind, "bytes": packed, "values": distinct})
        return self._arrays[key]

"""Connects models and derived names by name, and puts them in order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import Any

import numpy as np

from objectives._messages import Message
from objectives._quantity import Quantity, Table, domain, or_date
from tradespace.base._errors import MissingInput, StudyError, suggest
from tradespace.study._batch import Batch
from tradespace.study._catalogue_names import CatalogueNames
from tradespace.study._goal import GoalEntries
from tradespace.study._later_names import StudyNames, shadowed_inputs, without_shadowed
from tradespace.study._lookups import Tables
from tradespace.study._registry import MODEL_MODULES, NAMED_BY_THE_USER
from tradespace.study._request import requested_model
from tradespace.study._schema import ModelEntry
from tradespace.study._source import Source
from tradespace.study._steps import Placed, Step, derived_step
from tradespace.study._user_code import UserFunction, function_in_file, installed_functions, is_code
from tradespace.values._dates import is_date
from tradespace.values._entries import Entry, Scalar, same_unit
from tradespace.values._expressions import (
    Call,
    Constant,
    Expression,
    Name,
    Statistic,
    comparisons_in,
    names_in,
    parse,
    statistics_in,
)
from tradespace.values._units import TEXT, TIME, parse_amount

CHANCE_MET = "chance_all_met"  # a study with uncertain inputs and requirements has this output
MOST_STEPS = 200  # in one chain of dependence, each of which is a level of recursion


def _is_text(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return expression.operator == "where" and any(map(_is_text, expression.operands[1:]))
    return isinstance(expression, Constant) and expression.unit == TEXT


class Wiring:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._placed: list[Placed] = []
        self._models: dict[str, ModelEntry] = {}
        for model in source.models:
            entry = source.entry(model.key, model.use)
            self._models[entry.where] = model
            if is_code(model.use):
                formulas = [function_in_file(source, entry).declared]
            elif model.use in MODEL_MODULES:
                formulas = list(requested_model(source, model, entry).formulas)
            else:
                formulas = [each.declared for each in installed_functions(entry)]
            prefix = f"{model.name}." if model.name else ""
            # A formula that two different models share is run once.
            others = (p for p in self._placed if p.prefix == prefix and p.where != entry.where)
            shared = [placed.declared.function for placed in others]
            self._placed += [
                Placed(each, prefix, entry.where)
                for each in formulas
                if each.function not in shared
            ]
        self.tables = Tables(source)
        self.expressions = {
            name: (entry, self.tables.connected(entry, parse(entry)))
            for name, entry in source.derived.items()
        }
        self.goal = GoalEntries(source, self.tables)
        self.expressions |= self.goal.looked_up
        self.statistics: dict[str, Statistic] = {}
        wanted = [
            (e, s)
            for e, x in (*self.expressions.values(), *self.goal.parsed)
            for s in statistics_in(x)
        ]
        if source.uncertain and self.goal.tests:
            met = Call("and", tuple(test for _, test in self.goal.tests))
            wanted.append((self.goal.tests[0][0], Statistic(CHANCE_MET, "chance", met)))
        for entry, statistic in wanted:  # at first as at the nominal values; see _uncertainty.py
            self.statistics[statistic.name] = statistic
            self.expressions.setdefault(statistic.name, (entry, statistic.operand))
        typed = (parsed for _, parsed in (*self.expressions.values(), *self.goal.parsed))
        self._referenced = {name for each in typed for name in names_in(each)}
        self._dormant: list[Placed] = []
        self.catalogued = CatalogueNames(source)
        if source.catalogues:
            read = self._referenced | {name for _, name in self.goal.references()}
            # A later output gives way to the study's name.
            outputs = {
                p.prefix + n
                for p in self._placed
                for n in p.declared.outputs.keys() - p.declared.added.keys()
                if not p.declared.switched_on_by
            }
            self.catalogued.find(self.accepted, read, outputs)
            self.expressions |= self.catalogued.expressions()
        self._given = self.catalogued.entries | {n: e for n, (e, _) in self.goal.looked_up.items()}
        self._given |= source.uncertain | source.parameters | source.variables | source.sweep
        self._given |= source.derived
        self._given |= {name: entries[0] for name, entries in source.columns.items()}
        self.warnings: list[Message] = []
        self.taken: dict[str, list[str]] = {}  # for each model, the shadowed inputs that it takes
        for where, group in groupby(self._placed, lambda placed: placed.where):
            inputs = {argument for placed in group for argument in placed.declared.inputs}
            source.rules.check_takes(self._models[where], inputs, Entry(None, f"{where}.takes"))
        self._drop_shadowed_names()
        self._switch_off()

    def _switch_off(self) -> None:
        """Set aside the formulas that exist only with an input that the study does not give."""
        self._dormant += [placed for placed in self._placed if self._is_dormant(placed)]
        self._placed = [placed for placed in self._placed if placed not in self._dormant]

    def _drop_shadowed_names(self) -> None:
        """Keep the names that bundled models gained later apart from the study's own."""
        source, models = self._source, self._models
        bundled = {where: model for where, model in models.items() if model.use in MODEL_MODULES}
        others = [placed for placed in self._placed if placed.where not in bundled]
        computed = {*source.derived, *(name for placed in others for name in placed.outputs)}
        user_written = [
            p for p in self._placed if models[p.where].use in NAMED_BY_THE_USER
        ] + others
        read = {n for p in user_written for a in p.declared.inputs for n in p.spellings(a)}
        formulas = [
            *(self.expressions[n][1] for n in (*source.derived, *self.goal.looked_up)),
            *map(parse, source.displaced),
        ]
        read |= {name for each in formulas for name in names_in(each)}
        read |= {name for _, name in self.goal.references()}
        active = (placed for placed in self._placed if not placed.declared.switched_on_by)
        defined = {*self._given, *(name for placed in active for name in placed.outputs)}
        # No study from before an input was added has a catalogue, so a column always connects.
        used = (computed | read) - self.catalogued.entries.keys()
        names = StudyNames(defined, used, {*self._given, *computed})
        placed_now = []
        for where, group in groupby(self._placed, lambda placed: placed.where):
            own = list(group)
            model = models[where]
            shadowed = dict(shadowed_inputs(own, model, names)) if where in bundled else {}
            if taken := source.rules.takes(model, shadowed):
                self.taken[model.name or model.use] = sorted(taken)
            if where in bundled:
                left = {argument: n for argument, n in shadowed.items() if argument not in taken}
                own, warnings = without_shadowed(own, model, names, left)
                self.warnings += warnings
            placed_now += own
        self._placed = placed_now

    def give_thresholds(self, greatest: Callable[[Expression], float | None]) -> None:
        """Tell the formulas that want to know what the goal compares their outputs with."""
        thresholds: dict[str, float] = {}
        for test in (each for _, whole in self.goal.tests for each in comparisons_in(whole)):
            for side, other in (test.operands, test.operands[::-1]):
                if (value := greatest(other)) is None:
                    continue
                for _ in self.expressions:  # through aliases and statistics; a cycle ends too
                    if isinstance(side, Name) and side.name in self.expressions:
                        side = self.expressions[side.name][1]
                if isinstance(side, Name):
                    thresholds[side.name] = max(value, thresholds.get(side.name, value))
        for at, placed in enumerate(self._placed):
            if hook := placed.declared.given_thresholds:
                own = {
                    name: thresholds[placed.prefix + name]
                    for name in placed.declared.outputs
                    if placed.prefix + name in thresholds
                }
                for sibling in (each for each in self._placed if each.where == placed.where):
                    given = (
                        (a, greatest(Name(n))) for a, n in sibling.bindings(self._given).items()
                    )
                    own |= {argument: value for argument, value in given if value is not None}
                self._placed[at] = replace(placed, declared=hook(own))

    def _is_dormant(self, placed: Placed) -> bool:
        switches = [n for each in placed.declared.switched_on_by for n in placed.spellings(each)]
        return bool(switches) and self.defined.isdisjoint(switches)

    def switch_for(self, name: str) -> str | None:
        """What to give, if the name is an input or output of a formula that is off."""
        for placed in self._dormant:
            inputs = (n for each in placed.declared.inputs for n in placed.spellings(each))
            if name in (*placed.outputs, *inputs):
                return " or ".join(placed.declared.switched_on_by)
        return None

    @property
    def outputs(self) -> set[str]:
        """What the models compute."""
        return {name for placed in self._placed for name in placed.outputs}

    @property
    def defined(self) -> set[str]:
        return self._given.keys() | self.outputs | self.statistics.keys()

    @property
    def accepted(self) -> set[str]:
        """Every name that a model would take."""
        formulas = (*self._placed, *self._dormant)
        return {n for p in formulas for a in p.declared.inputs for n in p.spellings(a)}

    @property
    def read_by_files(self) -> set[str]:
        """The names in chains and trees."""
        formulas = (*self._placed, *self._dormant)
        own = (p for p in formulas if self._models[p.where].use in NAMED_BY_THE_USER)
        return {n for p in own for a in p.declared.inputs for n in p.spellings(a)}

    @property
    def mentioned(self) -> set[str]:
        """Every name that a model would take or a derived name refers to."""
        return self.accepted.union(*(names_in(parsed) for _, parsed in self.expressions.values()))

    @cached_property
    def labels(self) -> set[str]:
        """The names that may stand for text, as they are tested for equality."""
        # In the latest format, `aperture == 30 cm` compares numbers.
        return self._tested(only_with_text=self._source.rules.keeps_own_measures)

    def _tested(self, only_with_text: bool) -> set[str]:
        parsed = [each for _, each in (*self.expressions.values(), *self.goal.parsed)]
        tests = (test for each in parsed for test in comparisons_in(each))
        pairs = [test.operands for test in tests if test.operator in ("==", "!=")]
        if only_with_text:
            pairs = [pair for pair in pairs if any(map(_is_text, pair))]
        return {side.name for pair in pairs for side in pair if isinstance(side, Name)}

    @property
    def dated(self) -> dict[str, Quantity]:
        """The times from a day 0: as declared, and the study's own that stand for one of those."""
        defined, dated = self.defined, dict[str, Quantity]()
        for placed in self._placed:
            bindings = placed.bindings(defined)
            inputs = {
                bindings.get(a, placed.prefix + a): q for a, q in placed.declared.inputs.items()
            }
            dated |= {n: q for n, q in (inputs | placed.outputs).items() if q and q.counted_from}
        parsed = [each for _, each in (*self.expressions.values(), *self.goal.parsed)]
        pairs = [test.operands for each in parsed for test in comparisons_in(each)]
        pairs += [(Name(name), each) for name, (_, each) in self.expressions.items()]
        for one, other in (*pairs, *(pair[::-1] for pair in pairs)) if dated else ():
            if isinstance(one, Name) and type(other) is Name and one.name in dated:
                is_alias = self.expressions.get(other.name, (None, None))[1] == one
                if other.name not in self.accepted and (
                    is_alias or self._is_typed_time(other.name)
                ):
                    dated.setdefault(other.name, or_date(Quantity("", unit=TIME)))
        return dated

    def _is_typed_time(self, name: str) -> bool:
        """Whether the study gives it as a time or a date, and not as a bare number."""
        entry = None if name in self.expressions else self._given.get(name)
        raw = entry.raw if entry else None
        raw = raw.get("from") if isinstance(raw, dict) else raw
        raw = next(iter(raw), None) if isinstance(raw, list) else raw
        amount = parse_amount(str(raw))
        return amount.unit == TIME if amount else is_date(raw)

    def bound(self) -> set[str]:
        defined = self.defined
        taken = {name for placed in self._placed for name in placed.bindings(defined).values()}
        return taken | self._source.further.keys()

    def input_quantities(self) -> dict[str, Quantity]:
        """As the models declare them, and for each name of the user's own that has a measure."""
        quantities = dict(self._source.further)
        for placed in self._placed:
            bindings = placed.bindings(self.defined)
            for argument, quantity in placed.declared.inputs.items():
                name = bindings.get(argument, placed.prefix + argument)
                if quantity and not same_unit(quantities.setdefault(name, quantity), quantity):
                    raise StudyError(
                        f"{placed.where}: takes {name} in another unit than a model before it; "
                        "give one of them a `name`, and its own input"
                    )
        source = self._source
        measured = self.read_by_files if source.rules.keeps_own_measures else set()
        may_be_text = self.labels | (self.accepted - measured)
        for name in source.measures.keys() - may_be_text - source.derived.keys():
            quantities.setdefault(name, Quantity("", measure=source.measures[name]))
        own = {
            n: q for n, q in self.dated.items() if n in self._given and n not in self.expressions
        }
        quantities = own | quantities
        if source.catalogues:
            self.catalogued.settle_units(quantities, self._tested(only_with_text=True))
        return quantities

    def defaults(self) -> dict[str, Scalar]:
        defaults: dict[str, Scalar] = {}
        defined = self.defined
        for placed in self._placed:
            bindings = placed.bindings(defined)
            for argument, default in placed.declared.defaults.items():
                name = bindings.get(argument, placed.prefix + argument)
                default = self._source.rules.default(default, placed.declared.added.get(argument))
                if not isinstance(default, Scalar):
                    continue
                if defaults.setdefault(name, default) != default and name not in defined:
                    raise StudyError(
                        f"{placed.where}: the models have different defaults for {name}; "
                        "give it under [parameters]"
                    )
        if "pi" in self._referenced:
            defaults.setdefault("pi", math.pi)
        return defaults

    def for_blank(self, names: Sequence[str]) -> Scalar | None:
        """A column's value in an empty cell: a default, NaN if models can go without, or None."""
        defaults, defined = self.defaults(), self.defined
        if stated := [defaults[name] for name in names if name in defaults]:
            return stated[0]
        uses = [(p, a) for p in self._placed for a, n in p.bindings(defined).items() if n in names]
        is_optional = all(
            argument in placed.declared.defaults and argument not in placed.declared.switched_on_by
            for placed, argument in uses
        )
        read = {*self._referenced, *self._source.uncertain, *(n for _, n in self.goal.references())}
        return math.nan if is_optional and read.isdisjoint(names) else None

    def discover_outputs(
        self, design: dict[str, Any], with_units: Callable[[list[Step]], list[Step]]
    ) -> None:
        """Run on one design each function that does not declare what it returns."""
        values = {n: v if isinstance(v, Table) else np.asarray(v) for n, v in design.items()}
        while waiting := [placed for placed in self._placed if not placed.declared.outputs]:
            defaults = {
                n: np.asarray(v) for n, v in self.defaults().items() if n not in self.defined
            }
            ready = {*values, *defaults}
            steps = []
            for step in self._ordered(complete_only=True):
                if ready.issuperset(step.inputs.values()):
                    ready |= step.outputs.keys()
                    steps.append(step)
            defined = self.defined | defaults.keys()
            callable_now = [
                placed
                for placed in waiting
                if not placed.missing(defined)
                and ready.issuperset(placed.bindings(defined).values())
            ]
            if not callable_now:
                return  # an input is missing or circular, which the later checks report
            placed = callable_now[0]
            producers = {name: step for step in with_units(steps) for name in step.outputs}
            batch = Batch(producers, values | defaults, (1,), [])
            function = placed.declared.function
            assert isinstance(function, UserFunction)
            function.discover(**self._step(placed, defined).arguments(batch))
            self._placed[self._placed.index(placed)] = replace(placed, declared=function.declared)
            self._drop_shadowed_names()
            self._switch_off()

    def refuse_missing_inputs(self) -> None:
        defined = self.defined | self.defaults().keys()
        # A function that could not be run comes first: what it would return is missing too.
        unrun = [placed for placed in self._placed if not placed.declared.outputs]
        if unrun and not unrun[0].missing(defined):
            suspects = sorted(self.mentioned - self.accepted - self.defined)
            raise StudyError(
                f"{unrun[0].where}: its inputs wait on an unknown name or on its own outputs "
                f"(a cycle); check {', '.join(suspects or unrun[0].declared.inputs)}"
            )
        missing: dict[str, tuple[str, str]] = {}
        for placed in unrun[:1] or self._placed:
            for argument in placed.missing(defined):
                quantity = placed.declared.inputs[argument]
                meaning = f" ({quantity.meaning}: {domain(quantity)})" if quantity else ""
                switches = [n for n in placed.declared.switched_on_by if n in self._given]
                reason = f" together with {switches[0]}" if switches else ""
                missing.setdefault(argument, (placed.where, argument + meaning + reason))
        by_model: dict[str, list[str]] = {}
        for where, text in missing.values():
            by_model.setdefault(where, []).append(text)
        if by_model:
            needs = "; ".join(
                f"{self._models[where].key}: needs {' and '.join(texts)}"
                for where, texts in by_model.items()
            )
            raise MissingInput(
                f"{self._source.file}: {needs}; add {'it' if len(missing) == 1 else 'them'} under "
                "[parameters] or [variables]"
            )

    def steps(self) -> list[Step]:
        self._refuse_unknown_labels()
        self.tables.refuse_unused()
        return self._ordered(complete_only=False)

    def _refuse_unknown_labels(self) -> None:
        source = self._source
        if source.displaced or not (source.labels or source.money):
            return  # an override may have taken a labelled name away
        known = self.defined | self.mentioned | self.catalogued.figures.keys()
        known |= {n for p in self._dormant for n in p.outputs}
        for key, names in (("labels", source.labels), ("money", source.money)):
            for name in (name for name in names if name not in known):
                raise source.entry(key).error(
                    f"unknown name {name}; {suggest(name, sorted(known))}"
                )

    def _step(self, placed: Placed, defined: set[str]) -> Step:
        declared, bindings = placed.declared, placed.bindings(defined)
        computed = self.outputs | self.expressions.keys()
        guards = {
            name: quantity
            for argument, name in bindings.items()
            if name in computed and (quantity := declared.inputs[argument])
        }
        return Step(placed.where, bindings, placed.outputs, declared, guards)

    def _ordered(self, complete_only: bool) -> list[Step]:
        defined = self.defined | self.defaults().keys()
        steps = [
            self._step(placed, defined)
            for placed in self._placed
            if not (complete_only and placed.missing(defined))
        ]
        producers: dict[str, Step] = {}
        for step in steps:
            for name in step.outputs:
                if name in self._given:
                    switches = [n for n in step.declared.switched_on_by if n in self._given]
                    raise self._given[name].error(
                        f"follows from {switches[0]}; remove one of the two"
                        if switches
                        else "a model computes it; remove or rename it"
                    )
                if producers.setdefault(name, step) is not step:
                    raise StudyError(
                        f"{step.where}: two models compute {name}; tell them apart, as in "
                        '{ use = "...", name = "second" }'
                    )
        for name, (entry, expression) in self.expressions.items():
            producers[name] = derived_step(name, expression, entry.where)
            steps.append(producers[name])

        needs = {n: [i for i in s.inputs.values() if i in producers] for n, s in producers.items()}
        depth: dict[str, int] = {}
        try:
            for name in TopologicalSorter(needs).static_order():
                depth[name] = 1 + max((depth[each] for each in needs[name]), default=0)
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise StudyError(
                f"{producers[cycle[0]].where}: is in a cycle ({' needs '.join(cycle)}); "
                "give one of them a value instead"
            ) from None
        if max(depth.values(), default=0) > MOST_STEPS:
            raise self._source.entry("derived").error(
                f"names build on each other past the limit of {MOST_STEPS} levels; merge some"
            )
        if blanks := self.catalogued.blanks:
            steps = [replace(step, blanks=blanks) for step in steps]
        return sorted(steps, key=lambda step: max((depth[n] for n in step.outputs), default=0))

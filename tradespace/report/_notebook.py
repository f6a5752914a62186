"""A study and its result as a notebook shows them, with labels in place of names."""

from collections.abc import Iterator, Mapping, Sequence

from tradespace.report._answers import Answers, least_proved
from tradespace.report._blocks import Block, Collapsible, Heading, Sentence, Table, Tone
from tradespace.report._labels import Labels, listed
from tradespace.report._summary import goal_sentence
from tradespace.report._tradeoffs import front_names, shown_points
from tradespace.search._records import Case, Solution, by_case
from tradespace.study._axes import Continuous, Listed, ends, spread
from tradespace.study._problem import Problem
from tradespace.values._format import assignments, counted

_MOST_ROWS = 20
_MOST_SIDE_BY_SIDE = 6
_MOST_FRONTS = 4


def result_blocks(result: Solution) -> Iterator[Block]:
    problem, cases, labels = result.problem, result.cases, Answers(result.problem)
    least_sure = least_proved(cases)
    tone: Tone = "good" if least_sure.proof.holds and not least_sure.warnings else "doubtful"
    tone = "bad" if any(case.status == "infeasible" for case in cases) else tone
    answer = f"{labels.overview(cases)} {labels.proof(least_sure)}"
    yield [Heading(problem.source.title), Sentence(answer, tone=tone)]
    fronts = [case for case in cases if case.front]
    for case in fronts[:_MOST_FRONTS]:
        places, front = shown_points(case, _MOST_ROWS), case.front or []
        names = [name for name in front_names(problem) if name not in problem.complements.values()]
        names += [each.name for each in problem.goal.objectives if each.name not in names]
        columns = dict(labels.column(name, [front[at] for at in places]) for name in names)
        columns[""] = ["knee" if case.points[at]["knee"] else "" for at in places]
        at = assignments(case.sweep, problem.shown_units)
        part_of = f"{len(places)} of " * (len(places) < len(front))
        lead = f"The front{' at ' * bool(at)}{at}: {part_of}{counted(len(front), 'point')}."
        yield Table.of(columns, caption=lead)
    if fronts[_MOST_FRONTS:]:
        yield Sentence(f"{_MOST_FRONTS} of {len(fronts):,} fronts are shown; .front has all.")
    if alone := [case for case in cases if not case.front]:
        some = [alone[at] for at in spread(len(alone), _MOST_ROWS)]
        yield Table.of(_case_columns(problem, labels, some), few=_MOST_SIDE_BY_SIDE)
        if len(some) < len(alone):
            yield Sentence(f"{len(some)} of {len(alone):,} cases are shown; .best has all.")
        if problem.ranged:
            yield Sentence("Outputs are those at the middle of each interval.")
    yield from map(Sentence, by_case(problem, cases, "blocking") if cases[1:] else ())


def _case_columns(
    problem: Problem, labels: Answers, cases: list[Case]
) -> list[tuple[str, list[str]]]:
    designs = [case.best or case.nearest for case in cases]
    columns = labels.swept_columns(cases)
    if not all(case.best for case in cases):
        kinds = ["best" if c.best else "nearest (infeasible)" if c.nearest else "-" for c in cases]
        columns.append(("Design shown", kinds))
    columns += [labels.column(name, designs) for name in (*problem.axes, *labels.main_outputs)]
    for at, requirement in enumerate(problem.goal.requirements):
        met = [("met" if c.margins[at]["met"] else "MISSED") if c.margins else "-" for c in cases]
        columns.append((f"Required: {labels.requirement(requirement)}", met))
    return columns


def input_rows(problem: Problem) -> list[dict[str, str]]:
    """Every input, with those that the study states first."""
    labels, source = Labels(problem), problem.source

    def row(name: str, role: str, value: str) -> dict[str, str]:
        meaning = "" if role == "derived" else labels.meaning(name)
        return {"name": name, "role": role, "value": value, "meaning": meaning}

    rows = []
    for role, axes in (("variable", problem.axes), ("swept", problem.sweep)):
        for name, axis in axes.items():
            if isinstance(axis, Listed) and len(axis) <= 8:
                text = ", ".join(labels.value(name, value) for value in axis.choices)
            else:
                count = "any value" if isinstance(axis, Continuous) else f"{len(axis):,} values"
                count += ", on a log scale" * axis.log
                text = " to ".join(labels.value(name, end) for end in ends(axis)) + f" ({count})"
            rows.append(row(name, role, text))
    fixed = {name: labels.value(name, value) for name, value in problem.fixed.items()}
    rows += [row(n, "parameter", text) for n, text in fixed.items() if n in source.parameters]
    for name, entry in source.uncertain.items():
        rows.append(row(name, "uncertain", ", ".join(f"{k} = {v}" for k, v in entry.raw.items())))
    rows += [row(name, "derived", labels.meaning(name)) for name in source.derived]
    rows += [row(name, "catalogue", text) for name, text in catalogue_texts(problem, labels)]
    stated = source.parameters.keys() | source.uncertain.keys() | problem.catalogued.figures.keys()
    return rows + [row(name, "default", text) for name, text in fixed.items() if name not in stated]


def catalogue_texts(problem: Problem, labels: Labels) -> Iterator[tuple[str, str]]:
    """Each column in use with its value in each row, and the size of each table."""
    catalogued = problem.catalogued
    for column in (each for each in catalogued.columns if not each.is_replaced):
        names, cells = catalogued.catalogues[column.variable].names, []
        for row in sorted(column.values | column.cells)[:_MOST_ROWS]:
            name = catalogued.cell_name(column, row)
            value = problem.fixed.get(name, column.values.get(row))
            text = labels.value(name, value)
            if row in column.cells and name not in problem.fixed:
                text = "varies" + f", and is {text} in the table" * (value is not None)
            cells.append(f"{names[row]}: {text}")
        yield column.names[0], "; ".join(cells) + "; ..." * (len(column.values) > _MOST_ROWS)
    for name, rows in problem.tables.items():
        yield f"tables.{name}", f"{counted(len(rows), 'row')} of {listed([*rows.columns])}"


def study_blocks(problem: Problem) -> Iterator[Block]:
    models = ", ".join(model.use for model in problem.source.models) or "none"
    size = f"Designs: {problem.size:,}." if problem.size else "The space is continuous."
    goal = goal_sentence(problem) if problem.goal.objectives else ""
    yield [Heading(problem.source.title), Sentence(f"Models: {models}. {size} {goal}")]
    rows = input_rows(problem)
    yield _records([row for row in rows if row["role"] != "default"])
    defaults = [row for row in rows if row["role"] == "default"]
    yield Collapsible(f"Inputs left at their defaults ({len(defaults)})", [_records(defaults)])


def _records(rows: Sequence[Mapping[str, str]]) -> Block:
    return Table([[*rows[0]], *([*row.values()] for row in rows)], range(4)) if rows else []

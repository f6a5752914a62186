"""Sets published figures beside computed ones. Each table is one file in studies/published/."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from tradespace.analysis._evaluate import evaluate
from tradespace.base._bundled import FOLDER
from tradespace.base._errors import StudyError, suggest
from tradespace.base._text import read_bytes
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._problem import Design, Problem
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve
from tradespace.study._schema import Section, parse_toml, validated
from tradespace.study._source import Source
from tradespace.values._entries import spelled
from tradespace.values._rounding import TIE, allowance

MATCH, TIED, MISPRINT, MISMATCH = VERDICTS = ("match", "tied", "misprint", "mismatch")
_DESIGN = "design"  # as a key of `misprints`: the printed design is not the best one


class PrintedRow(Section):
    at: dict[str, Any] = {}  # inputs to fix, as by --set
    printed: dict[str, str]  # text, because the digits shown set the precision
    misprints: dict[str, str] = {}
    note: str = ""


class PrintedTable(Section):
    format: int
    title: str
    source: str = ""  # who published it
    study: str
    order: int = 0
    tolerance: float = 0  # relative, beyond the digits printed; `note` says why
    note: str = ""
    rows: list[PrintedRow]


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    printed: str
    computed: Any
    verdict: str
    reason: str = ""


def published_tables(name: str | None = None) -> dict[str, PrintedTable]:
    """All of them, the one of that name, or the one in that file."""
    paths = {path.stem: path for path in sorted((FOLDER / "published").glob("*.toml"))}
    if name is not None:
        if name not in paths and not Path(name).is_file():
            raise StudyError(f"{name}: no such published table; {suggest(name, paths)}")
        paths = {name: paths.get(name, Path(name))}
    tables = {
        key: validated(PrintedTable, parse_toml(read_bytes(path), key), key)
        for key, path in paths.items()
    }
    return dict(sorted(tables.items(), key=lambda item: item[1].order))


def reproduce(name: str, table: PrintedTable) -> dict[str, Any]:
    beside = Path(name).parent / table.study
    source = read_source(beside if Path(name).is_file() and beside.is_file() else table.study)
    rows = [
        _reproduce_row(source.fixing(row.at, f"{name}: at"), row, table.tolerance)
        for row in table.rows
    ]
    about = table.model_dump(include={"title", "source", "study", "tolerance", "note"})
    return {"name": name, **about, "rows": rows}


def _reproduce_row(source: Source, row: PrintedRow, tolerance: float) -> dict[str, Any]:
    problem = resolve(source)
    for name in row.printed:
        if name not in problem.names:
            raise source.entry(f"printed.{name}").error(f"unknown; {suggest(name, problem.names)}")
    if problem.goal.objectives:
        case = solve(problem, Options(method="grid", compares_nominal=False)).cases[0]
        best, ties = case.best, case.tie_count
    else:
        best, ties = evaluate(source).designs[0], 0
    figures = _compared(problem, row, best, tolerance)
    return {
        "at": row.at,
        "verdict": max((figure.verdict for figure in figures), key=VERDICTS.index),
        "figures": [vars(figure) for figure in figures],
        "computed": best,
        "tie_count": ties,
        "note": row.note,
    }


def _compared(
    problem: Problem, row: PrintedRow, best: Design | None, tolerance: float
) -> list[Figure]:
    other, standing = (None, MISMATCH) if best is None else _printed_design(problem, row, best)
    figures = []
    for name, printed in row.printed.items():
        computed, reason = best and best[name], row.misprints.get(name, "")
        exactly = name in problem.axes
        if agrees(printed, computed, exactly, tolerance):
            # A listed misprint that agrees means that the list or the model is wrong.
            verdict = MISMATCH if reason else MATCH
            reason = reason and "this is listed as a misprint, yet it agrees"
        elif reason and best:
            verdict = MISPRINT
        elif other and agrees(printed, other[name], exactly):
            verdict = standing
            tie = f"the printed design ties with this one on {problem.goal.objectives[0].name}"
            reason = {TIED: tie, MISPRINT: row.misprints.get(_DESIGN, "")}.get(standing, "")
        else:
            verdict = MISMATCH
        if other is None and _DESIGN in row.misprints and name in problem.axes:
            verdict, reason = MISMATCH, "the design is listed as a misprint, yet it is the best"
        figures.append(Figure(name, problem.shown_units[name], printed, computed, verdict, reason))
    return figures


def _printed_design(problem: Problem, row: PrintedRow, best: Design) -> tuple[Design | None, str]:
    """The printed design's own outputs and standing, if it is not the computed one."""
    chosen = {name: text for name, text in row.printed.items() if name in problem.axes}
    if all(agrees(text, best[name], exactly=True) for name, text in chosen.items()):
        return None, MATCH
    typed = {name: spelled(best[name], problem.units[name]) for name in problem.axes}
    typed |= {name: f"{text} {problem.shown_units[name]}" for name, text in chosen.items()}
    evaluation = evaluate(problem.source.fixing(typed))
    design, objective = evaluation.designs[0], problem.goal.objectives[0]
    feasible = all(margins[0][0] for margins in evaluation.margins.values())
    excess = objective.key(design) - objective.key(best)
    if feasible and abs(excess) <= allowance(objective.key(best), TIE):
        return design, TIED
    beaten = not feasible or excess > 0
    return design, MISPRINT if beaten and _DESIGN in row.misprints else MISMATCH


def agrees(printed: str, computed: Any, exactly: bool = False, tolerance: float = 0) -> bool:
    """Whether `computed` rounds to the digits printed.

    >>> agrees("0.300", 0.29983), agrees("0.999", 0.99968)
    (True, False)
    """
    try:
        figure = Decimal(printed)
        half_digit = 0 if exactly else 0.5 * 10.0 ** int(figure.as_tuple().exponent)
        return bool(
            abs(float(figure) - computed)
            <= half_digit * (1 + 1e-9) + tolerance * abs(float(figure))
        )
    except (ArithmeticError, TypeError, ValueError):
        return bool(printed == computed)

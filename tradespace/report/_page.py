"""One HTML page that needs nothing but itself."""

import datetime
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2

from tradespace._version import __version__
from tradespace.analysis._exploration import Exploration
from tradespace.base._files import SIGNATURE, refuse_foreign_file, write_files
from tradespace.base._json import to_json
from tradespace.report._answers import Answers
from tradespace.report._page_answer import Lead, answer, goal_in_words, inputs
from tradespace.report._page_charts import Charts
from tradespace.report._page_designs import Explorer
from tradespace.report._page_sensitivity import sensitivity_section
from tradespace.values._format import shown

SUFFIXES = (".html", ".htm")
_ASSETS = Path(__file__).with_name("page")


def write_page(
    exploration: Exploration, leads: Sequence[Lead | None], file: str | PathLike[str]
) -> None:
    """`leads` has one entry for each position."""
    path, result = Path(file), exploration.result
    refuse_foreign_file(path, SUFFIXES)
    problem, labels = result.problem, Answers(result.problem)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_unbroken,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    charts = Charts(problem, labels)
    varies = problem.free and any(each.cloud.defined.any() for each in exploration.positions)
    explorer = Explorer(exploration, labels) if varies and not _is_listed(exploration) else None
    winners = charts.winners(result)
    opening = exploration.positions[exploration.opening]
    has_sensitivity = any(each.sensitivity for each in exploration.positions)
    has_details = any(each.details for each in exploration.positions)

    # Each part that a slider changes is written once for each text that it can have.
    templates, positions = dict[str, int](), list[dict[str, Any]]()
    for position, lead in zip(exploration.positions, leads, strict=True):
        setting = position.case.sweep
        parts = {"decision": answer(result, labels, position, lead, charts)}
        if has_sensitivity:
            parts["sensitivity"] = sensitivity_section(problem, labels, position)
        if has_details:
            parts["details"] = charts.details(position)
        texts = {n: environment.get_template(f"{n}.html").render(v) for n, v in parts.items()}
        if position is opening:
            decision = texts["decision"]
        positions.append(
            (explorer.at(position) if explorer else {})
            | {
                "parts": {
                    n: templates.setdefault(text, len(templates)) for n, text in texts.items()
                },
                "values": [labels.value(name, value) for name, value in setting.items()],
                "cursor": winners.cursor(setting) if winners else [],
            }
        )
    # One choice has no rival to be ranked against, and the explorer draws its effect.
    measured = exploration.effects if varies and len(problem.free) > 1 else None
    effects = measured and charts.effects(measured)
    data = (explorer.shared() if explorer else {}) | {
        "positions": positions,
        "panels": charts.panels,
        "winners": winners and winners.panel,
    }
    page = environment.get_template("page.html").render(
        signature=f"{SIGNATURE} {__version__}",
        title=shown(problem.source.title),
        study=shown(Path(problem.source.file).name),
        date=datetime.date.today().isoformat(),
        version=__version__,
        goal=goal_in_words(problem, labels),
        overview=labels.overview(result.cases) if len(result.cases) > 1 else "",
        sliders=[(labels.label(name), len(axis)) for name, axis in exploration.sliders.items()],
        decision=decision,
        templates=templates,
        has_sensitivity=has_sensitivity,
        has_details=has_details,
        has_plan=any(leads),
        explorer=explorer and explorer.controls(),
        winners=winners,
        effects=effects,
        assumptions={labels.label(model): texts for model, texts in labels.assumptions().items()},
        inputs=inputs(problem, labels),
        summaries=exploration.summaries + charts.summaries,
        # With no < left in it, nothing in the data can end the element that holds it.
        data=to_json(data, indent=None).replace("<", "\\u003c"),
    )
    write_files({path: page.encode()})


def _is_listed(exploration: Exploration) -> bool:
    """Whether the winner and the next best designs are all there is, with no threshold to move."""
    problem = exploration.result.problem
    found = (each.sensitivity for each in exploration.positions)
    has_all = all(each and len(each.alternatives) + 1 == problem.size for each in found)
    return has_all and not any(each.requirement for each in exploration.trades)


def _unbroken(value: object) -> object:
    """A line may not end between a number and its per cent sign."""
    return re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", value) if type(value) is str else value

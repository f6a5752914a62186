"""A whole analysis in one file: the dearest designs of a study's grid, up to a limit."""

import click
import numpy as np

from objectives._messages import Name, action, note, phrase, warning
from tradespace.report._blocks import Drawing, Findings, Heading, Sentence, Table
from tradespace.report._chart_spec import Chart, Panel, Scale, Series
from tradespace.study._resolve import resolve
from tradespace.values._format import shown


@click.option("--top", metavar="N", type=int, default=3, help="How many to list (3).")
@click.option("--limit", type=float, default=np.inf, help="Warn of a cost above this.")
def dearest(study, options, top=3, limit=np.inf):
    """It looks at every design."""
    problem = resolve(study)
    designs = problem.listed(problem.at_positions(np.arange(problem.size)), problem.size)
    costs = sorted(problem.column(designs, "cost").tolist(), reverse=True)
    return Dearest(study.title, costs[:top], limit)


class Dearest(Findings):
    def __init__(self, title, costs, limit):
        self.title, self.costs = title, costs
        self.failed = costs[-1] > limit
        self.messages = [note("listed", "{title} has more", title=title), action("ask", "ask why")]
        if costs[0] > limit:
            template = "{name} reaches {cost:g}; raise {--limit}"
            self.messages.append(warning("dear", template, name=Name("cost"), cost=costs[0]))

    def document(self):
        return {"costs": self.costs}

    def blocks(self):
        yield Heading(self.title)
        yield Sentence(phrase("For more of {title}, raise {--top}.", title=self.title))
        yield Table([["rank", self.title], *([str(n), shown(c)] for n, c in self.ranked())])
        yield Drawing(self.bars)

    def ranked(self):
        return enumerate(self.costs, 1)

    def bars(self):
        series = Series("bars", "", self.costs, [rank for rank, _ in self.ranked()])
        return Chart(self.title, [Panel("", Scale("cost"), Scale("rank"), [series])])

"""With every model, a catalogue gives what the same choice gives if it is written with where()."""

from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

import tradespace
from tests.claims.studies import MODELS, between, spelled
from tests.claims.test_pairs import PRICES, SEEDS, cases_of, goal_for

pytestmark = [
    pytest.mark.filterwarnings("ignore::tradespace.StudyWarning"),
    pytest.mark.usefixtures("folder"),
    pytest.mark.parametrize("seed", SEEDS),
    pytest.mark.parametrize("model", MODELS),
]
ROWS = ("first", "second", "third")


class Pair:
    """One random choice, written in both ways."""

    def __init__(self, model, rng):
        draft = self.draft = MODELS[model](rng)
        self.goal = goal_for(draft, rng)
        self.price = rng.choice([name for name in PRICES if name in draft.ranges])
        names = {self.price, *rng.sample(list(draft.ranges), 2)}
        self.columns = {n: [between(rng, *draft.ranges[n]) for _ in ROWS] for n in sorted(names)}
        self.is_in_a_file = rng.random() < 0.5

    def _rest(self, option, derived):
        draft = self.draft
        parameters = {n: v for n, v in draft.parameters.items() if n not in self.columns}
        variables = draft.variables | {"option": option}
        return replace(draft, parameters=parameters, variables=variables, derived=derived)

    def catalogue(self):
        rows = [
            {"name": row} | {name: spelled(name, each[at]) for name, each in self.columns.items()}
            for at, row in enumerate(ROWS)
        ]
        lines = [",".join(map(str, each)) for each in (rows[0], *(row.values() for row in rows))]
        Path("options.csv").write_text("\n".join(lines), encoding="utf-8")
        option = {"table": "options.csv"} if self.is_in_a_file else rows
        return self._rest(option, {}).load(self.goal, format=2)

    def by_hand(self, row="", column="", value=None):
        derived = {}
        for name, values in self.columns.items():
            cells = dict(zip(ROWS, values, strict=True)) | ({row: value} if name == column else {})
            a, b, c = (spelled(name, each) for each in cells.values())
            derived[name] = f"where(option == 'first', {a}, where(option == 'second', {b}, {c}))"
        return cases_of(self._rest(list(ROWS), derived).load(self.goal, format=2).run())[0]

    def winners(self, case):
        names = [*self.draft.variables, "option"]
        return [[each[n] for n in names] for each in (case["best"], *case["ties"]) if each]


def test_a_catalogue_has_the_winner_of_where(model, seed):
    pair = Pair(model, Random(f"{model} {seed}"))
    result, expected = pair.catalogue().run(), pair.by_hand()
    (case,) = cases_of(result)
    assert (case["status"], pair.winners(case)) == (expected["status"], pair.winners(expected))
    assert case["best"] == pytest.approx(expected["best"])
    result.save("stored")
    Path("options.csv").unlink()
    assert tradespace.load_result("stored").to_json() == result.to_json()
    assert cases_of(tradespace.load("stored/resolved-study.toml").run())[0]["best"] == case["best"]


def test_what_is_claimed_of_a_rows_price_holds_with_where(model, seed):
    rng = Random(f"price {model} {seed}")
    pair, row = Pair(model, rng), rng.choice(ROWS)
    study, name = pair.catalogue(), f"option.{row}.{pair.price}"
    for case in cases_of(study.sweep({name: "0.1..40:log"})):
        assert case["exact"] or "schedule" in model  # where a price may shape the plan
        for share in (0.001, 0.999) if case["exact"] else ():
            value = case["from"] + share * (case["to"] - case["from"])
            expected = pair.winners(pair.by_hand(row, pair.price, value))
            assert pair.winners(case)[0] in expected if expected else not case["best"]
    result = study.run()
    winner = pair.winners(cases_of(result)[0])[:1]
    for limit in result.sensitivity([name], budget=2).limits.itertuples():
        if limit.basis == "exact":
            assert winner[0] in pair.winners(pair.by_hand(row, pair.price, limit.limit))
        if limit.outcome == "overtaken":
            assert winner != pair.winners(pair.by_hand(row, pair.price, limit.beyond))[:1]

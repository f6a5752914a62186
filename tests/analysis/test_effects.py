import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tradespace
from tests.support import problem_of
from tradespace import Effects
from tradespace.analysis._effects import measure_effects
from tradespace.report._effects import EffectsFindings
from tradespace.search._options import Options


def test_the_published_findings():
    effects = tradespace.load("availability-99").effects("availability")
    shares = effects.shares.set_index("term").share
    assert shares.idxmax() == "satellites"
    assert shares["ground_spares"] < 0.001 > shares["ground_lead_time"]
    by_fleet = effects.main.query("variable == 'satellites' and value >= 48")
    assert len(by_fleet) == 6
    assert (by_fleet["mean"] > 0.95).all()


@given(st.tuples(*[st.integers(2, 5)] * 3), st.integers(1, 130))
def test_against_pandas(sides, chunk):
    formula = "1e6 + x * y + 3 * z ** 2 + y * z"
    variables = {n: {"from": 1, "to": side} for n, side in zip("xyz", sides, strict=True)}
    problem = problem_of({"variables": variables, "derived": {"f": formula}})
    effects = Effects(EffectsFindings(measure_effects(problem, [], Options(chunk=chunk))))
    rows = pd.DataFrame(itertools.product(*(range(1, n + 1) for n in sides)), columns=[*"xyz"])
    rows["f"] = rows.eval(formula)
    shares = effects.shares.set_index("term").share
    for name in "xyz":
        expected = rows.groupby(name).f.agg(["mean", "min", "max"])
        found = effects.main[effects.main.variable == name]
        assert np.allclose(found[["mean", "min", "max"]], expected, rtol=1e-13)
        assert shares[name] == pytest.approx(expected["mean"].var(ddof=0) / rows.f.var(ddof=0))
    pair = effects.pairs.query("first == 'y' and second == 'z'")
    assert np.allclose(pair["mean"], rows.groupby(["y", "z"]).f.mean(), rtol=1e-13)
    assert (shares.sum(), shares["x x z"]) == pytest.approx((1, 0), abs=1e-8)


def test_pinning_and_sweeps_on_the_command_line(cli):
    effects = cli("effects", "availability-99", "--set=satellites=48", "--json").json["effects"]
    assert [(e["output"], len(e["sweep"]), e["designs"]) for e in effects] == [
        *[("cost", 1, 420)] * 3,
        ("availability", 0, 420),
    ]
    assert effects[-1]["mean"] == pytest.approx(0.996819, abs=1e-6)
    assert "mean by satellites down" in cli("effects", "availability-99", "--pairs").out
    assert cli("effects", "availability-99", "--output=cots").refused("mean cost")
    assert cli("effects", "availability-99", "--by=satelites").refused("mean satellites")


@pytest.mark.parametrize(
    ("formula", "warning"), [("sqrt(x - 2)", "in 1 designs"), ("0 * x", "too little")]
)
def test_shares_are_withheld_where_they_mean_nothing(cli, write, formula, warning):
    run = cli(
        "effects", write({"variables": {"x": [1, 2, 3]}, "derived": {"f": formula}}), "--json"
    )
    assert run.json["effects"][0]["main"][0]["share"] is None
    assert warning in run.err

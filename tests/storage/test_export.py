import sys

import pandas as pd
import pytest

import tradespace
from tests.support import published


@pytest.mark.parametrize("name", ["all.csv", "all.parquet"])
def test_every_design_of_every_case(cli, name):
    for _ in range(2):
        run = cli("run", "availability-99", "--all-designs", name, "--json")
    designs = (pd.read_csv if name.endswith("csv") else pd.read_parquet)(name)
    assert len(designs) == len(designs.drop_duplicates()) == 3 * 4200
    assert designs["is feasible"].equals(designs.availability >= 0.99)
    cheapest = designs[designs["is feasible"]].groupby("cost_exponent").cost.min()
    assert cheapest.tolist() == pytest.approx([case["best"]["cost"] for case in run.json["cases"]])


def test_optunas_trials(write):
    result = tradespace.load(write(published())).run(trials=20, workers=2)
    result.export("tried.parquet")
    tried = pd.read_parquet("tried.parquet")
    assert sorted(tried.cost) == sorted(trial.value for trial in result.optuna_study.trials)


def test_refusals(cli, write, monkeypatch):
    for name in ("mine.csv", "mine.parquet"):
        assert cli("run", "fleet-size", "--all-designs", write("a,b\n", name)).refused(
            "left as it is"
        )
    assert cli("run", "fleet-size", "--all-designs=a.txt").refused(".parquet or .csv")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert cli("run", "fleet-size", "--all-designs=a.parquet").refused('pip install ".[parquet]"')

import re
import subprocess
import sys

import pytest

from tests.support import ROOT
from tradespace.study._registry import load_model


def imported_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(run.stderr.split())


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numpy", "scipy", "pandas", "optuna", "pydantic"}),
        (["run", "--help"], {"numpy", "scipy", "pandas", "optuna", "pydantic"}),
        (["studies"], {"objectives.constellation", "scipy"}),
        (
            ["run", "availability-99"],
            {"pandas", "optuna", "scipy.stats", "numba", "matplotlib", "distributed"},
        ),
    ],
)
def test_commands_import_only_what_they_need(arguments, absent):
    modules = imported_by(f"from tradespace.cli._app import execute; execute({arguments})")
    assert "click" in modules
    assert not modules & absent


def test_the_mathematics_prints_nothing():
    files = list((ROOT / "objectives").rglob("*.py"))
    assert files
    assert not [path for path in files if "print(" in path.read_text(encoding="utf-8")]


def test_the_engine_holds_no_names_of_a_model():
    formulas = load_model("constellation").formulas
    names = {name for each in formulas for name in (*each.inputs, *each.outputs)}
    word = re.compile(rf"\b({'|'.join(names | {'satellite', 'constellation'})})\b(?!-)")
    for path in (ROOT / "tradespace").rglob("*.py"):
        if "adapters" in path.parts or path.name.startswith(
            ("_simulat", "_registry", "_spelling", "_near_misses", "_lifetimes", "_schedule")
        ):
            continue
        code = re.sub(r'(?s)""".*?"""', "", path.read_text())
        assert not word.findall(code), path

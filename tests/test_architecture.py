import ast
import re
import subprocess
import sys

import pytest

from tests.support import ROOT
from tradespace.study._registry import MODEL_MODULES, load_model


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
            {"pandas", "optuna", "scipy.stats", "numba", "matplotlib", "distributed"}
            | {"tradespace.model_analyses", "tradespace.report._html", "tradespace.api"},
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


ENGINE = ("base", "values", "tables", "study", "search", "analysis", "storage")
# Some models' inputs are called by words that the engine has its own uses for.
ORDINARY = {"seed", "runs", "passes", "pattern", "region"}
ORDINARY |= {"latitude", "longitude", "min_elevation"}  # tables know their other spellings


def words_in(code):
    """Each identifier, imported module and word of a text, outside comments and docstrings."""
    nodes = list(ast.walk(ast.parse(code)))
    docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
    words = set()
    for node in nodes:
        if not any(node is each for each in docstrings):
            texts = [value for _, value in ast.iter_fields(node) if isinstance(value, str)]
            words.update(re.findall(r"[\w-]+", " ".join(texts)))
    return words


def test_words_are_read_from_code_but_not_from_its_notes():
    code = '"""one"""\nfrom two.three import four\nfive.six(seven=f"eight {nine}")  # ten'
    assert words_in(code) == {"two", "three", "four", "five", "six", "seven", "eight", "nine"}


@pytest.fixture(scope="module")
def words():
    """Of each file but the registry, which is the engine's one place for models' names."""
    package = ROOT / "tradespace"
    paths = set(package.rglob("*.py")) - {package / "study" / "_registry.py"}
    return {path.relative_to(package): words_in(path.read_text(encoding="utf-8")) for path in paths}


def names_of(model):
    formulas = load_model(model).formulas
    return {name for each in formulas for name in (*each.inputs, *each.outputs)}


@pytest.mark.parametrize("model", MODEL_MODULES)
def test_the_engine_holds_no_names_of_a_model(words, model):
    names = {model, model.replace("-", "_"), "satellite", *names_of(model)} - ORDINARY
    used = {str(path): own & names for path, own in words.items() if path.parts[0] in ENGINE}
    assert len(used) > len(ENGINE)
    assert not {path: own for path, own in used.items() if own}


def test_the_outputs_hold_no_names_of_the_first_model(words):
    names = {"satellite", "constellation", *names_of("constellation")}
    outer = (path for path in words if path.parts[0] in ("report", "api", "cli"))
    assert not {str(path): words[path] & names for path in outer if words[path] & names}

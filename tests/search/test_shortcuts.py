"""Skipping work, and sharing it out, never changes an answer."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.servers import dask_cluster, free_port
from tests.support import published, solved
from tradespace.search import _cluster, _reducers
from tradespace.search.grid import _scan
from tradespace.study._problem import Problem

# Nothing here is monotonic, and every output has ties.
MODELS = """
import numpy as np

def bumpy(x, z, seed):
    value = (7 * x + 3 * z + seed) % 11
    return {"bumpy": np.where(value == seed % 23, np.nan, 0.1 * value)}

def rough(x, y, z, t):
    return {"rough": (x * y + t * z * z) % 5 * 0.1}

def aside(y, z, seed):
    return {"aside": np.where((y * z + seed) % 9 == 0, np.nan, y)}
"""


@st.composite
def studies(draw):
    sides = draw(st.permutations([draw(st.integers(1, most)) for most in (4, 7, 9)]))
    objectives = draw(
        st.lists(
            st.sampled_from(["price", "bumpy", "rough", "y"]), min_size=1, max_size=3, unique=True
        )
    )
    tests = [
        "price >= 0.5",
        "bumpy >= 0.4",
        "rough < 0.3",
        "x + t != 4",
        "rough + bumpy > 1",
        "price < 0",
    ]
    split = draw(st.integers(0, len(objectives)))
    return {
        "models": [f"m.py:{name}" for name in ("bumpy", "rough", "aside")],
        "parameters": {"seed": draw(st.integers(0, 50))},
        "variables": {n: {"from": 1, "to": side} for n, side in zip("zxy", sides, strict=True)},
        "derived": {
            "price": draw(st.sampled_from(["0.1 * x + 0.2 * y", "0.1 * (x * t % 4)", "x - z"]))
        },
        "goal": {
            "minimize": objectives[:split],
            "maximize": objectives[split:],
            "require": draw(st.lists(st.sampled_from(tests), max_size=3, unique=True)),
            "break_ties": draw(st.sampled_from([[], ["max aside"], ["min rough", "max z"]])),
        },
        "sweep": {"t": draw(st.sampled_from([[1], [1, 2, 3]]))},
    }


@st.composite
def constellations(draw):
    goal = {"require": [f"availability >= {draw(st.sampled_from([0, 0.7, 0.99, 0.999999]))}"]}
    if draw(st.booleans()):
        goal |= {"maximize": ["availability"], "break_ties": None}
    return published(
        parameters={"required_satellites": draw(st.integers(28, 40))},
        variables={"ground_spares": [0, 1, 2]},
        goal=goal,
        sweep={
            "cost_exponent": draw(st.lists(st.sampled_from([1, 1.1, 1.2]), min_size=1, unique=True))
        },
    )


def answer(study, **options):
    """All of a result but the count of NaNs, which is of the designs evaluated."""
    result = solved(study, **options)
    for case in result._cases:
        case.warnings = [each for each in case.warnings if each.kind != "undefined-outputs"]
    return result.to_json()


def same_answer(study, chunk, **options):
    chunk *= 40 if "m.py" in str(study["models"]) else 1  # expensive models get smaller pieces
    assert answer(study, chunk=chunk, **options) == answer(study, shortcuts=False)


ANY_STUDY, CHUNKS = studies() | studies() | constellations(), st.integers(40, 400)


@settings(max_examples=250)
@given(ANY_STUDY, CHUNKS)
def test_with_every_shortcut(write, study, chunk):
    write(MODELS, "m.py")
    same_answer(study, chunk)


@pytest.mark.parametrize(
    ("owner", "name", "without"),
    [
        (_scan.Scanner, "probe", lambda *_: None),
        (_scan.Scanner, "_hopeful", lambda *_: _scan._ALL),
        (_reducers.Incumbent, "admit", lambda *_: _scan._ALL),
        (_reducers, "among_themselves", lambda _, mask: mask),
        (Problem, "memos", lambda _: {}),
    ],
)
@settings(max_examples=20)
@given(study=ANY_STUDY, chunk=CHUNKS)
def test_without_each_shortcut(write, owner, name, without, study, chunk):
    write(MODELS, "m.py")
    expected = answer(study, chunk=chunk)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, without)
        assert answer(study, chunk=chunk) == expected


@settings(max_examples=12)
@given(ANY_STUDY, CHUNKS)
def test_on_two_workers(write, study, chunk):
    write(MODELS, "m.py")
    same_answer(study, chunk, workers=2)


def test_on_a_dask_cluster(write, cli):
    write(MODELS, "m.py")
    with dask_cluster() as (address, _):

        @settings(max_examples=12)
        @given(ANY_STUDY, CHUNKS)
        def check(study, chunk):
            same_answer(study, chunk, scheduler=address)

        check()
        write("satellites_up,probability\n30,0.5\n32,1\n", "q.csv")
        study = write(published(parameters={"performance": "q.csv"}))
        sampled = cli(
            "run", study, "--trials=40", "--scheduler", address, "--out=out", "--json"
        ).case
        again = cli("evaluate", study, "--designs=out/designs.csv", "--json").json["designs"]
        assert (sampled["designs"], [sampled["best"]]) == (40, again)
        write("def f(x):\n    return 1 / int(x - 2)", "f.py")
        faulty = {"models": ["f.py:f"], "variables": {"x": [1, 2]}, "goal": {"minimize": "f"}}
        assert cli("run", write(faulty), "--allow-code", "--scheduler", address).refused("x = 2")


def test_no_scheduler(cli, monkeypatch):
    monkeypatch.setattr(_cluster, "_PATIENCE", 1)
    run = cli("run", "availability-99", f"--scheduler=127.0.0.1:{free_port()}")
    assert run.refused("dask scheduler")


COUNTING = """
def count(name, x):
    with open(name, "a") as log:
        log.write("." * len(x))

def narrow(x):
    count("narrow", x)
    return x % 7

def wide(x, y, z):
    count("wide", x)
    return (x + y + z) % 5

def extra(x, y, z):
    count("extra", x)
    return x
"""


def test_needless_work_is_not_done(write, folder):
    write(COUNTING, "m.py")
    study = {
        "models": ["m.py:narrow", "m.py:wide", "m.py:extra"],
        "variables": {name: {"from": 1, "to": 100} for name in "zyx"},
        "derived": {"price": "abs(x - 60) + abs(y - 70)"},
        "goal": {"minimize": "price", "require": ["wide == 0", "narrow == 0"]},
    }
    (case,) = solved(study)._cases
    assert (case.best["x"], case.best["y"], case.tie_count) == (63, 70, 19)
    calls = {name: len((folder / name).read_text()) for name in ("narrow", "wide", "extra")}
    assert calls["narrow"] <= 100 + 3  # a few more to learn its outputs and check it
    assert calls["extra"] < calls["wide"] < 10_000

"""Past each stated limit there is a short refusal, in a process that may not take much memory."""

import os
import random
import subprocess
import sys

import pytest

from tests.support import ROOT, published

resource = pytest.importorskip("resource")
MEMORY, CPU_SECONDS = 3 << 30, 60
TREE = {"models": [{"use": "fault-tree", "files": ["0.toml"]}]}


def designs(write):
    study = {"variables": {n: {"from": 1, "to": 10**6} for n in "xyz"}, "derived": {"f": "x+y+z"}}
    return "run", write(study | {"goal": {"minimize": "f"}}), "--method=grid"


def values_on_an_axis(write):
    return "run", write(published(variables={"unit_cost": {"from": 1, "to": 2, "step": 1e-12}}))


def cases(write):
    return "sweep", write(published()), "--over=unit_cost=1..2:0.001", "--over=satellites=1..999"


def satellites(write):
    return "run", write(published()), "--set=satellites=1e12"


def fleet_states(write):
    large = ["--set=satellites=100000", "--set=ground_spares=5000", "--set=ground_lead_time=1 day"]
    return (
        "evaluate",
        write(published(models=["fleet"], goal={"require": None, "break_ties": None})),
        *large,
        "--set=satellite_reliability=0.5",
    )


def chain_states(write):
    write("from,to,rate\n" + "".join(f"a{n},b{n},1\n" for n in range(500_001)), "chain.csv")
    chain = {"transitions": "chain.csv", "rate_unit": "per day", "initial": "a0", "down": ["b0"]}
    return "evaluate", write({"models": [{"use": "markov"} | chain]})


def file_size(write):
    os.truncate(write("", "huge.csv"), 10**10)
    return "evaluate", write(published()), "--designs=huge.csv"


def expression_depth(write):
    return "evaluate", write({"parameters": {"x": 1}, "derived": {"f": "-" * 5000 + "x"}})


def include_depth(write):
    for depth in range(30):
        write(f'include = ["{depth + 1}.toml"]', f"{depth}.toml")
    return "evaluate", write(TREE)


def diagram_size(write):
    # Random triples have no good order of their events.
    draw = random.Random(0)
    triples = [{"and": [f"e{n}" for n in draw.sample(range(300), 3)]} for _ in range(600)]
    write(
        {"gates": {"top": {"or": triples}}, "events": {f"e{n}": 0.01 for n in range(300)}}, "0.toml"
    )
    return "evaluate", write(TREE)


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


def refusal(*arguments):
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    command = [sys.executable, *arguments]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped, env=env)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1), run.stderr
    return run.stderr


@pytest.mark.parametrize(
    ("too_large", "limit"),
    [
        (designs, "1e+12"),
        (values_on_an_axis, "10,000,000"),
        (cases, "100,000"),
        (satellites, "1,000,000"),
        (fleet_states, "2,000,000"),
        (chain_states, "1,000,000"),
        (file_size, "200 MB"),
        (expression_depth, "200"),
        (include_depth, "20"),
    ],
)
def test_past_a_limit(write, too_large, limit):
    assert limit in refusal("-m", "tradespace", *too_large(write))
    assert limit in (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")


def test_past_the_size_of_a_diagram(write):
    """The limit is lowered, as filling the real one takes half a minute."""
    lowered = "import objectives.fault_tree._compile as b; b.MOST_MEGABYTES = 60"
    code = f"{lowered}; from tradespace.cli._app import main; main()"
    assert "over the limit of" in refusal("-c", code, *diagram_size(write))

"""Fault trees beside RePyability, and hard trees and a stiff chain beside the release.

TRADESPACE_RELEASE names the Python interpreter that has the release installed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from objectives.fault_tree import Exponential, FaultTree, Gate
from tests.support import PUBLIC, ROOT
from tradespace.adapters.fault_tree._reader import load_fault_tree

FOLDER = PUBLIC / "open-psa"
TREES = {
    "Baobab1": ["Baobab/baobab1.xml", "Baobab/baobab1-basic-events.xml"],
    "edfpa15b": ["Aralia/edfpa15b.xml"],
}
RATE_SETS = 10_000

HARD_TREES = ("edfpa14o", "elf9601")
LOSSES, REPAIRS = np.geomspace(1e-9, 1e-4, 13), np.geomspace(1 / 720, 60, 13)  # per hour
FATAL, HOURS = 3, 87_600
PATIENCE = 60  # CPU seconds

# Both versions run this, each in a new process. It uses only public names.
TIMED = """
import json, resource, sys, time
import dd, tradespace

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_CPU, (int(sys.argv[2]),) * 2)
file, load = sys.argv[1], tradespace.load_fault_tree
started = time.process_time()
if file.endswith(".xml"):
    found = load(file).failure_probability()
else:
    found = tradespace.load(file).evaluate()["point_unavailability"].iloc[0]
print(json.dumps([time.process_time() - started, float(found)]))
"""


def cpu_seconds(work, repeats=3):
    """The median and the result, after a first call that imports whatever is needed."""
    result, taken = work(), []
    for _ in range(repeats):
        started = time.process_time()
        work()
        taken.append(time.process_time() - started)
    return float(np.median(taken)), result


def read(files):
    return load_fault_tree(*(FOLDER / file for file in files))


def peer_solver(tree):
    """It is handed the parsed tree, whereas our time includes reading the XML."""
    try:
        import repyability
    except ImportError:
        return None
    gates, events = {}, {}
    for name, node in tree.nodes.items():
        if not isinstance(node, Gate):
            events[name] = node.probability
        elif node.kind == "at_least":
            gates[name] = ("vote", node.least, list(node.inputs))
        else:
            gates[name] = (node.kind, list(node.inputs))
    return lambda: repyability.FaultTree(gates, events, tree.top).top_event_probability()


def with_rates(tree):
    """The same gates, with a rate of its own for each event of each design."""
    random = np.random.default_rng(1)
    nodes, rates = dict(tree.nodes), {}
    for name, node in tree.nodes.items():
        if not isinstance(node, Gate):
            nodes[name] = Exponential(name)
            rates[name] = node.probability * random.uniform(0.5, 1.5, RATE_SETS)
    return lambda: FaultTree(nodes, tree.top).chances(mission_life=1, **rates)


def compare(name, files):
    tree = read(files)
    cold, ours = cpu_seconds(lambda: float(read(files).failure_probability()))
    print(f"{name}: read, built and solved in {cold:.3f} s; probability {ours:.12g}")
    if solve := peer_solver(tree):
        taken, theirs = cpu_seconds(solve)
        print(f"  RePyability: {taken:.3f} s, {taken / cold:.1f} times ours; {theirs:.12g}")
    else:
        print("  RePyability is not installed")
    solve, started = with_rates(tree), time.process_time()
    solve()
    first, (later, _) = time.process_time() - started, cpu_seconds(solve)
    print(
        f"  built and solved for {RATE_SETS:,} sets of rates: {first / cold:.1f} cold solves "
        f"the first time, then {later / cold:.1f}"
    )


def timed(python, file):
    """CPU seconds and the answer, or None if the process is stopped at its limit."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env |= {"OPENBLAS_NUM_THREADS": "1"}
    if python == sys.executable:
        env["PYTHONPATH"] = str(ROOT)
    command = [python, "-P", "-c", TIMED, str(file), str(PATIENCE)]
    run = subprocess.run(command, env=env, stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode < 0:
        return None
    run.check_returncode()
    return json.loads(run.stdout)


def beside_release(name, file):
    seconds, ours = timed(sys.executable, file)
    print(f"{name}: read and solved in {seconds:.2f} s; {ours:.12g}")
    if not (release := os.environ.get("TRADESPACE_RELEASE")):
        print("  TRADESPACE_RELEASE is not set, so the release is passed over")
    elif found := timed(release, file):
        print(f"  release: {found[0]:.2f} s, {found[0] / seconds:.1f} times ours; {found[1]:.12g}")
    else:
        print(f"  release: no answer in {PATIENCE} s, over {PATIENCE / seconds:.0f} times ours")


def stiff_chain():
    """Independent repairable parts, with a state for each set of those that are lost."""
    states = range(2 ** len(LOSSES))
    rows = (
        f"{state},{state ^ 1 << part},{float((REPAIRS if state >> part & 1 else LOSSES)[part])}\n"
        for state in states
        for part in range(len(LOSSES))
    )
    down = [state for state in states if state.bit_count() >= FATAL]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "chain.csv").write_text("from,to,rate\n" + "".join(rows))
        Path(folder, "study.toml").write_text(
            f'[parameters]\nhorizon = "{HOURS} hours"\n[[models]]\nuse = "markov"\n'
            f'transitions = "chain.csv"\nrate_unit = "per hour"\ninitial = 0\ndown = {down}\n'
            'outputs = ["point_unavailability"]\n'
        )
        beside_release(f"{len(LOSSES)} repairable parts", Path(folder, "study.toml"))
    counts = [1.0]
    for lost in -np.expm1(-(LOSSES + REPAIRS) * HOURS) * LOSSES / (LOSSES + REPAIRS):
        counts = np.convolve(counts, [1 - lost, lost])
    print(f"  closed form: {counts[FATAL:].sum():.12g}")


def main():
    stiff_chain()
    if not FOLDER.is_dir():
        print("The public fault trees are not in ../shared/public/")
        return
    for name, files in TREES.items():
        compare(name, files)
    for name in HARD_TREES:
        beside_release(name, FOLDER / "Aralia" / f"{name}.xml")


if __name__ == "__main__":
    main()

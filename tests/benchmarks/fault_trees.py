"""Fault trees beside RePyability, and many sets of rates beside one cold solve."""

import time

import numpy as np

from objectives.fault_tree import Exponential, FaultTree, Gate
from tests.support import PUBLIC
from tradespace.adapters.fault_tree._reader import load_fault_tree

FOLDER = PUBLIC / "open-psa"
TREES = {
    "Baobab1": ["Baobab/baobab1.xml", "Baobab/baobab1-basic-events.xml"],
    "edfpa15b": ["Aralia/edfpa15b.xml"],
}
RATE_SETS = 10_000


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


def main():
    if not FOLDER.is_dir():
        print("The public fault trees are not in ../shared/public/")
        return
    for name, files in TREES.items():
        compare(name, files)


if __name__ == "__main__":
    main()

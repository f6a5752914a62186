import itertools
import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives import InputError
from objectives.fault_tree import (
    Copies,
    Exponential,
    FaultTree,
    Fixed,
    Gate,
    House,
    _compile,
    _cut_sets,
    _diagram,
    _orders,
    cut_sets,
    importance,
)


def close(value, rel=1e-13):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.fixture(params=["cudd", "python"])
def backend(request, monkeypatch):
    import dd.bdd  # noqa: F401

    if request.param == "python":
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
        assert isinstance(_compile._new_backend(1), _compile._PythonBackend)


def vote(least, events, event):
    names = [f"e{i}" for i in range(events)]
    return FaultTree({"top": Gate("at_least", names, least), **dict.fromkeys(names, event)}, "top")


@st.composite
def trees(draw):
    kinds = draw(
        st.sampled_from([["and", "or", "at_least"], ["and", "or", "at_least", "not", "xor"]])
    )
    probability = st.sampled_from([0.5, 0.1, 0.3, 0.9, 1e-9, 0.0, 1.0])
    nodes = {f"e{i}": Fixed(draw(probability)) for i in range(draw(st.integers(3, 6)))}
    nodes["house"] = House(draw(st.booleans()))
    for i in range(draw(st.integers(2, 7))):
        inputs = draw(st.permutations(list(nodes)))[: draw(st.integers(2, 4))]
        inputs[0] = f"g{i - 1}" if i else inputs[0]
        nodes[f"g{i}"] = Gate(
            draw(st.sampled_from(kinds)), inputs, draw(st.integers(1, len(inputs)))
        )
    return nodes


def occurs(nodes, failed):
    state = {}
    for name, node in nodes.items():
        if isinstance(node, Gate):
            n = sum(state[each] for each in node.inputs)
            rules = {"and": n == len(node.inputs), "or": n > 0, "not": n == 0, "xor": n % 2 == 1}
            state[name] = rules.get(node.kind, n >= node.least)
        else:
            state[name] = node.occurs if isinstance(node, House) else name in failed
    return state[name]


@pytest.mark.usefixtures("backend")
@given(trees())
def test_random_trees_agree_with_a_truth_table(nodes):
    probabilities = {n: Fraction(e.probability) for n, e in nodes.items() if isinstance(e, Fixed)}
    subsets = (
        set(c)
        for k in range(len(probabilities) + 1)
        for c in itertools.combinations(probabilities, k)
    )
    failing = [failed for failed in subsets if occurs(nodes, failed)]

    def exact(**changes):
        given = (probabilities | changes).items()
        return sum(math.prod(p if n in failed else 1 - p for n, p in given) for failed in failing)

    tree, total = FaultTree(nodes, list(nodes)[-1]), exact()
    assert tree.failure_probability() == close(float(total))
    assert tree.reliability() == close(float(1 - total))

    minimal = [cut for cut in failing if not any(other < cut for other in failing)]
    count, likeliest = cut_sets(tree, 100)
    assert count == len(minimal)
    assert sorted(each.events for each in likeliest) == sorted(tuple(sorted(c)) for c in minimal)
    products = sorted(
        (float(math.prod(probabilities[n] for n in cut)) for cut in minimal), reverse=True
    )
    assert [each.probability for each in likeliest] == close(products)

    for name, found in importance(tree).items():
        certain, impossible = exact(**{name: 1}), exact(**{name: 0})
        assert found.birnbaum == pytest.approx(float(certain - impossible), abs=1e-15)
        if total:
            assert found.fussell_vesely == pytest.approx(float(1 - impossible / total), abs=1e-14)
            assert found.achievement_worth == close(float(certain / total))
            assert found.reduction_worth == close(
                float(total / impossible) if impossible else np.inf
            )


def test_voting_gates_give_their_closed_forms():
    assert vote(2, 3, Fixed(0.2)).failure_probability() == close(0.104)
    assert vote(2, 4, Fixed(1e-5)).failure_probability() == close(6e-10 - 8e-15 + 3e-20)


def test_tiny_probabilities_and_tiny_reliabilities_keep_their_digits():
    tree = vote(2, 3, Exponential("rate"))
    failed, working = tree.chances(mission_life=1, rate=[1e-100, 200])
    assert failed == close([3e-200, 1])
    assert working == close([1, 3 * math.exp(-400)])
    assert vote(3, 3, Fixed(reliability=1e-30)).reliability() == close(3e-30)


def block(unit=None, **keys):
    unit = unit or {"unit": Fixed("p")}
    return FaultTree({"top": Copies("unit", "n", **keys), **unit}, "top")


def test_copies_are_binomial_and_broadcast():
    n, k = np.arange(7)[:, None], np.arange(6)
    failed, working = block(need="k").chances(n=n, k=k, p=1e-4)
    p = Fraction(1e-4)
    for (fitted, needed), value in np.ndenumerate(failed):
        terms = [math.comb(fitted, i) * (1 - p) ** i * p ** (fitted - i) for i in range(fitted + 1)]
        assert value == close(float(sum(terms[:needed])))
        assert working[fitted, needed] == close(float(sum(terms[needed:])))
    assert block().chances(n=np.zeros((0, 3)), p=0.1)[0].shape == (0, 3)


@pytest.mark.parametrize("beta", [None, 0.1])
def test_copies_agree_with_the_same_tree_written_out(beta):
    unit = {"unit": Gate("or", ["a", "b"]), "a": Fixed(0.1), "b": Exponential(0.02)}
    nodes = {"top": Copies("bank", 2, need=1), "bank": Copies("unit", "n", need=2, beta=beta)}
    tree = FaultTree(nodes | unit, "top")
    name, found = next(iter(importance(tree, n=4, mission_life=3).items()))
    assert name.startswith("top[")
    from_importance = found.probability * found.birnbaum / found.fussell_vesely
    assert from_importance == close(tree.failure_probability(n=4, mission_life=3))
    assert cut_sets(tree, n=4, mission_life=3).total == (4 * 2**3 + (2 if beta else 0)) ** 2


def test_common_cause_splits_a_rate():
    tree = block({"unit": Exponential(0.5)}, need=1, beta=0.1)
    assert tree.reliability(n=[0, 1, 2], mission_life=1) == close(
        [0, math.exp(-0.5), 2 * math.exp(-0.5) - math.exp(-0.95)]
    )
    assert tree.mttf(n=2) == close(2 / 0.5 - 1 / 0.95)


def test_cut_sets_are_counted_without_being_listed():
    found = cut_sets(vote(50, 100, Fixed(0.1)), 3)
    assert found.total == math.comb(100, 50)
    assert len({each.events for each in found.likeliest}) == 3


@pytest.mark.usefixtures("backend")
def test_a_long_chain_of_gates_is_solved():
    nodes = {f"g{i}": Gate("or", [f"g{i + 1}", f"e{i}"]) for i in range(2000)}
    nodes |= {f"e{i}": Fixed(1e-4) for i in range(2000)} | {"g2000": House(False)}
    tree = FaultTree(nodes, "g0")
    assert tree.reliability() == close((1 - 1e-4) ** 2000, 1e-11)
    assert cut_sets(tree).total == 2000


def test_the_kernel_and_numpy_agree_to_the_last_bit(monkeypatch):
    names = [f"e{i}" for i in range(12)]
    nodes = {"top": Gate("xor", ["vote", "e3"]), "vote": Gate("at_least", names, 5)}
    tree = FaultTree(nodes | {name: Fixed(name) for name in names}, "top")
    inputs = dict(zip(names, np.random.default_rng(0).random((12, 101)), strict=True))
    results = []
    for threshold in (np.inf, 0):
        monkeypatch.setattr(_diagram, "_WORTH_COMPILING", threshold)
        results.append(tree.chances(**inputs))
    assert np.array_equal(*results)


def pairs(n):
    """Any of n pairs, after a gate that puts all first members before all second ones."""
    nodes = {f"{side}{i}": Fixed(0.1) for side in "ab" for i in range(n)}
    nodes |= {f"pair{i}": Gate("and", [f"a{i}", f"b{i}"]) for i in range(n)}
    nodes["pairs"] = Gate("or", [f"pair{i}" for i in range(n)])
    nodes["firsts"] = Gate("and", [f"a{i}" for i in range(n)])
    return nodes | {"top": Gate("or", ["firsts", "pairs"])}


@pytest.mark.usefixtures("backend")
def test_another_order_is_tried_before_a_large_diagram_is_refused(monkeypatch):
    monkeypatch.setattr(_compile, "MOST_MEGABYTES", 10)
    monkeypatch.setattr(_compile, "MOST_PYTHON_NODES", 10_000)
    assert FaultTree(pairs(25), "top").reliability() == close(0.99**25 - 0.09**25)
    draw, events = np.random.default_rng(0), [f"e{n}" for n in range(100)]
    cuts = {f"g{n}": Gate("and", draw.choice(events, 3, False).tolist()) for n in range(150)}
    with pytest.raises(InputError, match=r"top: its decision diagram is over the limit of 10"):
        FaultTree({"top": Gate("or", [*cuts]), **cuts, **dict.fromkeys(events, Fixed(0.1))}, "top")


def random_gates(seed):
    """Gates of every kind, with constants, repeats and a few shared inputs among many modules."""
    draw = np.random.default_rng(seed)
    nodes = {f"e{n}": Fixed(draw.uniform(0.05, 0.9)) for n in range(11)}
    nodes["house"] = House(seed % 2)
    unused, kinds = list(nodes), ["and", "or"] * 3 + ["at_least"] + ["not", "xor"] * (seed % 3 > 0)
    while len(unused) > 1:
        draw.shuffle(unused)
        inputs = [unused.pop() for _ in range(min(draw.integers(1, 4), len(unused)))]
        inputs += draw.choice(list(nodes), draw.choice([0, 0, 0, 1, 2])).tolist()
        unused.append(f"g{len(nodes)}")
        nodes[unused[-1]] = Gate(str(draw.choice(kinds)), inputs, int(draw.integers(1, 4)))
    return nodes, unused[0]


def by_truth_table(nodes, top):
    events = [name for name, node in nodes.items() if isinstance(node, Fixed)]
    rows = np.arange(2 ** len(events))
    holds, weights = {name: rows >> bit & 1 for bit, name in enumerate(events)}, 1
    for name, node in nodes.items():
        if isinstance(node, Fixed):
            weights = weights * np.where(holds[name], node.probability, 1 - node.probability)
        elif isinstance(node, House):
            holds[name] = np.full(len(rows), node.occurs)
        else:
            count = sum(holds[each].astype(int) for each in node.inputs)
            least = {"and": len(node.inputs), "or": 1}.get(node.kind, node.least)
            holds[name] = {"not": count == 0, "xor": count % 2}.get(node.kind, count >= least)
    return weights @ holds[top]


@pytest.mark.usefixtures("backend")
@pytest.mark.parametrize(
    "order",
    ["as_written", "most_shared_first", "smallest_first", "largest_first", "heaviest_first"],
)
def test_rewriting_modules_and_every_order_keep_the_function(monkeypatch, order):
    def race(part, constants):
        return _compile._Attempt(part, getattr(_orders, order), constants).advance(np.inf)

    for seed in range(25):
        nodes, top = random_gates(seed + 100 * len(order))
        plain = FaultTree(nodes, top)
        with monkeypatch.context() as patch:
            patch.setattr(_compile, "_EASY", -1e9)
            patch.setattr(_compile, "_race", race)
            tree = FaultTree(nodes, top)
            found, count = importance(tree), cut_sets(tree).total
        assert tree.failure_probability() == pytest.approx(by_truth_table(nodes, top), abs=1e-14)
        assert count == cut_sets(plain).total
        birnbaum = {name: each.birnbaum for name, each in importance(plain).items()}
        assert {name: each.birnbaum for name, each in found.items()} == pytest.approx(birnbaum)


def test_a_module_that_is_constant_decides_its_gate(monkeypatch):
    monkeypatch.setattr(_compile, "_EASY", -1e9)
    nodes = {"a": Fixed(0.2), "b": Fixed(0.3), "no_a": Gate("not", ["a"])}
    nodes |= {"sure": Gate("or", ["a", "no_a"]), "top": Gate("and", ["sure", "b"])}
    assert FaultTree(nodes, "top").failure_probability() == close(0.3)
    assert importance(FaultTree(nodes, "top"))["a"].birnbaum == 0


@pytest.mark.usefixtures("backend")
def test_a_wide_gate_that_overflows_every_trial_is_not_given_the_whole_limit(monkeypatch):
    monkeypatch.setattr(_compile, "MOST_MEGABYTES", 100)
    monkeypatch.setattr(_compile, "MOST_PYTHON_NODES", 100_000)
    draw, events = np.random.default_rng(0), [f"e{n}" for n in range(300)]
    cuts = {f"g{n}": Gate("and", draw.choice(events, 3, False).tolist()) for n in range(600)}
    with pytest.raises(InputError, match="on course to be over the limit of 100"):
        FaultTree({"top": Gate("or", [*cuts]), **cuts, **dict.fromkeys(events, Fixed(0.1))}, "top")


def test_an_event_in_every_cut_set_has_a_fussell_vesely_of_exactly_1():
    events = {"a": Fixed(0.02), "b": Fixed(0.04), "c": Fixed(0.03)}
    found = importance(FaultTree({"top": Gate("and", [*events]), **events}, "top"))
    assert [each.fussell_vesely for each in found.values()] == [1, 1, 1]


def test_cut_sets_have_a_limit(monkeypatch):
    monkeypatch.setattr(_cut_sets, "MOST_STEPS", 20)
    with pytest.raises(InputError, match="limit of 20 steps"):
        cut_sets(vote(5, 10, Fixed(0.1)))


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        ({"n": 2}, "p: is missing"),
        ({"n": 2, "p": 0.1, "q": 1}, "q: is no input"),
        ({"n": 2, "p": [0.1, 80085]}, "unit: probability: must be a number from 0 to 1, not 80085"),
        ({"n": 2.5, "p": 0.1}, "top: count: must be a whole number"),
    ],
)
def test_bad_inputs_are_named(inputs, said):
    with pytest.raises(InputError, match=said):
        block().chances(**inputs)

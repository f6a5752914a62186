"""Whatever is typed gives a result or our own error, and nothing else."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import problem_of, published, solved
from tradespace import StudyError
from tradespace.analysis._evaluate import evaluate

WORDS = """
x wait kind 1 0 2.5 1e308 1e999 1_0 0x1f 1j . , ( ( ) ) [ ] + - * / // % ** < <= == != = and or not
if else lambda : 'a' " days per h min( max( where( sqrt( log( floor( mean( chance( percentile( 90
true None \\ # \0 é x.y ~ @ -x
"""
PIECES = WORDS.split()
SOUP = st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join)
ATOMS = st.sampled_from(
    ["x", "wait", "kind", "0", "2", "-1.5", "1e308", "3 days", "'a'", "2 per h"]
)
FORMS = [
    *(
        f"({{}} {sign} {{}})"
        for sign in ["+", "-", "*", "/", "//", "%", "**", "<", "==", "and", "or"]
    )
]
FORMS += [
    "min({}, {})",
    "where({}, {}, 1)",
    "sqrt({})",
    "mean({})",
    "percentile({}, 50)",
    "(not {})",
]
FORMED = st.recursive(ATOMS, lambda e: st.builds(str.format, st.sampled_from(FORMS), e, e))
VALUES = st.recursive(
    st.one_of(
        st.integers(-2, 70), st.floats(), st.booleans(), st.dates(), st.text(max_size=5), SOUP
    ),
    lambda v: (
        st.lists(v, max_size=3)
        | st.dictionaries(st.sampled_from(["from", "to", "step", "use", "name", "distribution"]), v)
    ),
    max_leaves=5,
)


@settings(max_examples=500)
@given(SOUP | FORMED | st.text(max_size=20), st.booleans())
def test_expressions(text, as_requirement):
    study = {"parameters": {"x": 2, "wait": "1 day", "kind": "a"}}
    study["derived"] = {"used": "x + wait / 1 day + (kind == 'a')"}
    if as_requirement:
        study["goal"] = {"require": [text]}
    else:
        study["derived"]["f"] = text
    with suppress(StudyError):
        (design,) = evaluate(problem_of(study).source, [], set()).designs
        assert design["used"] == 4


@settings(max_examples=400)
@given(
    st.sampled_from(
        ["parameters", "variables", "derived", "sweep", "goal", "uncertain", "sampling", ""]
    ),
    st.sampled_from(
        ["satellites", "unit_cost", "mission_life", "performance", "require", "models"]
    ),
    VALUES,
)
def test_study_files(section, key, value):
    study = published(variables={"ground_spares": [4], "ground_lead_time": ["30 days"]})
    for each in ("parameters", "variables"):
        study[each].pop(key, None)
    (study.setdefault(section, {}) if section else study)[key] = value
    with suppress(StudyError):
        assert solved(study, trials=None).cases is not None

"""What to write in place of a key that a TOML tree does not have."""

import re
from collections.abc import Collection

from tradespace.base._errors import nearest

_STANDBY = (
    "a tree has no standby, as every copy runs from the start. For spares that run (hot), write "
    '{ parallel = "unit", count = 2 }. For spares that wait (cold or warm), use the markov model, '
    "with a state for each number of units left: for one cold spare, the rows `2,1,1 / life` and "
    "`1,0,1 / life`"
)
_REPAIR = (
    "a TOML tree has no repair. For a part's long-run unavailability, give repair time / (life + "
    'repair time), as in { probability = "5 h / (100 h + 5 h)" }. For reliability with repair, use '
    "the markov model, with rows such as `up,down,1 / life` and `down,up,1 / repair_time`"
)
# A pattern that is found in the key, in lower case with _ between its words, and the advice.
_ADVICE = {
    r"stand_?by|spar(e|ing)|back_?up|reserve|dorman|switch_?over|fail_?over"
    r"|(^|_)(cold|warm|hot|passive|csp|wsp|hsp)(_|$|redund)": _STANDBY,
    r"repair|restor|recover|replac|mainten|down_?time|availab|crew"
    r"|(^|_)(mtt?r|mttr[a-z]|ttr|mdt|mrt|mu|μ|fix|glm)(_|$)": _REPAIR,
    r"(^|_)(tests?|inspection)(_|$)": (
        "a TOML tree has no periodic tests; define the event with <periodic-test> in an Open-PSA "
        "file, and add that to `files`"
    ),
    r"^(pand|por|seq|sequence|priority.*)$": (
        "a tree does not know the order of failures; use the markov model"
    ),
    r"^nand$": 'write { not = { and = ["a", "b"] } }',
    r"^nor$": 'write { not = { or = ["a", "b"] } }',
    r"^(xnor|iff)$": 'write { not = { xor = ["a", "b"] } }',
    r"^at_?most$": 'for at most 1 failure, write { not = { at_least = 2, of = ["a", "b", "c"] } }',
    r"^(k|k_?(of|out_of|oo)_?n|vot(e|ing))$": (
        "write `need` for how many must work, or `at_least` for how many must fail, with `of`"
    ),
    r"^weibull$": 'write { scale = "20 years", shape = 1.5 } under [events]',
}
_SYNONYMS = {
    "rate": ("lambda", "λ", "failure_rate", "hazard_rate", "exponential"),
    "mttf": ("mtbf", "mean_life"),
    "probability": ("p", "q", "prob", "failure_probability", "unreliability"),
    "scale": ("eta", "characteristic_life"),
    "shape": ("beta", "slope"),
    "count": ("n", "copies", "quantity", "qty"),
    "series": ("serial",),
    "label": ("description", "comment", "note"),
    "common_cause": ("ccf",),
}


def fix_for(key: str, known: Collection[str]) -> str:
    """A known key is offered only for a synonym or a slip, never for one that merely looks alike.

    >>> fix_for("mtbf", ["rate", "mttf"]), fix_for("snot", ["not", "or"])
    ('did you mean mttf?', 'choose from not, or')
    """
    word = re.sub(r"[\s-]+", "_", key.strip().lower())
    for pattern, advice in _ADVICE.items():
        if re.search(pattern, word):
            return advice
    same = (each for each in known if word in _SYNONYMS.get(each, ()))
    if match := next(same, None) or nearest(word, known):
        return f"did you mean {match}?"
    return f"choose from {', '.join(known)}"

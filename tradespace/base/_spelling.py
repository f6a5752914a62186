"""Which known names an unknown one may stand for. A name that only looks alike is not offered."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

_SYNONYMS = [
    frozenset(words.split())
    for words in (
        "cost price",
        "life lifetime lifespan",
        "satellites sats spacecraft fleet",
        "required needed",
        "require requirements constraints",
        "parameters params constants",
        "goal objective objectives",
        "minimize minimise",
        "maximize maximise",
        "chance probability prob",
        "mean average avg",
        "log ln",
        "ceil ceiling",
        "asin arcsin",
        "acos arccos",
        "atan arctan",
        "from start",
        "to stop end",
    )
]
# Words that differ by a letter or two, and each mean something of their own.
_DISTINCT = frozenset(
    word
    for words in (
        "mttf mttr mtbf mtbr mttd mdt mut and nand or nor xor not min max minimum maximum",
        "minimize maximize minimise maximise least last mean median mode model node rate date",
        "ratio time life line lines load lead cost lost loss mass plane plan planes price",
        "spare spares share shares shape scale state stage stages sin sinh cos cosh tan tanh",
        "log lognorm loggamma norm gamma weibull inclination declination altitude latitude",
        "attitude short long hot cold warm repair",
    )
    for word in words.split()
)
# Words that add nothing to a name.
_FILLERS = frozenset(
    word
    for words in ("of the n no num number count size in", "km m cm kg deg days hours years h d pct")
    for word in words.split()
)
_LONGEST = 200


def alike(name: str, other: str) -> float:
    return SequenceMatcher(None, name.lower()[:_LONGEST], other.lower()[:_LONGEST]).ratio()


def same_meaning(name: str, known: Iterable[str]) -> list[str]:
    """The best matches: respellings if there are any, or else the names that it abbreviates.

    >>> same_meaning("Satelites", ["satellites", "required_satellites"])
    ['satellites']
    >>> same_meaning("lead time", ["ground_lead_time", "orbit_lead_time"])
    ['orbit_lead_time', 'ground_lead_time']
    >>> same_meaning("mttr", ["mttf"]), same_meaning("availability", ["unavailability"])
    ([], [])
    """
    typed = _words(name)
    respelt, longer = [], []
    for candidate in known if 0 < len(name) <= _LONGEST else ():
        words = _words(candidate)
        extra, missing = _unmatched(typed, words), _unmatched(words, typed)
        is_run_together = len(typed) != len(words) and "".join(typed) == "".join(words)
        if is_run_together or (not missing and _FILLERS.issuperset(extra) and words):
            respelt.append(candidate)
        elif _FILLERS.issuperset(extra) and len(extra) < len(typed):
            longer.append(candidate)
    ranked = sorted(sorted(respelt or longer), key=lambda each: -alike(name, each))
    return ranked[:1] if respelt else ranked


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def _unmatched(words: list[str], others: list[str]) -> list[str]:
    return [word for word in words if not any(_same_word(word, other) for other in others)]


def _same_word(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    if long in (short, short + "s") or any({one, other} <= group for group in _SYNONYMS):
        return True
    if {one, other} <= _DISTINCT or re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    if long.endswith(short) and (short in _DISTINCT or len(long) > len(short) + 1):
        return False  # a prefix, as in unavailability, changes the meaning
    if len(short) >= 3 and long.startswith(short) and short not in _DISTINCT:
        return True  # an abbreviation
    allowed = 2 if len(short) >= 7 else 1 if len(long) >= 4 or sorted(one) == sorted(other) else 0
    return len(long) - len(short) <= allowed and _edit_distance(one, other) <= allowed


def _edit_distance(one: str, other: str) -> int:
    """Insertions, deletions, replacements and swaps of neighbours (optimal string alignment)."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, against in enumerate(other, 1):
            best = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != against))
            if i > 1 and j > 1 and (letter, one[i - 2]) == (other[j - 2], against):
                best = min(best, rows[-2][j - 2] + 1)
            row.append(best)
        rows.append(row)
    return rows[-1][-1]

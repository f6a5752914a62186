"""Which known names an unknown one may stand for.

`same_meaning` is strict, for advice: a name that only looks alike would mislead. `likely_names` is
loose, for warnings about what goes unused: a name that it misses is dropped in silence.
"""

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
# What a header may have in place of the words of a name.
_LOOSE_SYNONYMS = {
    word: meaning.split()
    for meaning, words in {
        "altitude": "height",
        "elevation": "el horizon mask",
        "field regard": "fov swath",
        "lead time": "delay lt",
        "life": "duration lifespan lifetime",
        "node": "raan",
        "phasing": "f",
        "required": "needed reqd rqd",
        "spare": "stock",
    }.items()
    for word in words.split()
}
# Words that differ by a letter or two, and each mean something of their own.
_DISTINCT = frozenset(
    word
    for words in (
        "mttf mttr mtbf mtbr mttd mdt mut and nand or nor xor not min max minimum maximum",
        "minimize maximize minimise maximise least last mean median mode model node rate date",
        "ratio time life line lines load lead cost lost loss mass plane plan planes price",
        "spare spares share shares shape scale state stage stages sin sinh cos cosh tan tanh",
        "log lognorm loggamma norm gamma weibull inclination declination altitude latitude",
        "attitude short long hot cold warm repair pdop hdop vdop gdop tdop",
    )
    for word in words.split()
)
# Words that add nothing to a name.
_COUNTING = {"count", "in", "n", "nb", "no", "nr", "num", "number", "of", "qty", "the"}
_UNITS = {"cm", "d", "days", "deg", "h", "hours", "kg", "km", "m", "pct", "years"}
_FILLERS = _COUNTING | _UNITS | {"size"}
_LOOSE_FILLERS = _COUNTING | {"a", "at", "each", "for", "from", "to", "total"}
_TELLING = {"lead"}  # words that say as much as the last word of a name
_SHORTEST_ABBREVIATION = 3
_ALIKE = 0.8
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


def likely_names(header: str, known: Iterable[str]) -> list[str]:
    """Up to three names that share the most words with the header.

    One word is enough if it is the whole header, or the name's last word. A word may be
    abbreviated, misspelt or a usual synonym.

    >>> inputs = ["satellites", "ground_spares", "ground_lead_time", "orbit_lead_time"]
    >>> [likely_names(header, inputs) for header in ("No. of sats", "Lead time", "Author")]
    [['satellites'], ['ground_lead_time', 'orbit_lead_time'], []]
    """
    typed, scores = _key_words(header), {}
    for name in known:
        words = _key_words(name)
        pairs = [[_may_be(word, whole) for whole in words] for word in typed]
        matched, covered = sum(map(any, pairs)), sum(map(any, zip(*pairs, strict=True)))
        initials = "".join(word[:1] for word in name.lower().split("_"))
        has_noun = not {*words[-1:], *_TELLING.intersection(words)}.isdisjoint(typed)
        if len(initials) > 2 and header == initials:
            scores[name] = (len(words), True)
        elif matched and (matched == len(typed) or covered >= min(len(words), 2) or has_noun):
            scores[name] = (covered, covered == len(words) and matched == len(typed))
        elif typed and _resembles("".join(typed), "".join(words)):
            scores[name] = (1, False)
    best = max(scores.values(), default=None)
    likely = [name for name, score in scores.items() if score == best]
    return sorted(likely, key=lambda name: name.count("_"))[:3]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def _key_words(name: str) -> list[str]:
    """In the singular and in their usual form, without digits and fillers."""
    letters = re.sub(r"^(num|n)(?=sat|spare|plane)|\d", " ", name.lower())
    words = (word for word in _words(letters) if word not in _LOOSE_FILLERS)
    singular = (word.removesuffix("s") if len(word) > 2 else word for word in words)
    return [each for word in singular for each in _LOOSE_SYNONYMS.get(word, [word])]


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
    if len(short) >= _SHORTEST_ABBREVIATION and long.startswith(short) and short not in _DISTINCT:
        return True
    allowed = 2 if len(short) >= 7 else 1 if len(long) >= 4 or sorted(one) == sorted(other) else 0
    return len(long) - len(short) <= allowed and _edit_distance(one, other) <= allowed


def _may_be(word: str, whole: str) -> bool:
    if min(len(word), len(whole)) < _SHORTEST_ABBREVIATION:
        return word == whole
    consonants = iter(whole[0] + re.sub("[aeiou]", "", whole[1:]))
    is_contracted = word[0] == whole[0] and all(letter in consonants for letter in word)
    is_extended = whole in ("min", "max") and word == whole + "imum"
    if whole.startswith(word) or is_contracted or is_extended or alike(word, whole) >= _ALIKE:
        return True
    return _same_word(word, whole) or _same_word(word, whole + "s")


def _resembles(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return (len(short) > 5 and short in long) or alike(one, other) >= _ALIKE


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
